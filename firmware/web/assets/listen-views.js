// Draws each kind of screen that a session has.

import { head } from "./listen-head.js";
import { capitalised, say } from "./listen-messages.js";
import { rating } from "./listen-rating.js";
import { button, drawing, element, playBeside, row, soundButton, soundButtons, text, unheard } from "./listen-widgets.js";

/** @typedef {import("./listen-types.js").Body["type"]} BodyType */
/** @typedef {import("./listen-types.js").Setting} Setting */

/**
 * @template {BodyType} T
 * @typedef {(context: import("./listen-widgets.js").ViewContext<T>) => import("./listen-widgets.js").Drawn} Drawer
 */

/** @type {Partial<Record<import("./listen-types.js").Button, string>>} */
const ANSWER_KEYS = { left: "ArrowLeft", x: "ArrowDown", right: "ArrowRight" };

/** @type {Drawer<"text">} */
function notice(context) {
  const { hints } = context.view.screen;
  const exits = hints.filter(({ role }) => role === "leave");
  const buttons = exits.map(({ buttons, label }) => button(capitalised(label), "", () => context.press(buttons[0]), "small danger"));
  const next = hints.find(({ role }) => role === "proceed");
  return { parts: [text(context.body().text), ...(buttons.length ? [row("buttons", ...buttons)] : [])], confirm: next && capitalised(next.label) };
}

/** @type {Drawer<"volume">} */
function volume(context) {
  const level = element("output");
  const quieter = button(say("page-quieter"), "ArrowLeft", () => context.send({ button: "left" }));
  const louder = button(say("page-louder"), "ArrowRight", () => context.send({ button: "right" }));
  return {
    parts: [text(context.body().text), row("sounds", soundButton(context, 0)), row("answers", quieter, level, louder)],
    paint: () => (level.value = `${context.view.volume_db} dB`),
    confirm: say("page-go-on"),
  };
}

/** @type {Drawer<"question">} */
function question(context) {
  const { body } = context;
  const { choices } = body();
  const choose = (/** @type {number} */ choice) => context.send({ set: (body().chosen = (choice + choices.length) % choices.length) });
  const buttons = choices.map((choice, index) => button(choice, index < 9 ? `${index + 1}` : "", () => choose(index), "answer"));
  return {
    parts: [text(body().text), row("answers", ...buttons)],
    paint: () => buttons.forEach((one, index) => (one.ariaPressed = `${index === body().chosen}`)),
    keys: { ArrowLeft: () => choose((body().chosen ?? 0) - 1), ArrowRight: () => choose((body().chosen ?? -1) + 1) },
    confirm: say("page-confirm"),
    lack: () => (body().chosen === null ? say("page-choose-first") : ""),
  };
}

/** @type {Drawer<"choice">} */
function choice(context) {
  const { body } = context;
  const { answers, prompt } = body();
  const buttons = answers.map((answer, index) => {
    const choose = () => {
      body().chosen = index;
      context.send({ button: answer.button });
    };
    return button(capitalised(answer.label), ANSWER_KEYS[answer.button] ?? "", choose, "answer");
  });
  return {
    parts: [...(prompt ? [text(prompt)] : []), row("sounds", ...soundButtons(context)), row("answers", ...buttons)],
    paint: () => buttons.forEach((one, index) => (one.ariaPressed = `${index === body().chosen}`)),
    confirm: say("page-confirm"),
    lack: () => unheard(context) || (body().chosen === null ? say("page-choose-first") : ""),
  };
}

/** @type {Drawer<"ranking">} */
function ranking(context) {
  const { reference, ends } = context.body();
  const ranked = () => context.body().sounds;
  const order = () => ranked().map(({ index }) => index);
  /** @type {(sound: number | null, to: (place: number) => number) => void} */
  const move = (sound, to) => {
    const place = order().indexOf(sound ?? -1);
    if (sound === null || place < 0) return;
    if (context.player.playing !== sound) context.play(sound);
    const wanted = Math.min(ranked().length - 1, Math.max(0, to(place)));
    ranked().splice(wanted, 0, ...ranked().splice(place, 1));
    context.send({ set: wanted });
  };
  const tiles = ranked().map((_, sound) => {
    const tile = soundButton(context, sound);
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
  const shift = (/** @type {number} */ by) => () => move(context.player.playing, (place) => place + by);
  return {
    parts: [
      ...(reference ? [row("sounds", soundButton(context, reference.index))] : []),
      row("ends", ...ends.map((end) => element("span", {}, end))),
      line,
      row("answers", button(say("page-better"), "ArrowLeft", shift(-1)), button(say("page-worse"), "ArrowRight", shift(1))),
    ],
    paint() {
      if (order().some((sound, place) => line.children[place] !== tiles[sound])) line.replaceChildren(...order().map((sound) => tiles[sound]));
    },
    keys: { ArrowUp: () => playBeside(context, order(), -1), ArrowDown: () => playBeside(context, order(), 1) },
    help: say("page-ranking-keys"),
    confirm: say("page-confirm"),
    lack: () => unheard(context),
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
  const picture = drawing("svg", { viewBox: `0 -72 ${width} 144`, class: "curve", role: "img", "aria-label": say("page-curve") }, drawing("path", { d: grid, class: "grid" }), ...labels, line);
  /** @param {number[]} gains */
  const draw = (gains) => {
    picture.toggleAttribute("hidden", gains.length === 0);
    line.setAttribute("d", gains.map((db, point) => `${point ? "L" : "M"}${(width * point) / (points - 1)},${-3 * db}`).join(""));
  };
  return { picture, draw };
}

/** @type {Drawer<"training">} */
function training(context) {
  const [response, list] = [curve(), row("settings")];
  const settings = () => context.body().settings;
  // The selection is kept by name, not by index, since the gain setting comes and goes with the filter type.
  let { selected } = context.body();
  const place = () => Math.max(0, settings().findIndex(({ setting }) => setting === selected));
  /** @type {(setting: Setting, up: boolean) => void} */
  const adjust = (setting, up) => {
    selected = setting;
    context.send({ adjust: { setting: place(), up } });
  };
  const select = (/** @type {number} */ by) => () => (selected = settings().at((place() + by) % settings().length)?.setting ?? selected);
  /** @param {import("./listen-types.js").SettingView} shown */
  const line = ({ setting, name }) => {
    const [less, more] = [false, true].map((up) => {
      const ariaLabel = say(up ? "page-setting-up" : "page-setting-down", { name });
      return Object.assign(button(up ? "+" : "−", "", () => adjust(setting, up)), { ariaLabel });
    });
    return row("setting", less, element("output"), more);
  };
  return {
    parts: [text(say("page-training")), row("sounds", ...soundButtons(context)), response.picture, list],
    paint() {
      response.draw(context.body().curve_db);
      if (list.children.length !== settings().length) list.replaceChildren(...settings().map(line));
      settings().forEach(({ label }, index) => {
        list.children[index].children[1].textContent = label;
        list.children[index].classList.toggle("selected", index === place());
      });
    },
    keys: { ArrowUp: select(-1), ArrowDown: select(1), ArrowLeft: () => adjust(selected, false), ArrowRight: () => adjust(selected, true) },
    help: say("page-training-keys"),
    confirm: context.view.screen.hints.find(({ role }) => role === "proceed")?.label,
  };
}

/**
 * The type checker refuses this if the box has a type of screen that is not here.
 * @type {{[T in BodyType]: Drawer<T>}}
 */
const DRAWERS = { text: notice, volume, question, choice, rating, ranking, training, head };

/**
 * @template {BodyType} T
 * @param {T} type
 * @param {import("./listen-widgets.js").ViewContext<T>} context
 */
export const draw = (type, context) => DRAWERS[type](context);
