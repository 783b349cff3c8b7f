// Posts the study form without leaving the page, so that the scroll position and the focus are kept.

import { find, pageOf, showRefusal, swap } from "./api.js";

const editor = () => find("#editor", HTMLFormElement);
let queue = Promise.resolve();
let isUnsaved = false;
let typingTimer = 0;

/** @returns {[string, string][]} */
function entries() {
  return [...new FormData(editor())].map(([name, value]) => [name, String(value)]);
}

/**
 * @param {string} action
 * @param {(fresh: HTMLFormElement, sent: Map<string, string>) => void} take what to do with the form that comes back
 */
function post(action, take) {
  const step = async () => {
    const sent = entries();
    const response = await fetch(location.pathname, { method: "POST", body: new URLSearchParams([...sent, ["action", action]]) });
    if (response.url.includes("/signin")) throw new Error("You are signed out. Sign in in another tab, then save again.");
    if (response.redirected) {
      isUnsaved = false;
      return location.assign(response.url);
    }
    if (!response.ok) throw new Error(`The box refused the form: ${response.statusText}`);
    take(find("#editor", HTMLFormElement, await pageOf(response)), new Map(sent));
  };
  queue = queue.then(step).catch((error) => showRefusal(find("#refusal", HTMLElement), error));
}

/**
 * @param {HTMLFormElement} fresh
 * @param {Map<string, string>} sent
 */
function redraw(fresh, sent) {
  const typedMeanwhile = [...new Map(entries())].filter(([name, value]) => sent.get(name) !== value);
  const opened = [...editor().querySelectorAll("details[open]")].map(({ id }) => id);
  swap(editor(), fresh);
  opened.forEach((id) => document.getElementById(id)?.setAttribute("open", ""));
  for (const [name, value] of typedMeanwhile) {
    const control = document.getElementById(name);
    if (control instanceof HTMLInputElement && control.type === "checkbox") control.checked = value === control.value;
    else if (control && "value" in control) control.value = value;
  }
  const wanted = fresh.querySelector("[data-focus]");
  if (wanted instanceof HTMLElement) wanted.focus();
}

/** @param {HTMLFormElement} fresh */
function redrawCurves(fresh) {
  for (const outcome of fresh.querySelectorAll(".outcome")) document.getElementById(outcome.id)?.replaceWith(outcome);
}

document.addEventListener("submit", (event) => {
  if (event.target !== editor() || !(event.submitter instanceof HTMLButtonElement)) return;
  event.preventDefault();
  post(event.submitter.value, redraw);
});

document.addEventListener("input", ({ target }) => {
  if (!(target instanceof Element) || !editor().contains(target)) return;
  isUnsaved = true;
  clearTimeout(typingTimer);
  if (target instanceof HTMLSelectElement) post(target.name.endsWith("/method") ? `method ${target.name.replace(/method$/, "")}` : "redraw", redraw);
  else if (target.closest(".group-chain")) typingTimer = setTimeout(() => post("redraw", redrawCurves), 250);
});

document.addEventListener("uploaded", () => post("redraw", redraw));

window.addEventListener("beforeunload", (event) => {
  if (isUnsaved) event.preventDefault();
});
