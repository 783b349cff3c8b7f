// The booth's display, and the virtual panel's buttons where the page has them.

import { api, find, repeat, showRefusal } from "./api.js";

const display = find("[data-display]", HTMLImageElement);
const address = display.src;
const buttons = [.../** @type {NodeListOf<HTMLButtonElement>} */ (document.querySelectorAll("[data-button]"))];

/** Presses and redraws go one after another, so that neither can overtake. */
let queue = Promise.resolve();
let shown = "";

/** @param {() => Promise<void>} step */
function enqueue(step) {
  const done = queue.then(step);
  queue = done.catch(() => {});
  return done;
}

async function redraw() {
  const response = await fetch(address);
  const pixels = response.ok ? btoa(String.fromCharCode(...new Uint8Array(await response.arrayBuffer()))) : "";
  display.alt = response.ok ? "The booth's display" : "The display is not yours to see just now";
  if (pixels !== shown) display.src = `data:image/png;base64,${(shown = pixels)}`;
}

/** @param {HTMLButtonElement} button */
function press(button) {
  const refusal = find("#refusal", HTMLElement);
  button.classList.add("pressed");
  setTimeout(() => button.classList.remove("pressed"), 100);
  enqueue(() => api("POST", `panel/${button.dataset.button}`).then(redraw)).then(
    () => showRefusal(refusal),
    (error) => showRefusal(refusal, error),
  );
}

for (const button of buttons) {
  button.addEventListener("click", () => press(button));
  // A click must not take the focus, or Enter would press that button again in place of OK.
  button.addEventListener("mousedown", (event) => event.preventDefault());
}

document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const button = buttons.find(({ dataset }) => dataset.keys?.split(" ").includes(key));
  const isForFocused = key === "enter" && document.activeElement !== document.body;
  if (!button || isForFocused || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (!event.repeat || "repeats" in button.dataset) press(button);
});

repeat(buttons.length > 0 ? 250 : 500, () => enqueue(redraw));
