// The inspector: fetches a file's features as its settings change, and lets one move about in them.

import { api, find, showRefusal } from "./api.js";
import { Plot, brief } from "./inspect-plot.js";
import { Sound } from "./inspect-sound.js";
import { linkSlider } from "./slider.js";

/** @typedef {import("./inspect-sound.js").Span} Span */
/** @typedef {import("./inspect-plot.js").Region} Region */
/** @typedef {import("./inspect-plot.js").Lane} Lane */
/** @typedef {{ segments: Region[], voicing: Region[] }} Regions */
/** @typedef {{ column_samples: number, low: number[], high: number[] }} Outline */
/** @typedef {{ format: string, frame_samples: number, clip: Record<string, number>, frames: Record<string, number[]>, seconds: Record<string, number[]> }} Features */

/** @type {Record<string, string>} */
const TITLES = {
  speech_probability: "Probability of speech",
  vstd: "VSTD, volume deviation",
  vdr: "VDR, volume dynamic range",
  vu: "VU, volume undulation",
  lster: "LSTER, low-energy frames",
  energy_entropy: "Energy entropy, bits",
  zstd: "ZSTD, deviation of ZCR",
  hzcrr: "HZCRR, high-ZCR frames",
};

/** The shortest part that a study can play. */
const MIN_REGION_S = 0.02;
const MIN_VIEW_SAMPLES = 32;
const MIN_VIEW_PEAK = 0.001;

const inspector = find("#inspector", HTMLElement);
const canvas = find("#plot", HTMLCanvasElement);
const settings = find("#settings", HTMLFormElement);
const [refusal, playButton] = ["#refusal", "#play"].map((id) => find(id, HTMLElement));
const [scroll, loop, from, to] = ["#scroll", "#loop", "#start_s", "#end_s"].map((id) => find(id, HTMLInputElement));
const bySecond = find("#by-second", HTMLSelectElement);
const numbers = [.../** @type {NodeListOf<HTMLInputElement>} */ (settings.querySelectorAll("[type=number]"))];

const { name = "", user = "", rate, frames, excerptFrames } = inspector.dataset;
const [rate_hz, duration_s] = [Number(rate), Number(frames) / Number(rate)];
const file = new URLSearchParams({ name, user });
const [plot, sound] = [new Plot(canvas), new Sound(file, rate_hz, duration_s, Number(excerptFrames))];

/** @type {{ features: Features, outline: Outline, regions: Regions, lanes: Lane[] } | undefined} */
let shown;
/** @type {Span} */
let view = { start_s: 0, end_s: duration_s };
/** @type {Span | undefined} */
let region;
/** @type {number | undefined} */
let pointer_s;
let cursor_s = 0;

/** @param {string} key */
const setting = (key) => find(`#${key}`, HTMLInputElement).valueAsNumber;

/** @param {number[]} values */
const highest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1;

/**
 * @param {string} tag
 * @param {...(string | Node)} children
 */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/**
 * @param {Features} features
 * @param {Outline} outline
 * @param {Regions} regions
 * @returns {Lane[]}
 */
function lanesOf({ frames, seconds, frame_samples }, { low, high, column_samples }, { voicing }) {
  const step_s = frame_samples / rate_hz;
  const series = (/** @type {(number | null)[]} */ values, name = "") => ({ values, name, start_s: 0, step_s });
  const isVoiced = new Uint8Array(frames.rms.length);
  for (const { start_s, end_s, label } of voicing) {
    if (label === "voiced") isVoiced.fill(1, Math.round(start_s / step_s), Math.round(end_s / step_s));
  }
  const pitch = (/** @type {number[]} */ values) => values.map((hz, frame) => (isVoiced[frame] ? hz : null));
  const [peak, key] = [Math.max(highest(low), highest(high)), bySecond.value];
  const isSpeech = key === "speech_probability";
  return [
    { title: "", style: "wave", range: [-peak, peak], series: [{ values: low, high, start_s: 0, step_s: column_samples / rate_hz }] },
    { title: "RMS", series: [series(frames.rms)], range: [1e-4, 1], isLog: true, threshold: setting("silence_rms") },
    { title: "Short-time energy", series: [series(frames.ste)], range: [0, highest(frames.ste)] },
    { title: "Zero-crossing rate", series: [series(frames.zcr)], range: [0, Math.max(highest(frames.zcr), setting("silence_zcr"))], threshold: setting("silence_zcr") },
    { title: "F0, Hz", style: "dots", series: [series(pitch(frames.f0_autocorrelation), "autocorrelation"), series(pitch(frames.f0_amdf), "AMDF")], range: [50, 1000], isLog: true },
    { title: "Periodicity", series: [series(frames.periodicity)], range: [0, 1], threshold: setting("voicing") },
    { title: TITLES.energy_entropy, series: [series(frames.energy_entropy)], range: [0, Math.log2(10)] },
    { title: `Each second: ${TITLES[key]}`, series: [{ values: seconds[key], start_s: 0, step_s: 1 }], range: [0, isSpeech ? 1 : highest(seconds[key])], threshold: isSpeech ? setting("speech") : undefined },
  ];
}

let isDrawDue = false;

function redraw() {
  if (isDrawDue) return;
  isDrawDue = true;
  requestAnimationFrame(() => {
    isDrawDue = false;
    if (!shown) return;
    const playing_s = sound.position_s;
    if (playing_s !== undefined && !region && (playing_s > view.end_s || playing_s < view.start_s)) show(playing_s, view.end_s - view.start_s);
    const [wave, ...lanes] = shown.lanes;
    const isOutlineCoarse = (view.end_s - view.start_s) / wave.series[0].step_s < canvas.clientWidth;
    const samples = isOutlineCoarse && sound.samples(view, redraw);
    const peak = samples ? samples.values.reduce((most, value) => Math.max(most, Math.abs(value)), MIN_VIEW_PEAK) : 0;
    lanes.unshift(samples ? { ...wave, series: [samples], range: [-peak, peak] } : wave);
    plot.draw({ view, region, pointer_s, cursor_s: playing_s ?? (region ? undefined : cursor_s), ...shown.regions, lanes });
    if (playing_s !== undefined) redraw();
  });
}

/**
 * @param {number} start_s
 * @param {number} length_s
 */
function show(start_s, length_s) {
  length_s = Math.min(duration_s, Math.max(length_s, MIN_VIEW_SAMPLES / rate_hz));
  start_s = Math.max(0, Math.min(start_s, duration_s - length_s));
  view = { start_s, end_s: start_s + length_s };
  Object.assign(scroll, { max: duration_s - length_s, value: start_s, disabled: length_s === duration_s });
  scroll.ariaValueText = `${start_s.toFixed(3)} to ${view.end_s.toFixed(3)} s`;
  redraw();
}

/**
 * @param {number} factor
 * @param {number} [about_s] stays where it is
 */
function zoom(factor, about_s) {
  const length_s = view.end_s - view.start_s;
  const marked_s = region ? (region.start_s + region.end_s) / 2 : cursor_s;
  about_s ??= marked_s > view.start_s && marked_s < view.end_s ? marked_s : view.start_s + length_s / 2;
  factor = Math.min(factor, (length_s * rate_hz) / MIN_VIEW_SAMPLES);
  show(about_s - (about_s - view.start_s) / factor, length_s / factor);
}

/** @param {number} share of the view */
function pan(share) {
  const length_s = view.end_s - view.start_s;
  show(view.start_s + share * length_s, length_s);
}

/** @param {Span} [span] with none, the whole file is meant */
function mark(span) {
  const [start_s, end_s] = [span?.start_s ?? 0, span?.end_s ?? 0].map((time_s) => Math.floor(1000 * Math.min(Math.max(time_s, 0), duration_s) + 1e-6) / 1000);
  region = end_s - start_s >= MIN_REGION_S - 1e-9 ? { start_s, end_s } : undefined;
  const part = { start_s: String(region?.start_s ?? ""), end_s: String(region?.end_s ?? "") };
  [from.value, to.value] = [part.start_s, part.end_s];
  document.querySelector("#take")?.setAttribute("href", `/studies/new?${new URLSearchParams({ file: name, ...part })}`);
  redraw();
}

/**
 * @param {Region[] | undefined} regions
 * @param {number} time_s
 */
function markAt(regions, time_s) {
  mark(regions?.find(({ end_s }) => time_s <= end_s));
}

async function playOrStop() {
  if (sound.position_s !== undefined) return sound.stop();
  const playing = sound.play(region ?? { start_s: cursor_s < duration_s - MIN_REGION_S ? cursor_s : 0, end_s: duration_s }, loop.checked);
  playButton.textContent = "Stop";
  redraw();
  await playing.catch((error) => showRefusal(refusal, error));
  if (sound.position_s === undefined) playButton.textContent = "Play";
}

/** Restarts playback, if there is any, after a change of the region or of looping. */
function playAfresh() {
  if (sound.position_s === undefined) return;
  sound.stop();
  playOrStop();
}

/**
 * @param {Features} features
 * @param {Region[]} segments
 */
function fillTables({ clip, format }, segments) {
  find("#format", HTMLElement).textContent = `${format},`;
  const rows = Object.entries(clip).map(([key, value]) => element("tr", element("th", TITLES[key]), element("td", brief(value))));
  find("#clip", HTMLElement).replaceChildren(...rows);
  const rowOf = (/** @type {Region} */ segment) => {
    const button = Object.assign(element("button", segment.label), { className: `small swatch ${segment.label}`, title: "Mark this region" });
    button.addEventListener("click", () => {
      mark(segment);
      if (segment.start_s < view.start_s || segment.end_s > view.end_s) show(segment.start_s, segment.end_s - segment.start_s);
      playAfresh();
      canvas.focus();
    });
    return element("tr", element("th", button), ...[segment.start_s, segment.end_s].map((time_s) => element("td", time_s.toFixed(2))));
  };
  find("#segments", HTMLElement).replaceChildren(...segments.map(rowOf));
}

/** Fetches the analysis for the present settings. Only a new frame size makes the box decode the file again. */
async function fetchForSettings() {
  const query = `${file}&${new URLSearchParams(numbers.map((input) => [input.name, String(input.valueAsNumber)]))}`;
  const get = async (/** @type {string} */ route) => /** @type {unknown} */ (await api("GET", `${route}?${query}`));
  const known = shown?.features.frame_samples === setting("frame") ? shown.features : undefined;
  inspector.ariaBusy = known ? null : "true";
  const features = known ?? /** @type {Features} */ (await get("features.json"));
  const outline = shown?.outline ?? /** @type {Outline} */ (await get("waveform"));
  const regions = /** @type {Regions} */ (await get("regions"));
  shown = { features, outline, regions, lanes: lanesOf(features, outline, regions) };
  for (const link of document.querySelectorAll("[data-table]")) {
    link.setAttribute("href", `/api/v1/features.csv?${query}&table=${link.getAttribute("data-table")}`);
  }
  fillTables(features, regions.segments);
  redraw();
}

let [isFetching, isStale] = [false, false];

/** One fetch is under way at a time, and the next takes the settings as they are by then. */
async function update() {
  isStale = true;
  if (isFetching) return;
  isFetching = true;
  while (isStale && settings.checkValidity()) {
    isStale = false;
    await fetchForSettings().then(() => showRefusal(refusal), (error) => showRefusal(refusal, error));
  }
  inspector.ariaBusy = null;
  isFetching = false;
}

numbers.forEach(linkSlider);
// A new frame size is fetched only when the slider is released, or the typed number is complete.
settings.addEventListener("input", ({ target }) => {
  if (target instanceof HTMLInputElement && target.type === "range" && target.dataset.for !== "frame") update();
});
settings.addEventListener("change", () => settings.reportValidity() && update());

bySecond.append(...Object.entries(TITLES).map(([key, title]) => new Option(title, key)));
bySecond.addEventListener("change", () => {
  if (shown) shown.lanes = lanesOf(shown.features, shown.outline, shown.regions);
  redraw();
});

/** @type {{ time_s: number, x: number, hasMoved: boolean } | undefined} */
let drag;
canvas.addEventListener("pointerdown", (event) => {
  if (event.button !== 0) return;
  drag = { time_s: plot.placeOf(event).time_s, x: event.clientX, hasMoved: false };
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => {
  pointer_s = plot.placeOf(event).time_s;
  if (drag && (drag.hasMoved ||= Math.abs(event.clientX - drag.x) > 3)) {
    mark({ start_s: Math.min(drag.time_s, pointer_s), end_s: Math.max(drag.time_s, pointer_s) });
  }
  redraw();
});
canvas.addEventListener("pointerup", (event) => {
  if (!drag) return;
  const { time_s, isOnBand } = plot.placeOf(event);
  if (!drag.hasMoved) markAt(isOnBand ? shown?.regions.segments : undefined, (cursor_s = time_s));
  drag = undefined;
  playAfresh();
});
for (const type of ["pointerleave", "pointercancel"]) {
  canvas.addEventListener(type, () => {
    pointer_s = drag = undefined;
    redraw();
  });
}
canvas.addEventListener("dblclick", (event) => {
  const { time_s, isOnBand } = plot.placeOf(event);
  if (!isOnBand) markAt(shown?.regions.voicing, time_s);
  playAfresh();
});
canvas.addEventListener("wheel", (event) => {
  if (event.ctrlKey || event.metaKey) zoom(2 ** (-event.deltaY / 120), plot.placeOf(event).time_s);
  else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX / canvas.clientWidth);
  else return;
  event.preventDefault();
}, { passive: false });

/** @type {Record<string, () => unknown>} */
const KEYS = { " ": playOrStop, "+": () => zoom(2), "=": () => zoom(2), "-": () => zoom(0.5), ArrowLeft: () => pan(-0.25), ArrowRight: () => pan(0.25), Escape: () => mark() };
canvas.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || !KEYS[event.key]) return;
  event.preventDefault();
  KEYS[event.key]();
});

const BUTTONS = {
  play: playOrStop,
  "zoom-in": () => zoom(2),
  "zoom-out": () => zoom(0.5),
  "zoom-region": () => show(region?.start_s ?? 0, region ? region.end_s - region.start_s : duration_s),
  "zoom-all": () => show(0, duration_s),
};
for (const [id, action] of Object.entries(BUTTONS)) find(`#${id}`, HTMLElement).addEventListener("click", action);
scroll.addEventListener("input", () => show(scroll.valueAsNumber, view.end_s - view.start_s));
loop.addEventListener("change", playAfresh);
find("#region", HTMLFormElement).addEventListener("change", ({ target }) => {
  // A start typed past the old end, or an end before the old start, begins a new region: the other edge is reset.
  const [start_s, end_s] = [from.valueAsNumber || 0, to.valueAsNumber || duration_s];
  mark(start_s < end_s ? { start_s, end_s } : target === from ? { start_s, end_s: duration_s } : { start_s: 0, end_s });
  playAfresh();
});
new ResizeObserver(redraw).observe(canvas);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);

mark();
show(0, duration_s);
update();
