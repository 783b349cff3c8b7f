// The parts that a listener's screens are made of.

import { say } from "./listen-messages.js";

/** @typedef {import("./listen-types.js").Body} Body */
/** @typedef {Omit<ViewContext, "body">} Context what all types of screen share */

/**
 * What the drawer of one type of screen may see and do.
 * @template {Body["type"]} [T=Body["type"]]
 * @typedef {object} ViewContext
 * @property {import("./listen-types.js").View} view the latest
 * @property {() => Extract<Body, {type: T}>} body of the latest view; a drawer writes into it what the box has yet to confirm
 * @property {import("./listen-player.js").Player} player
 * @property {import("./listen-sounds.js").Sounds | null} sounds
 * @property {import("./listen-heard.js").Heard} heard
 * @property {(sound: number) => void} play
 * @property {(step: import("./listen-types.js").Gesture) => void} send
 * @property {(button: import("./listen-types.js").Button) => void} press waits for the box
 */

/**
 * A screen as it has been drawn.
 * @typedef {object} Drawn
 * @property {(Node | string)[]} parts
 * @property {() => void} [paint] brings the parts up to date
 * @property {Record<string, () => void>} [keys] beside those of its buttons
 * @property {string} [help] about those keys
 * @property {string} [confirm] the label of the button that leads on
 * @property {() => string} [lack] says what must still be done before confirming; empty if nothing
 * @property {boolean} [isSilent] nothing can be played on it
 */

/** @type {Record<string, string>} */
const KEY_SIGNS = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Enter: say("page-key-enter"), Escape: say("page-key-escape"), " ": say("page-key-space") };

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {Partial<HTMLElementTagNameMap[T]>} [properties]
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[T]}
 */
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  made.append(...children);
  return made;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} [attributes]
 * @param {...(Node | string)} children
 */
export function drawing(tag, attributes = {}, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/**
 * Makes a button. A click does not give it the focus, so that Enter still confirms the screen.
 * @param {string} label
 * @param {string} key as in KeyboardEvent.key; empty for none
 * @param {() => void} onclick
 * @param {string} [className]
 */
export function button(label, key, onclick, className = "") {
  const made = element("button", { type: "button", className, onclick, onmousedown: (event) => event.preventDefault() }, label);
  if (key) {
    made.append(element("kbd", { ariaHidden: "true" }, KEY_SIGNS[key] ?? key.toUpperCase()));
    made.dataset.key = key;
    made.ariaKeyShortcuts = key === " " ? "Space" : key;
  }
  return made;
}

/**
 * @param {string} className
 * @param {...(Node | string)} children
 */
export const row = (className, ...children) => element("div", { className }, ...children);

/** @param {string} words */
export const text = (words) => element("p", { className: "text" }, words);

/**
 * Makes the button that plays a sound. The page marks it as playing and as heard.
 * @param {Context} context
 * @param {number} sound
 */
export function soundButton(context, sound) {
  const control = context.view.stimuli?.sounds[sound];
  const made = button(control?.name ?? "", control?.key ?? "", () => context.play(sound), "sound");
  made.dataset.sound = String(sound);
  return made;
}

/** @param {Context} context */
export function soundButtons(context) {
  return (context.view.stimuli?.sounds ?? []).map((_, sound) => soundButton(context, sound));
}

/** @param {Context} context */
export function unheard(context) {
  const sounds = context.view.stimuli?.sounds ?? [];
  const names = sounds.filter((_, sound) => !context.heard.has(sound)).map(({ name }) => name);
  return names.length ? say(sounds.length > 1 ? "page-unheard" : "page-unheard-sound", { sounds: names.join(", ") }) : "";
}

/**
 * Plays the neighbour of the sound that plays.
 * @param {Context} context
 * @param {number[]} order
 * @param {number} by
 */
export function playBeside(context, order, by) {
  const place = order.indexOf(context.player.playing ?? -1);
  context.play(order.at(place < 0 ? Math.min(by, 0) : (place + by) % order.length) ?? 0);
}

/**
 * Replaces whatever the page shows with a titled card.
 * @param {string} title
 * @param {...(Node | string)} parts
 */
export function showCard(title, ...parts) {
  const heading = element("h1", { tabIndex: -1 }, title);
  const card = element("section", { className: "card stack" }, heading, ...parts);
  document.querySelector("main")?.replaceChildren(card);
  heading.focus({ preventScroll: true });
  return card;
}
