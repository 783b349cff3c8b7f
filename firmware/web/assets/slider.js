// A slider and a number field that show the same value.

import { find } from "./api.js";

/**
 * The slider is the one whose `data-for` names the field. With `data-log` it moves in 24ths of an
 * octave, and otherwise by the field's `data-step`.
 * @param {HTMLInputElement} number
 */
export function linkSlider(number) {
  const slider = find(`[data-for=${number.name}]`, HTMLInputElement);
  const isLog = "log" in slider.dataset;
  const toSlider = (/** @type {string} */ value) => String(isLog ? Math.log2(Number(value)) : value);
  Object.assign(slider, { min: toSlider(number.min), max: toSlider(number.max), step: isLog ? 1 / 24 : number.dataset.step });
  const follow = () => Object.assign(slider, { value: toSlider(number.value), ariaValueText: number.value });
  follow();
  number.addEventListener("input", follow);
  slider.addEventListener("input", () => {
    const exact = 2 ** slider.valueAsNumber;
    const rounded = number.step === "1" ? Math.round(exact) : Number(exact.toPrecision(3));
    number.value = slider.ariaValueText = isLog ? String(Math.min(rounded, Number(number.max))) : slider.value;
  });
}
