// Ratings on any scale, by sliders, with the waveform and a loop where the trial has them. Only what plays can be rated.

import { say } from "./listen-messages.js";
import { samplesOf } from "./listen-sounds.js";
import { button, drawing, element, playBeside, row, soundButton, unheard } from "./listen-widgets.js";

/** @typedef {import("./listen-widgets.js").ViewContext<"rating">} ViewContext */
/** @typedef {import("./listen-widgets.js").Drawn} Drawn */

/** @typedef {[number, number]} Loop its ends, in seconds */

const COLUMNS = 600;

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
 * Draws the waveform and loop controls. It shows only the open reference: another sound's could give it away.
 * @param {ViewContext} context
 * @param {import("./listen-sounds.js").Sounds} sounds
 * @param {number} reference
 * @param {import("./listen-types.js").Timeline} timeline
 */
function waveform(context, sounds, reference, timeline) {
  const [duration, shortest] = [sounds.frames / sounds.rate_hz, timeline.shortest_loop_s ?? Infinity];
  const [region, cursor] = [drawing("rect", { y: -1.1, height: 2.2, class: "region" }), drawing("path", { class: "cursor" })];
  const shape = drawing("path", { d: outline(sounds, reference), class: "outline" });
  const picture = drawing("svg", { viewBox: `0 -1.1 ${COLUMNS} 2.2`, preserveAspectRatio: "none", class: "waveform", role: "img", "aria-label": say("page-waveform") }, region, shape, cursor);
  const caption = element("span", { className: "soft" });
  const [first, last] = timeline.loop_shares ?? [0, 1];
  /** @type {Loop} */
  let loop = [first * duration, last * duration];
  const draw = (/** @type {Loop} */ [start, end]) => {
    region.setAttribute("x", `${(start / duration) * COLUMNS}`);
    region.setAttribute("width", `${((end - start) / duration) * COLUMNS}`);
    caption.textContent = say("page-loop", { start: start.toFixed(1), end: end.toFixed(1) });
  };
  const follow = () => {
    cursor.setAttribute("d", `M${(context.player.positionS / duration) * COLUMNS},-1.1v2.2`);
    if (picture.isConnected) requestAnimationFrame(follow);
  };
  requestAnimationFrame(follow);
  draw(loop);
  if (duration <= shortest) return [picture];

  /** @type {(one: number, other: number) => Loop} */
  const between = (one, other) => {
    const start = Math.max(0, Math.min(one, other, duration - shortest));
    return [start, Math.min(duration, Math.max(one, other, start + shortest))];
  };
  /** @param {Loop} ends */
  const setLoop = (ends) => {
    draw((loop = ends));
    context.player.setLoop(loop);
    context.send({ loop });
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
  context.player.setLoop(loop);
  const buttons = [
    button(say("page-loop-start"), "s", () => setLoop(between(context.player.positionS, loop[1])), "small"),
    button(say("page-loop-end"), "e", () => setLoop(between(loop[0], context.player.positionS)), "small"),
    button(say("page-loop-whole"), "w", () => setLoop([0, duration]), "small"),
  ];
  return [picture, row("buttons", ...buttons, caption)];
}

/**
 * @param {ViewContext} context
 * @returns {Drawn}
 */
export function rating(context) {
  const { scale, reference, timeline, only_one_is_lowered } = context.body();
  const { min, max, step, decimals } = scale;
  const middle = (min + max) / 2;
  const sounds = context.body().ratings.map(({ sound }) => sound.index);
  const valueOf = (/** @type {number} */ sound) => context.body().ratings[sounds.indexOf(sound)].value;
  const select = (/** @type {number} */ sound) => context.player.playing === sound || context.play(sound);
  /** @type {(sound: number, wanted: number) => void} */
  const rate = (sound, wanted) => {
    select(sound);
    const value = Number(Math.min(max, Math.max(min, wanted)).toFixed(decimals));
    for (const one of context.body().ratings) {
      if (one.sound.index === sound) one.value = value;
      else if (only_one_is_lowered && value < max) one.value = max;
    }
    context.send({ set: value });
  };
  const columns = sounds.map((sound) => {
    const ariaLabel = say("page-score-of", { name: context.view.stimuli?.sounds[sound].name ?? "" });
    const slider = element("input", { type: "range", min: `${min}`, max: `${max}`, step: `${step}`, ariaLabel });
    slider.onpointerdown = () => {
      // Deferred: a redraw now would reset the slider, undoing the pointer's first move.
      setTimeout(() => select(sound));
    };
    slider.oninput = () => rate(sound, slider.valueAsNumber);
    // A click where the unset slider rests does not move it, and so fires no input.
    slider.onclick = () => valueOf(sound) === null && rate(sound, slider.valueAsNumber);
    const score = element("output");
    return { sound, slider, score, column: row("fader", score, slider, soundButton(context, sound)) };
  });
  const nudge = (/** @type {number} */ steps) => () => {
    const sound = context.player.playing ?? -1;
    if (!sounds.includes(sound)) return;
    const value = valueOf(sound);
    rate(sound, value === null ? middle : value + steps * step);
  };
  const unrated = () => {
    const names = sounds.filter((sound) => valueOf(sound) === null).map((sound) => context.view.stimuli?.sounds[sound].name);
    return names.length ? say("page-unrated", { sounds: names.join(", ") }) : "";
  };
  const labels = row(scale.labels_are_points ? "scale at-marks" : "scale", ...scale.labels.map((label) => element("span", {}, label)).reverse());
  labels.style.setProperty("--gaps", `${scale.labels.length - 1}`);
  return {
    parts: [
      ...(context.sounds && reference && timeline ? waveform(context, context.sounds, reference.index, timeline) : []),
      ...(reference ? [row("sounds", soundButton(context, reference.index))] : []),
      row("faders", labels, ...columns.map(({ column }) => column)),
    ],
    paint() {
      for (const { sound, slider, score, column } of columns) {
        const value = valueOf(sound)?.toFixed(decimals);
        [slider.value, score.value, slider.ariaValueText] = [value ?? `${middle}`, value ?? "?", value ?? say("page-no-score")];
        column.classList.toggle("unset", value === undefined);
        column.classList.toggle("playing", context.player.playing === sound);
      }
    },
    keys: {
      ArrowUp: nudge(1),
      ArrowDown: nudge(-1),
      PageUp: nudge(10),
      PageDown: nudge(-10),
      ArrowLeft: () => playBeside(context, sounds, -1),
      ArrowRight: () => playBeside(context, sounds, 1),
    },
    help: say("page-rating-keys"),
    confirm: say("page-confirm"),
    lack: () => unheard(context) || unrated(),
  };
}
