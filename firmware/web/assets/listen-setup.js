// Before the test: consent and questions, a safe level, and the check of left and right.

import { find, showRefusal } from "./api.js";
import { say } from "./listen-messages.js";
import { samplesOf } from "./listen-sounds.js";
import { button, element, row, showCard, text } from "./listen-widgets.js";

/** @typedef {import("./listen-player.js").Player} Player */
/** @typedef {import("./listen-sounds.js").Sounds} Sounds */

const GENTLY = { fade_ms: 20, gap_ms: 0, pause_s: 0, plays_once: false, restart_on_switch: true };
const SIDES = [[say("page-left"), "ArrowLeft"], [say("page-right"), "ArrowRight"]];

/** One try to find a fault, and one after repairing it. With more, a listener could pass by guessing. */
const TRIES_THAT_COUNT = 2;

/**
 * @template T
 * @param {(joining: import("./listen-types.js").Joining) => Promise<T>} join
 * @returns {Promise<T>}
 */
export function welcome(join) {
  const form = find("form", HTMLFormElement, document.importNode(find("#welcome", HTMLTemplateElement).content, true));
  const code = form.querySelector("[name=code]");
  const invitation = decodeURIComponent(location.hash.slice(1));
  if (code instanceof HTMLInputElement) code.value = invitation;
  find("main", HTMLElement).replaceChildren(form);
  return new Promise((resolve) => {
    form.onsubmit = (event) => {
      event.preventDefault();
      const asked = /** @type {HTMLInputElement[]} */ ([...form.querySelectorAll("[data-question]")]);
      const answers = Object.fromEntries(asked.filter(({ value }) => value.trim()).map((field) => /** @type {const} */ ([field.dataset.question ?? "", field.value.trim()])));
      form.inert = true;
      join({ consent: true, code: (code instanceof HTMLInputElement ? code.value : invitation) || null, answers }).then(resolve, (/** @type {unknown} */ error) => {
        form.inert = false;
        find("main", HTMLElement).replaceChildren(form);
        showRefusal(find(".notice", HTMLElement, form), error);
      });
    };
  });
}

/**
 * @param {Player} player
 * @param {Sounds} sounds
 * @returns {Promise<void>}
 */
export function setLevel(player, sounds) {
  player.load(sounds, GENTLY);
  return new Promise((resolve) => {
    const done = button(say("page-level-done"), "Enter", () => resolve(player.stop()), "primary");
    done.disabled = true;
    const play = () => {
      player.play(0);
      done.disabled = false;
    };
    const steps = [say("page-level-1"), say("page-level-2"), say("page-level-3")];
    showCard(
      say("page-level-title"),
      element("ol", {}, ...steps.map((step) => element("li", {}, step))),
      row("sounds", button(say("page-play"), "p", play, "sound"), button(say("page-stop"), " ", () => player.stop(), "sound")),
      row("actions", done),
    );
  });
}

/**
 * Makes a left-only and a right-only sound from the stronger channel of the level-setting sound.
 * @param {Sounds} sounds
 * @returns {Sounds}
 */
function oneSided(sounds) {
  const energy = (/** @type {Float32Array} */ samples) => samples.reduce((sum, sample) => sum + sample * sample, 0);
  const [first, last] = [0, sounds.channels - 1].map((channel) => samplesOf(sounds, 0, channel));
  const samples = new Float32Array(4 * sounds.frames);
  (energy(first) >= energy(last) ? first : last).forEach((sample, frame) => (samples[4 * frame] = samples[4 * frame + 3] = sample));
  return { ...sounds, sounds: 2, channels: 2, samples };
}

/**
 * @param {Player} player
 * @param {Sounds} sounds
 * @returns {Promise<boolean>} whether it was passed
 */
export async function checkSides(player, sounds) {
  player.load(oneSided(sounds), GENTLY);
  for (let tries = 1; ; tries++) {
    // Each side once, and then two random ones, so that the answers cannot be worked out.
    const [first, ...rest] = [0, 0, 0].map(() => Number(Math.random() < 0.5));
    let mistakes = 0;
    for (const [round, side] of [first, 1 - first, ...rest].entries()) {
      player.play(side);
      /** @type {number} */
      const said = await new Promise((resolve) => {
        const answers = SIDES.map(([name, key], answer) => button(name, key, () => resolve(answer), "answer"));
        showCard(say("page-sides-title", { round: round + 1 }), text(say("page-sides")), row("answers", ...answers));
      });
      mistakes += Number(said !== side);
    }
    player.stop();
    if (mistakes === 0) return tries <= TRIES_THAT_COUNT;
    const cause = mistakes === 4 ? say("page-sides-swapped") : say("page-sides-mixed");
    /** @type {boolean} */
    const givesUp = await new Promise((resolve) => {
      const choices = [button(say("page-go-on-anyway"), "g", () => resolve(true)), button(say("page-try-again"), "Enter", () => resolve(false), "primary")];
      showCard(say("page-sides-failed"), text(cause), row("actions", ...choices));
    });
    if (givesUp) return false;
  }
}
