// Rating by sliders: MUSHRA with its waveform and loop, and the grades of BS.1116. Only what plays can be rated.

import { samplesOf } from "./listen-sounds.js";
import { button, drawing, element, playBeside, row, soundButton, unheard } from "./listen-widgets.js";

/** @typedef {import("./listen-widgets.js").Desk} Desk */
/** @typedef {import("./listen-widgets.js").Panel} Panel */

const COLUMNS = 600;

/**
 * @param {Desk} desk
 * @param {{sounds: number[], min: number, max: number, step: number, words: string[], get: (sound: number) => number, set: (sound: number, value: number) => void}} scale
 * @returns {Required<Pick<Panel, "parts" | "paint" | "keys">>}
 */
function faders(desk, { sounds, min, max, step, words, get, set }) {
  const select = (/** @type {number} */ sound) => desk.player.playing === sound || desk.play(sound);
  /** @type {(sound: number, value: number) => void} */
  const rate = (sound, value) => {
    select(sound);
    set(sound, Math.min(max, Math.max(min, value)));
    desk.send({ set: get(sound) });
  };
  const columns = sounds.map((sound) => {
    const slider = element("input", { type: "range", min: `${min}`, max: `${max}`, step: `${step}`, ariaLabel: `Score of ${desk.view.stimuli?.names[sound]}` });
    slider.onpointerdown = () => {
      // Not at once: drawing the page now would put the slider back under the pointer's first move.
      setTimeout(() => select(sound));
    };
    slider.oninput = () => rate(sound, slider.valueAsNumber);
    const score = element("output");
    return { sound, slider, score, column: row("fader", score, slider, soundButton(desk, sound)) };
  });
  const nudge = (/** @type {number} */ steps) => () => {
    const sound = desk.player.playing ?? -1;
    if (sounds.includes(sound)) rate(sound, get(sound) + steps * step);
  };
  const labels = row(step < 1 ? "scale at-marks" : "scale", ...words.map((word) => element("span", {}, word)));
  return {
    parts: [row(step < 1 ? "faders grades" : "faders", labels, ...columns.map(({ column }) => column))],
    paint() {
      for (const { sound, slider, score, column } of columns) {
        slider.value = score.value = get(sound).toFixed(step < 1 ? 1 : 0);
        column.classList.toggle("playing", desk.player.playing === sound);
      }
    },
    keys: {
      ArrowUp: nudge(1),
      ArrowDown: nudge(-1),
      PageUp: nudge(10),
      PageDown: nudge(-10),
      ArrowLeft: () => playBeside(desk, sounds, -1),
      ArrowRight: () => playBeside(desk, sounds, 1),
    },
  };
}

/**
 * The outline of one sound.
 * @param {import("./listen-sounds.js").Sounds} sounds
 * @param {number} sound
 */
function outline(sounds, sound) {
  const peaks = new Float32Array(COLUMNS);
  for (let channel = 0; channel < sounds.channels; channel++) {
    samplesOf(sounds, sound, channel).forEach((sample, frame) => {
      const column = Math.floor((frame * COLUMNS) / sounds.frames);
      peaks[column] = Math.max(peaks[column], Math.abs(sample));
    });
  }
  const top = Math.max(...peaks, 1e-9);
  return Array.from(peaks, (peak, column) => `M${column + 0.5},${(-peak / top).toFixed(3)}V${(peak / top).toFixed(3)}`).join("");
}

/**
 * Of the open reference alone: that of any other sound could show what it is.
 * @param {Desk} desk
 * @param {import("./listen-sounds.js").Sounds} sounds
 */
function waveform(desk, sounds) {
  const [duration, shortest] = [sounds.frames / sounds.rate_hz, desk.view.stimuli?.shortest_loop_s ?? Infinity];
  const [region, cursor] = [drawing("rect", { y: -1.1, height: 2.2, class: "region" }), drawing("path", { class: "cursor" })];
  const shape = drawing("path", { d: outline(sounds, sounds.sounds - 1), class: "outline" });
  const picture = drawing("svg", { viewBox: `0 -1.1 ${COLUMNS} 2.2`, preserveAspectRatio: "none", class: "waveform", role: "img", "aria-label": "The reference's waveform" }, region, shape, cursor);
  const caption = element("span", { className: "soft" });
  /** @type {number[]} */
  let loop = (desk.view.screen.body.loop_shares ?? [0, 1]).map((/** @type {number} */ share) => share * duration);
  const draw = (/** @type {number[]} */ [start, end]) => {
    region.setAttribute("x", `${(start / duration) * COLUMNS}`);
    region.setAttribute("width", `${((end - start) / duration) * COLUMNS}`);
    caption.textContent = `Loop: ${start.toFixed(1)} to ${end.toFixed(1)} s. Drag across the waveform to change it.`;
  };
  const follow = () => {
    cursor.setAttribute("d", `M${(desk.player.positionS / duration) * COLUMNS},-1.1v2.2`);
    if (picture.isConnected) requestAnimationFrame(follow);
  };
  requestAnimationFrame(follow);
  draw(loop);
  if (duration <= shortest) return [picture];

  /** @type {(one: number, other: number) => number[]} */
  const between = (one, other) => {
    const start = Math.max(0, Math.min(one, other, duration - shortest));
    return [start, Math.min(duration, Math.max(one, other, start + shortest))];
  };
  /** @param {number[]} ends */
  const setLoop = (ends) => {
    draw((loop = ends));
    desk.player.setLoop(loop);
    desk.send({ loop });
  };
  const timeAt = (/** @type {PointerEvent} */ { clientX }) => {
    const { left, width } = picture.getBoundingClientRect();
    return ((clientX - left) / width) * duration;
  };
  picture.onpointerdown = (down) => {
    // Near an end, the drag moves that end.
    const grabbed = loop.findIndex((end) => Math.abs(end - timeAt(down)) < duration / 60);
    const anchor = grabbed < 0 ? timeAt(down) : loop[1 - grabbed];
    picture.setPointerCapture(down.pointerId);
    picture.onpointermove = (move) => draw(between(anchor, timeAt(move)));
    picture.onpointerup = picture.onpointercancel = (up) => {
      picture.onpointermove = picture.onpointerup = picture.onpointercancel = null;
      if (up.type === "pointerup" && Math.abs(up.clientX - down.clientX) > 3) setLoop(between(anchor, timeAt(up)));
      else draw(loop);
    };
  };
  desk.player.setLoop(loop);
  const buttons = [
    button("Start here", "s", () => setLoop(between(desk.player.positionS, loop[1])), "small"),
    button("End here", "e", () => setLoop(between(loop[0], desk.player.positionS)), "small"),
    button("Whole", "w", () => setLoop([0, duration]), "small"),
  ];
  return [picture, row("buttons", ...buttons, caption)];
}

const HELP = "← → change the sound, ↑ ↓ its score; Page Up and Page Down take big steps.";

/**
 * @param {Desk} desk
 * @returns {Panel}
 */
export function mushra(desk) {
  const sliders = () => desk.view.screen.body.sliders;
  const rated = faders(desk, {
    sounds: [...sliders().keys()],
    min: 0,
    max: 100,
    step: 1,
    words: ["Excellent", "Good", "Fair", "Poor", "Bad"],
    get: (sound) => sliders()[sound].score,
    set: (sound, score) => (sliders()[sound].score = score),
  });
  const parts = [...(desk.sounds ? waveform(desk, desk.sounds) : []), row("sounds", soundButton(desk, sliders().length)), ...rated.parts];
  return { ...rated, parts, help: HELP, confirm: "Confirm", lack: () => unheard(desk) };
}

/**
 * @param {Desk} desk
 * @returns {Panel}
 */
export function grading(desk) {
  const tiles = () => desk.view.screen.body.sounds;
  const get = (/** @type {number} */ sound) => Number(tiles()[sound].note);
  const rated = faders(desk, {
    sounds: [1, 2],
    min: 1,
    max: 5,
    step: 0.1,
    words: ["Imperceptible", "Perceptible, but not annoying", "Slightly annoying", "Annoying", "Very annoying"],
    get,
    set(sound, grade) {
      tiles()[sound].note = grade.toFixed(1);
      if (get(sound) < 5) tiles()[3 - sound].note = "5.0";
    },
  });
  const lack = () => unheard(desk) || (get(1) + get(2) === 10 ? "Lower the grade of the one that is not the reference." : "");
  return { ...rated, parts: [row("sounds", soundButton(desk, 0)), ...rated.parts], help: HELP, confirm: "Confirm", lack };
}
