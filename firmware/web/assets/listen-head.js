// The localisation screen: a head seen from above for the azimuth, and from the side for the elevation.

import { say } from "./listen-messages.js";
import { drawing, element, row, soundButtons, text, unheard } from "./listen-widgets.js";

/** @typedef {import("./listen-types.js").HeadView["dot"]} Position */

const RADIUS = 100;
const RADIANS = Math.PI / 180;

/**
 * @typedef {object} Dial
 * @property {keyof Position} key
 * @property {string} name
 * @property {[number, number]} range of its marks, in degrees
 * @property {(degrees: number) => [number, number]} toPlace on the unit circle
 * @property {(x: number, y: number) => number} toDegrees
 * @property {string} head a path
 * @property {[string, number][]} labels each with its angle
 */

/** @type {Dial[]} */
const DIALS = [
  {
    key: "azimuth",
    name: say("page-from-above"),
    range: [0, 359],
    toPlace: (degrees) => [-Math.sin(degrees * RADIANS), -Math.cos(degrees * RADIANS)],
    toDegrees: (x, y) => Math.atan2(-x, -y) / RADIANS,
    head: "M-8,-39L0,-53L8,-39A34,40 0 0 1 33,-9C43,-13 43,13 33,9A34,40 0 0 1 -33,9C-43,13 -43,-13 -33,-9A34,40 0 0 1 -8,-39Z",
    labels: [[say("page-front"), 0], [say("page-left"), 90], [say("page-back"), 180], [say("page-right"), 270]],
  },
  {
    key: "elevation",
    name: say("page-from-the-side"),
    range: [-90, 90],
    toPlace: (degrees) => [Math.cos(degrees * RADIANS), -Math.sin(degrees * RADIANS)],
    toDegrees: (x, y) => Math.atan2(-y, Math.abs(x)) / RADIANS,
    head: "M-20,56V32C-50,12 -44,-44 0,-44C26,-44 37,-26 36,-8L46,10L36,14C37,34 30,40 12,38V56ZM-2,-7C-14,-12 -14,14 -2,10",
    labels: [[say("page-up"), 90], [say("page-level"), 0], [say("page-down"), -90]],
  },
];

/**
 * @param {import("./listen-widgets.js").ViewContext<"head">} context
 * @returns {import("./listen-widgets.js").Drawn}
 */
export function head(context) {
  const { step, truth } = context.body();
  const dot = () => context.body().dot;
  /** @type {(key: keyof Position, degrees: number) => void} */
  const move = (key, degrees) => {
    const onStep = Math.round(degrees / step) * step;
    const wanted = key === "azimuth" ? (onStep + 360) % 360 : Math.min(90, Math.max(-90, onStep));
    if (truth || wanted === dot()[key]) return;
    dot()[key] = wanted;
    context.send({ point: { ...dot() } });
  };
  const dials = DIALS.map(({ key, name, range, toPlace, toDegrees, head, labels }) => {
    const at = (/** @type {number} */ degrees, radius = RADIUS) => toPlace(degrees).map((share) => (share * radius).toFixed(1));
    const marks = Array.from({ length: Math.floor((range[1] - range[0]) / step) + 1 }, (_, mark) => `M${at(range[0] + mark * step)}h0`);
    const words = labels.map(([word, degrees]) => drawing("text", { transform: `translate(${at(degrees, RADIUS + 27)})` }, word));
    const marker = drawing("circle", { r: 9, class: "dot" });
    const cross = truth ? [drawing("path", { d: `M${at(truth[key])}m-9,-9l18,18m0,-18l-18,18`, class: "cross" })] : [];
    const parts = [drawing("path", { d: marks.join(""), class: "marks" }), drawing("path", { d: head, class: "skull" }), ...words, marker, ...cross];
    const picture = drawing("svg", { viewBox: "-150 -140 300 280", class: `dial ${key}`, role: "img", "aria-label": name }, ...parts);
    picture.onpointerdown = picture.onpointermove = (event) => {
      if (!event.buttons) return;
      const { left, top, width, height } = picture.getBoundingClientRect();
      move(key, toDegrees(event.clientX - left - width / 2, event.clientY - top - height / 2));
    };
    const caption = element("figcaption", { ariaLive: "polite" });
    return { name, caption, figure: element("figure", {}, picture, caption), place: () => marker.setAttribute("transform", `translate(${at(dot()[key])})`) };
  });
  /** @type {(key: keyof Position, steps: number) => () => void} */
  const turn = (key, steps) => () => move(key, dot()[key] + steps * step);
  return {
    parts: [truth ? text(say("page-your-dot")) : row("sounds", ...soundButtons(context)), row("dials", ...dials.map(({ figure }) => figure))],
    paint() {
      dials.forEach(({ name, caption, place }, index) => {
        place();
        caption.textContent = `${name}: ${context.body().words[index]}`;
      });
    },
    keys: { ArrowLeft: turn("azimuth", 1), ArrowRight: turn("azimuth", -1), ArrowUp: turn("elevation", 1), ArrowDown: turn("elevation", -1) },
    help: truth ? "" : say("page-pointing-keys"),
    confirm: truth ? say("page-next") : say("page-confirm"),
    isSilent: Boolean(truth),
    lack: () => (truth ? "" : unheard(context)),
  };
}
