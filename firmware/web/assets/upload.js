// Uploads dropped or chosen files to the library, one after another, with progress.

import { find, refresh } from "./api.js";

const zone = find("[data-upload]", HTMLElement);
const chooser = find("input", HTMLInputElement, zone);
let queue = Promise.resolve();

/**
 * fetch() cannot tell how much has been sent.
 * @param {File} file
 * @param {HTMLProgressElement} bar
 * @returns {Promise<string>} why it failed; empty if it did not
 */
function send(file, bar) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.open("PUT", `/api/v1/audio/${encodeURIComponent(file.name)}?${new URLSearchParams({ user: zone.dataset.upload ?? "" })}`);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / total);
    // The box now decodes it, for a time that nobody knows.
    request.upload.onload = () => bar.removeAttribute("value");
    request.onload = () => resolve(request.status < 300 ? "" : (request.response?.error ?? request.statusText));
    request.onerror = () => resolve("the upload broke off");
    request.send(file);
  });
}

/** @param {File} file */
function upload(file) {
  const row = document.createElement("li");
  const bar = Object.assign(document.createElement("progress"), { value: 0, ariaLabel: file.name });
  row.append(file.name, bar);
  find("ul", HTMLElement, zone).append(row);
  queue = queue.then(async () => {
    const cause = await send(file, bar);
    const outcome = { className: cause ? "mistake" : "tag good", textContent: cause || "uploaded" };
    bar.replaceWith(Object.assign(document.createElement("span"), outcome));
    if (cause) return;
    document.dispatchEvent(new CustomEvent("uploaded", { detail: file.name }));
    for (const { id } of document.querySelectorAll("[data-after-upload]")) refresh(id);
  });
}

chooser.addEventListener("change", () => {
  [...(chooser.files ?? [])].forEach(upload);
  chooser.value = "";
});

document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  zone.classList.add("over");
});

document.addEventListener("dragleave", () => zone.classList.remove("over"));

document.addEventListener("drop", (event) => {
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  zone.classList.remove("over");
  [...event.dataTransfer.files].forEach(upload);
});
