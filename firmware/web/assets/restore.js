// Restores a backup in two steps: the box first says what it would do, and afterwards what it did.

import { api, find } from "./api.js";

const form = find("#restore", HTMLFormElement);
const chooser = find("input", HTMLInputElement, form);
const report = find("#restore-report", HTMLElement);

/** Each list in the box's reply, with its heading before and after. */
const PARTS = [
  ["added", "It adds", "Added"],
  ["changed", "It changes", "Changed"],
  ["withheld", "It withholds", "Withheld"],
];

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/**
 * @param {File} file
 * @param {boolean} isDryRun
 */
async function restore(file, isDryRun) {
  form.inert = true;
  report.replaceChildren(element("p", "soft", isDryRun ? "Reading the backup…" : "Restoring…"));
  try {
    const reply = await api("POST", `restore?dry_run=${isDryRun}`, file);
    const parts = PARTS.flatMap(([key, before, after]) => {
      const [lines, heading] = [/** @type {string[]} */ (reply[key]), isDryRun ? before : after];
      if (!lines.length) return element("p", "", `${heading} nothing.`);
      return [element("h3", "", heading), element("ul", "", ...lines.map((line) => element("li", "", line)))];
    });
    const button = element("button", "primary", "Restore");
    button.onclick = () => restore(file, false);
    report.replaceChildren(...parts, isDryRun ? element("p", "", button) : element("p", "notice good", "Restored."));
    if (!isDryRun) form.reset();
  } catch (error) {
    report.replaceChildren(element("p", "notice bad", error instanceof Error ? error.message : String(error)));
  }
  form.inert = false;
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (chooser.files?.[0]) restore(chooser.files[0], true);
});

chooser.addEventListener("change", () => report.replaceChildren());
