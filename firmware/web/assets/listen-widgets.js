// The parts that a listener's screens are made of.

/**
 * What a screen may see and do.
 * @typedef {object} Desk
 * @property {import("./listen-box.js").View} view the latest; a screen writes into its body what the box has yet to confirm
 * @property {import("./listen-player.js").Player} player
 * @property {import("./listen-sounds.js").Sounds | null} sounds
 * @property {Set<number>} heard
 * @property {(sound: number) => void} play
 * @property {(step: import("./listen-box.js").Step) => void} send
 * @property {(button: string) => void} press waits for the box
 *
 * @typedef {object} Panel
 * @property {(Node | string)[]} parts
 * @property {() => void} [paint]
 * @property {Record<string, () => void>} [keys] beside those of its buttons
 * @property {string} [help] about those keys
 * @property {string} [confirm] the label of the button that leads on
 * @property {() => string} [lack] what has to be done before that
 */

/** @type {Record<string, string>} */
const KEY_SIGNS = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Escape: "Esc", " ": "Space" };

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
 * A click does not give it the focus, so that Enter stays with the button that leads on.
 * @param {string} label
 * @param {string} key as in KeyboardEvent.key; empty for none
 * @param {() => void} onclick
 * @param {string} [className]
 */
export function button(label, key, onclick, className = "") {
  const made = element("button", { type: "button", className, onclick, onmousedown: (event) => event.preventDefault() }, label);
  if (key) {
    made.append(element("kbd", { ariaHidden: "true" }, KEY_SIGNS[key] ?? key[0].toUpperCase() + key.slice(1)));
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
 * The page marks it as playing and as heard.
 * @param {Desk} desk
 * @param {number} sound
 * @param {string} [key]
 */
export function soundButton(desk, sound, key) {
  const name = desk.view.stimuli?.names[sound] ?? "";
  const made = button(name, key ?? (name === "10" ? "0" : /\d\d/.test(name) ? "" : name[0].toLowerCase()), () => desk.play(sound), "sound");
  made.dataset.sound = String(sound);
  return made;
}

/** @param {Desk} desk */
export function soundButtons(desk) {
  return (desk.view.stimuli?.names ?? []).map((_, sound) => soundButton(desk, sound));
}

/** @param {Desk} desk */
export function unheard(desk) {
  const names = (desk.view.stimuli?.names ?? []).filter((_, sound) => !desk.heard.has(sound));
  return names.length ? `Still to hear: ${names.join(", ").replace(/^Play$/, "the sound")}.` : "";
}

/**
 * Plays the neighbour of the sound that plays.
 * @param {Desk} desk
 * @param {number[]} order
 * @param {number} by
 */
export function playBeside(desk, order, by) {
  const place = order.indexOf(desk.player.playing ?? -1);
  desk.play(order.at(place < 0 ? Math.min(by, 0) : (place + by) % order.length) ?? 0);
}

/**
 * Takes the place of whatever the page shows.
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
