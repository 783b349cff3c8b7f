// The booth's display, and the virtual panel's buttons where the page has them.

import { api, find, repeat, showRefusal } from "./api.js";

const display = find("[data-display]", HTMLImageElement);
const address = display.src;
const buttons = [.../** @type {NodeListOf<HTMLButtonElement>} */ (document.querySelectorAll("[data-button]"))];

/** Presses and redraws run one after another, so that they stay in order. */
let queue = Promise.resolve();
let shown = "";
let [underWay, lastPressAt, holdTimer] = [0, 0, 0];

const REPEAT_AFTER_MS = 400;
const REPEAT_EVERY_MS = 90;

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

/**
 * @param {HTMLButtonElement} button
 * @param {boolean} [held]
 */
function press(button, held = false) {
  // Repeats come as fast as the booth's do, and never pile up behind a slow network.
  if (held && (underWay > 0 || performance.now() < lastPressAt + REPEAT_EVERY_MS)) return;
  [underWay, lastPressAt] = [underWay + 1, performance.now()];
  const refusal = find("#refusal", HTMLElement);
  button.classList.add("pressed");
  setTimeout(() => button.classList.remove("pressed"), 100);
  enqueue(() => api("POST", `panel/${button.dataset.button}${held ? "?held=1" : ""}`).then(redraw).finally(() => underWay--)).then(
    () => showRefusal(refusal),
    (error) => showRefusal(refusal, error),
  );
}

for (const button of buttons) {
  // A pointer presses on the way down, as on the real panel. A click with no pointer is the keyboard's.
  button.addEventListener("click", ({ detail }) => detail === 0 && press(button));
  button.addEventListener("pointerdown", () => {
    press(button);
    const downAt = performance.now();
    clearInterval(holdTimer);
    if ("repeats" in button.dataset) holdTimer = setInterval(() => performance.now() > downAt + REPEAT_AFTER_MS && press(button, true), 20);
  });
  for (const type of ["pointerup", "pointerleave", "pointercancel"]) button.addEventListener(type, () => clearInterval(holdTimer));
  button.addEventListener("contextmenu", (event) => event.preventDefault());
  // A click must not take the focus, or Enter would press that button again in place of OK.
  button.addEventListener("mousedown", (event) => event.preventDefault());
}

document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const button = buttons.find(({ dataset }) => dataset.keys?.split(" ").includes(key));
  const isForFocused = key === "enter" && document.activeElement !== document.body;
  if (!button || isForFocused || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (!event.repeat || "repeats" in button.dataset) press(button, event.repeat);
});

repeat(buttons.length > 0 ? 250 : 500, () => enqueue(redraw));
