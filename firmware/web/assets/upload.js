// Uploads dropped or chosen files to the library, one after another, with progress.

import { find, refresh } from "./api.js";

const zone = find("[data-upload]", HTMLElement);
const chooser = find("input", HTMLInputElement, zone);
let queue = Promise.resolve();

/** The HTTP status when a different file in the library already has the name. */
const CONFLICT = 409;

/**
 * Uploads one file. It uses XMLHttpRequest, because fetch() cannot tell how much has been sent.
 * @param {File} file
 * @param {string} name
 * @param {boolean} mayReplace
 * @param {HTMLProgressElement} bar
 * @returns {Promise<{ status: number, cause: string }>} the cause is empty if it did not fail
 */
function send(file, name, mayReplace, bar) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    const query = new URLSearchParams({ user: zone.dataset.upload ?? "", replace: String(mayReplace) });
    request.open("PUT", `/api/v1/audio/${encodeURIComponent(name)}?${query}`);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / total);
    // The box now decodes the file, which takes an unknown time, so the bar becomes indeterminate.
    request.upload.onload = () => bar.removeAttribute("value");
    request.onload = () => {
      const { status, statusText, response } = request;
      resolve({ status, cause: status < 300 ? "" : (response?.error ?? statusText) });
    };
    request.onerror = () => resolve({ status: 0, cause: "the upload broke off" });
    request.send(file);
  });
}

/**
 * @param {string} className
 * @param {string} textContent
 */
function words(className, textContent) {
  return Object.assign(document.createElement("span"), { className, textContent });
}

/**
 * Asks what to do when a name is taken. A browser gives no folder, so ref/a.wav and opus/a.wav would clash.
 * @param {HTMLElement} row
 * @param {File} file
 * @param {string} name
 */
function askAboutClash(row, file, name) {
  const other = Object.assign(document.createElement("input"), { ariaLabel: "Another name", value: name.replace(/(\.[^.]*)?$/, " (2)$&") });
  /** @type {[string, () => void][]} */
  const choices = [
    ["Keep both", () => attempt(row, file, other.value, false)],
    ["Replace", () => attempt(row, file, name, true)],
    ["Skip", () => row.replaceChildren(name, words("tag warn", "not uploaded"))],
  ];
  const buttons = choices.map(([textContent, onclick]) =>
    Object.assign(document.createElement("button"), { type: "button", className: "small", textContent, onclick }),
  );
  row.replaceChildren(name, words("mistake", "The library has a different file of this name."), other, ...buttons);
}

/**
 * @param {HTMLElement} row
 * @param {File} file
 * @param {string} name
 * @param {boolean} mayReplace
 */
function attempt(row, file, name, mayReplace) {
  const bar = Object.assign(document.createElement("progress"), { value: 0, ariaLabel: name });
  row.replaceChildren(name, bar);
  queue = queue.then(async () => {
    const { status, cause } = await send(file, name, mayReplace, bar);
    if (status === CONFLICT) return askAboutClash(row, file, name);
    bar.replaceWith(cause ? words("mistake", cause) : words("tag good", mayReplace ? "replaced" : "uploaded"));
    if (cause) return;
    document.dispatchEvent(new CustomEvent("uploaded", { detail: name }));
    for (const { id } of document.querySelectorAll("[data-after-upload]")) refresh(id);
  });
}

/** @param {File} file */
function upload(file) {
  attempt(find("ul", HTMLElement, zone).appendChild(document.createElement("li")), file, file.name, false);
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
