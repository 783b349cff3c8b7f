// Makes a form call the API.
//
//   data-api="POST sessions"  the call; {name} in the path takes that field, and the rest go as JSON
//   data-body="toml"          send this field's text or file in place of JSON
//   data-confirm="Sure?"      ask first
//   data-then="/x/{id}"       go there afterwards; {name} is from the reply
//   data-say="Made {token}"   or stay, and say this; with neither, the page reloads
//   data-refresh="id"         fetch that element again: afterwards, or when a select changes

import { api, poll, refresh, repeat } from "./api.js";

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Control */

/**
 * @param {Control} control
 * @returns {unknown} undefined if it is to be left out
 */
function valueOf(control) {
  if (control instanceof HTMLInputElement && control.type === "checkbox") return control.checked;
  if (control instanceof HTMLInputElement && control.type === "file") return control.files?.[0];
  if (control.value === "") return "nullable" in control.dataset ? null : undefined;
  if ("list" in control.dataset) return control.value.split(",").map((entry) => entry.trim()).filter(Boolean);
  return control.type === "number" ? Number(control.value) : control.value;
}

/**
 * Collects a form's values. Dots in a name nest it, and `data-key` adds a level whose key may hold any text.
 * @param {HTMLFormElement} form
 * @returns {Record<string, any>}
 */
function fieldsOf(form) {
  const fields = Object.create(null);
  for (const control of /** @type {NodeListOf<Control>} */ (form.querySelectorAll("[name]"))) {
    const value = valueOf(control);
    if (value === undefined) continue;
    const keys = control.name.split(".").concat(control.dataset.key ?? []);
    const last = keys.pop() ?? "";
    keys.reduce((table, key) => (table[key] ??= Object.create(null)), fields)[last] = value;
  }
  return fields;
}

/**
 * @param {string} template
 * @param {(name: string) => string} valueFor
 */
function fill(template, valueFor) {
  return template.replace(/\{(\w+)\}/g, (_, name) => valueFor(name));
}

/**
 * @param {HTMLFormElement} form
 * @param {string} text
 * @param {"good" | "bad"} tone
 */
function say(form, text, tone) {
  form.querySelector(":scope > .notice")?.remove();
  if (text) form.append(Object.assign(document.createElement("p"), { className: `notice ${tone}`, role: "alert", textContent: text }));
}

/** @param {HTMLFormElement} form */
async function submit(form) {
  const { dataset } = form;
  const [method, template] = (dataset.api ?? "").split(" ");
  const fields = fieldsOf(form);
  const path = fill(template, (name) => {
    const value = fields[name];
    delete fields[name];
    return encodeURIComponent(value);
  });
  const reply = await api(method, path, dataset.body ? fields[dataset.body] : JSON.stringify(fields));
  if (dataset.then) return location.assign(fill(dataset.then, (name) => encodeURIComponent(String(reply[name]))));
  if (dataset.say === undefined) return location.reload();
  form.reset();
  say(form, fill(dataset.say, (name) => String(reply[name])), "good");
  if (dataset.refresh) await refresh(dataset.refresh);
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!(form instanceof HTMLFormElement) || !form.dataset.api) return;
  event.preventDefault();
  if (form.ariaBusy || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
  form.ariaBusy = "true";
  await submit(form).catch((error) => say(form, error.message, "bad"));
  form.ariaBusy = null;
});

document.addEventListener("change", ({ target }) => {
  if (target instanceof HTMLSelectElement && target.dataset.refresh) {
    refresh(target.dataset.refresh, `?${new URLSearchParams({ [target.name]: target.value })}`);
  }
});

for (const element of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("[data-poll]"))) {
  repeat(500, () => poll(element));
}
