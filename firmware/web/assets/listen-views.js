// Draws each kind of screen that a session has.

import { head } from "./listen-head.js";
import { grading, mushra } from "./listen-sliders.js";
import { button, drawing, element, playBeside, row, soundButton, soundButtons, text, unheard } from "./listen-widgets.js";

/** @typedef {import("./listen-widgets.js").Desk} Desk */
/** @typedef {import("./listen-widgets.js").Panel} Panel */

/** @type {Record<string, string>} */
const ANSWER_KEYS = { left: "ArrowLeft", x: "ArrowDown", right: "ArrowRight" };

/** @type {Record<string, string>} */
const HINT_WORDS = { training: "Start the training", end: "End the test", "end it": "Yes, end it" };

/** @param {string} words */
export const sentence = (words) => words[0].toUpperCase() + words.slice(1);

/** @type {(desk: Desk) => Panel} */
function notice(desk) {
  const { body, hints } = desk.view.screen;
  const label = (/** @type {string} */ action) => HINT_WORDS[action] ?? sentence(action);
  const others = hints.filter(({ buttons }) => buttons[0] !== "ok");
  const buttons = others.map(({ buttons, action }) => button(label(action), "", () => desk.press(buttons[0]), "small danger"));
  const next = hints.find(({ buttons }) => buttons[0] === "ok");
  return { parts: [text(body.text), ...(buttons.length ? [row("buttons", ...buttons)] : [])], confirm: next && label(next.action) };
}

/** @type {(desk: Desk) => Panel} */
function question(desk) {
  const { choices = [] } = desk.view.stimuli ?? {};
  const asked = text(desk.view.screen.body.text);
  if (choices.length === 0) {
    const level = element("output");
    const change = [button("Quieter", "ArrowLeft", () => desk.send({ button: "left" })), button("Louder", "ArrowRight", () => desk.send({ button: "right" }))];
    const paint = () => (level.value = `${desk.view.volume_db} dB`);
    return { parts: [asked, row("sounds", soundButton(desk, 0, "p")), row("answers", change[0], level, change[1])], paint, confirm: "Go on" };
  }
  let chosen = desk.view.screen.hints[0].buttons[0] === "ok" ? choices.indexOf(desk.view.screen.body.answer) : -1;
  const choose = (/** @type {number} */ choice) => desk.send({ set: (chosen = (choice + choices.length) % choices.length) });
  const buttons = choices.map((choice, index) => button(choice, index < 9 ? `${index + 1}` : "", () => choose(index), "answer"));
  return {
    parts: [asked, row("answers", ...buttons)],
    paint: () => buttons.forEach((one, index) => (one.ariaPressed = `${index === chosen}`)),
    keys: { ArrowLeft: () => choose(Math.max(chosen, 0) - 1), ArrowRight: () => choose(chosen + 1) },
    confirm: "Confirm",
    lack: () => (chosen < 0 ? "Choose an answer first." : ""),
  };
}

/** @type {(desk: Desk) => Panel} */
function choice(desk) {
  const body = () => desk.view.screen.body;
  /** @type {[string | null, string][]} */
  const answers = body().answers;
  if (answers[0][0] === null) return grading(desk);
  const buttons = answers.map(([name, label], index) => {
    const choose = () => {
      body().chosen = index;
      desk.send({ button: name });
    };
    return button(sentence(label), ANSWER_KEYS[name ?? ""], choose, "answer");
  });
  return {
    parts: [...(body().prompt ? [text(body().prompt)] : []), row("sounds", ...soundButtons(desk)), row("answers", ...buttons)],
    paint: () => buttons.forEach((one, index) => (one.ariaPressed = `${index === body().chosen}`)),
    confirm: "Confirm",
    lack: () => unheard(desk) || (body().chosen === null ? "Choose an answer first." : ""),
  };
}

/** @type {(desk: Desk) => Panel} */
function ranking(desk) {
  /** @type {() => [number, boolean][]} */
  const ranked = () => desk.view.screen.body.sounds;
  const order = () => ranked().map(([number]) => number - 1);
  /** @type {(sound: number | null, to: (place: number) => number) => void} */
  const move = (sound, to) => {
    const place = order().indexOf(sound ?? -1);
    if (sound === null || place < 0) return;
    if (desk.player.playing !== sound) desk.play(sound);
    const wanted = Math.min(ranked().length - 1, Math.max(0, to(place)));
    ranked().splice(wanted, 0, ...ranked().splice(place, 1));
    desk.send({ set: wanted });
  };
  const tiles = ranked().map((_, sound) => {
    const tile = soundButton(desk, sound);
    [tile.draggable, tile.onmousedown] = [true, null];
    tile.onmouseup = () => tile.blur();
    tile.ondragstart = (event) => event.dataTransfer?.setData("text/plain", `${sound}`);
    tile.ondragover = (event) => event.preventDefault();
    tile.ondrop = (event) => {
      event.preventDefault();
      move(Number(event.dataTransfer?.getData("text/plain")), () => order().indexOf(sound));
    };
    return tile;
  });
  const line = row("sounds ranks");
  const shift = (/** @type {number} */ by) => () => move(desk.player.playing, (place) => place + by);
  const reference = (desk.view.stimuli?.names.length ?? 0) > tiles.length ? [row("sounds", soundButton(desk, tiles.length))] : [];
  const ends = row("ends", element("span", {}, "Best"), element("span", {}, "Worst"));
  return {
    parts: [...reference, ends, line, row("answers", button("Better", "ArrowLeft", shift(-1)), button("Worse", "ArrowRight", shift(1)))],
    paint() {
      if (order().some((sound, place) => line.children[place] !== tiles[sound])) line.replaceChildren(...order().map((sound) => tiles[sound]));
    },
    keys: { ArrowUp: () => playBeside(desk, order(), -1), ArrowDown: () => playBeside(desk, order(), 1) },
    help: "Drag a sound, or move the one that plays. ↑ ↓ change the sound.",
    confirm: "Confirm",
    lack: () => unheard(desk),
  };
}

/** The response, from 20 Hz to 20 kHz and within ±24 dB. */
function curve() {
  const [width, points, line] = [600, 104, drawing("path", { class: "response" })];
  const xOf = (/** @type {number} */ hz) => (width * Math.log10(hz / 20)) / 3;
  const grid = [100, 1000, 10_000].map((hz) => `M${xOf(hz)},-72v144`).join("") + [-36, 0, 36].map((y) => `M0,${y}h${width}`).join("");
  const labels = [
    ...[100, 1000, 10_000].map((hz) => drawing("text", { x: xOf(hz) + 4, y: 68 }, hz < 1000 ? `${hz} Hz` : `${hz / 1000} kHz`)),
    ...["+12", "0", "−12"].map((db, index) => drawing("text", { x: 4, y: 36 * index - 40 }, `${db} dB`)),
  ];
  const picture = drawing("svg", { viewBox: `0 -72 ${width} 144`, class: "curve", role: "img", "aria-label": "The filter's response" }, drawing("path", { d: grid, class: "grid" }), ...labels, line);
  /** @param {number[]} gains */
  const draw = (gains) => {
    picture.toggleAttribute("hidden", gains.length === 0);
    line.setAttribute("d", gains.map((db, point) => `${point ? "L" : "M"}${(width * point) / (points - 1)},${-3 * db}`).join(""));
  };
  return { picture, draw };
}

/** @type {(desk: Desk) => Panel} */
function training(desk) {
  const [response, list] = [curve(), row("settings")];
  const settings = () => desk.view.stimuli?.settings ?? [];
  const firstWord = (/** @type {string} */ setting) => setting.split(" ")[0];
  // By its name, since the gain comes and goes with the type.
  let selected = "Volume";
  const place = () => Math.max(0, settings().map(firstWord).indexOf(selected));
  /** @type {(name: string, up: boolean) => void} */
  const adjust = (name, up) => {
    selected = name;
    desk.send({ adjust: { setting: place(), up } });
  };
  const select = (/** @type {number} */ by) => () => (selected = firstWord(settings().at((place() + by) % settings().length) ?? ""));
  /** @param {string} name */
  const line = (name) => {
    const [less, more] = [false, true].map((up) => Object.assign(button(up ? "+" : "−", "", () => adjust(name, up)), { ariaLabel: `${name} ${up ? "up" : "down"}` }));
    return row("setting", less, element("output"), more);
  };
  return {
    parts: [text("Nothing is recorded here. Switch between the two, and learn what to listen for."), row("sounds", ...soundButtons(desk)), response.picture, list],
    paint() {
      response.draw(desk.view.screen.body.curve_db);
      if (list.children.length !== settings().length) list.replaceChildren(...settings().map(firstWord).map(line));
      settings().forEach((setting, index) => {
        list.children[index].children[1].textContent = setting;
        list.children[index].classList.toggle("selected", index === place());
      });
    },
    keys: { ArrowUp: select(-1), ArrowDown: select(1), ArrowLeft: () => adjust(selected, false), ArrowRight: () => adjust(selected, true) },
    help: "↑ ↓ choose a setting, ← → change it.",
    confirm: "Start the test",
  };
}

/** @type {Record<string, (desk: Desk) => Panel>} */
export const PANELS = { text: notice, question, choice, ranking, training, sliders: mushra, head };
