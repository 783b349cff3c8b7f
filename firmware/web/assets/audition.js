// Sends the audition's settings to the booth as they change.

import { api, find, poll, showRefusal } from "./api.js";
import { linkSlider } from "./slider.js";

const form = find("#audition", HTMLFormElement);
const live = find("#live", HTMLElement);
const refusal = find("#refusal", HTMLElement);
const [sound, shape] = ["sound", "type"].map((name) => find(`[name=${name}]`, HTMLSelectElement, form));
const numbers = [.../** @type {NodeListOf<HTMLInputElement>} */ (form.querySelectorAll("[type=number]"))];

/** One call runs at a time; of those that arrive meanwhile, only the newest is kept. */
let isBusy = false;
/** @type {(() => Promise<unknown>) | undefined} */
let waiting;

/** @param {() => Promise<unknown>} call */
async function request(call) {
  waiting = call;
  if (isBusy) return;
  isBusy = true;
  while (waiting) {
    const next = waiting;
    waiting = undefined;
    await next().then(() => poll(live)).then(() => showRefusal(refusal), (error) => showRefusal(refusal, error));
  }
  isBusy = false;
}

function play() {
  const { source } = sound.selectedOptions[0].dataset;
  const settings = {
    source,
    file: source === "file" ? sound.value : null,
    type: shape.value,
    playing: new FormData(form).get("playing"),
    ...Object.fromEntries(numbers.map((input) => [input.name, input.valueAsNumber])),
  };
  request(() => api("PUT", "audition", JSON.stringify(settings)));
}

function showWhetherGainApplies() {
  const hasGain = "hasGain" in shape.selectedOptions[0].dataset;
  for (const input of form.querySelectorAll("#gain, [data-for=gain]")) input.toggleAttribute("disabled", !hasGain);
}

numbers.forEach(linkSlider);

// A typed number is sent only once it is complete: on its way to -30, a volume would be -3.
for (const type of ["input", "change"]) {
  form.addEventListener(type, ({ target }) => {
    showWhetherGainApplies();
    const isTyped = target instanceof HTMLInputElement && target.type === "number";
    if (isTyped === (type === "change") && form.checkValidity()) play();
  });
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  play();
});
find("#stop", HTMLElement).addEventListener("click", () => request(() => api("DELETE", "audition")));

const target = find("[name=study]", HTMLSelectElement);
target.addEventListener("change", () => {
  find("[name=test]", HTMLInputElement).value = target.selectedOptions[0].dataset.test ?? "";
});
showWhetherGainApplies();
