// A listener's page: shows what the box's session says, and plays its sounds.

import { find } from "./api.js";
import { Box, Refusal, sleep } from "./listen-box.js";
import { Player } from "./listen-player.js";
import { checkSides, setLevel, welcome } from "./listen-setup.js";
import { Shelf } from "./listen-sounds.js";
import { PANELS, sentence } from "./listen-views.js";
import { button, element, row, showCard, text } from "./listen-widgets.js";

/** @typedef {import("./listen-box.js").View} View */
/** @typedef {{identity: string, desk: import("./listen-widgets.js").Desk, update?: () => void, keys?: Record<string, () => void>}} Shown */

const box = new Box();
const shelf = new Shelf(box);
const main = find("main", HTMLElement);
const pause = find("#pause", HTMLButtonElement);
/** @type {Player | undefined} */
let player;
/** @type {Shown | null} */
let shown = null;

/** @param {View} view */
const hasEnded = ({ state }) => state === "done" || state === "aborted";

/** @param {View} view */
function playerFor(view) {
  if (player?.rateHz !== view.rate_hz) {
    player?.close();
    player = new Player(view.rate_hz);
  }
  player.setVolume(view.volume_db);
  return player;
}

/** Leaves the session's screens for one of the page's own. */
function stepAside() {
  [shown, main.inert, pause.hidden] = [null, false, true];
  player?.stop();
}

/**
 * Waits for a place if need be.
 * @param {object} [joining]
 */
async function enter(joining) {
  for (;;) {
    try {
      shelf.clear();
      return await box.open(joining);
    } catch (error) {
      if (!(error instanceof Refusal && error.status === 429)) throw error;
      showCard("Please wait", text("As many people are listening as the box can serve. Keep this page open: it goes on when a place is free."));
      await sleep(2000 + 2000 * Math.random());
    }
  }
}

/** @param {unknown} error */
function recover(error) {
  if (!(error instanceof Refusal)) throw error;
  stepAside();
  const reopen = () => enter().then(goOn).catch(recover);
  if (error.status === 401 || error.status === 404) location.reload();
  else if (error.status === 410) reopen();
  else showCard("The test has stopped here", text(`${error.message} Your answers so far are saved.`), row("actions", button("Go on here", "Enter", reopen, "primary")));
}

/**
 * From where the session stands, which may be before the level was set.
 * @param {View} view
 */
async function goOn(view) {
  if (hasEnded(view) || view.is_set_up) return show(view);
  stepAside();
  box.onView = () => {};
  showCard("One moment");
  // A study of questions alone has no sound.
  const sounds = await shelf.get("level").catch((error) => (error.status === 409 ? null : Promise.reject(error)));
  if (!sounds) return show(view);
  await setLevel(playerFor(view), sounds);
  box.send({ left_right: await checkSides(playerFor(view), sounds) });
  box.onView = show;
}

function startOver() {
  box.forget();
  location.assign(location.pathname);
}

/** @param {View} view */
function whoseSession({ participant }) {
  const leave = () => window.confirm(`This browser will forget the session of ${participant}.`) && startOver();
  return row("buttons", element("span", { className: "soft" }, `This is the session of ${participant}.`), button("I am someone else", "", leave, "small"));
}

/** @param {View} view */
function farewell(view) {
  stepAside();
  const form = find("form", HTMLFormElement, document.importNode(find("#comment", HTMLTemplateElement).content, true));
  form.onsubmit = (event) => {
    event.preventDefault();
    box.post("comment", { comment: new FormData(form).get("comment") }).then(farewell, recover);
  };
  const comment = view.has_comment ? element("p", { className: "notice good" }, "Your comment is saved.") : form;
  const code = element("p", { className: "soft" }, `Your code is ${view.participant}. With it, the researcher can erase your answers if you ask.`);
  showCard(view.screen.title, text(view.screen.body.text), comment, code, row("buttons", button("Let someone else begin", "", startOver, "small")));
}

/** @param {View} view */
function show(view) {
  const { screen, stimuli, answered } = view;
  box.onView = show;
  Object.assign(find("#progress", HTMLProgressElement), { hidden: false, max: view.trials, value: answered });
  if (hasEnded(view)) return farewell(view);
  pause.hidden = view.state !== "running";
  const identity = JSON.stringify([answered, screen.kind, screen.body.type, stimuli?.id, screen.body.text, Boolean(screen.body.truth)]);
  if (shown?.identity !== identity) return void present(view, identity).catch(recover);
  playerFor(view);
  shown.desk.view = view;
  shown.update?.();
}

/**
 * @param {View} view
 * @param {string} identity
 */
async function present(view, identity) {
  const { stimuli, screen } = view;
  const player = playerFor(view);
  player.onChange = () => {};
  player.stop();
  // What is chosen and left again in the pause before a pair has not been heard.
  let isHushed = Boolean(stimuli?.pause_s && !stimuli.is_run);
  /** @type {import("./listen-widgets.js").Desk} */
  const desk = {
    view,
    player,
    sounds: null,
    heard: new Set(),
    play(sound) {
      if (!isHushed) desk.heard.add(sound);
      if (stimuli?.is_run) player.run();
      else player.play(sound);
      desk.send({ play: sound });
    },
    send(step) {
      box.send(step);
      notice.hidden = true;
      paint();
    },
    press(name) {
      main.inert = true;
      box.send({ button: name });
    },
  };
  const mine = (shown = /** @type {Shown} */ ({ identity, desk }));
  if (stimuli?.names.length) {
    main.inert = true;
    const slow = setTimeout(() => shown === mine && showCard(screen.title, element("progress", { ariaLabel: "Loading the sounds" })), 200);
    // A fetch ahead may have been refused as not yet due.
    const fetchSounds = () => shelf.get(stimuli.id, stimuli.revision);
    desk.sounds = await fetchSounds().catch(fetchSounds).catch((error) => (shown === mine ? Promise.reject(error) : null)).finally(() => clearTimeout(slow));
    if (shown !== mine || !desk.sounds) return;
    player.load(desk.sounds, stimuli);
  }

  const panel = PANELS[screen.body.type](desk);
  const notice = element("p", { className: "notice warn", role: "alert", hidden: true });
  const tell = (/** @type {string} */ words) => Object.assign(notice, { textContent: words, hidden: false });
  const confirm = () => (panel.lack?.() ? tell(panel.lack()) : desk.press("ok"));
  const paint = () => {
    for (const tile of /** @type {NodeListOf<HTMLElement>} */ (main.querySelectorAll("[data-sound]"))) {
      tile.ariaPressed = `${player.playing === Number(tile.dataset.sound)}`;
      tile.classList.toggle("heard", desk.heard.has(Number(tile.dataset.sound)));
    }
    panel.paint?.();
  };
  let [revision, isRetuning] = [stimuli?.revision, false];
  const retune = async () => {
    if (isRetuning || shown !== mine || !desk.view.stimuli || desk.view.stimuli.revision === revision) return;
    [revision, isRetuning] = [desk.view.stimuli.revision, true];
    const sounds = await shelf.get(desk.view.stimuli.id, revision).catch((error) => void (shown === mine && !main.inert && recover(error)));
    if (sounds && shown === mine) player.retune(sounds);
    isRetuning = false;
    shelf.lookAhead(desk.view);
    retune();
  };
  mine.update = () => {
    // The box has refused a confirmation, and its first hint says why.
    if (main.inert && screen.kind === "trial") tell(`${sentence(desk.view.screen.hints[0].action)}.`);
    main.inert = false;
    paint();
    retune();
  };
  mine.keys = Object.fromEntries(Object.entries(panel.keys ?? {}).map(([key, act]) => [key, () => (act(), paint())]));

  const feedback = screen.feedback === null ? [] : [element("p", { className: `notice ${screen.feedback ? "good" : "bad"}` }, `Your last answer was ${screen.feedback ? "right" : "wrong"}.`)];
  const actions = [
    element("span", { className: "soft help" }, panel.help ?? ""),
    ...(desk.sounds && !screen.body.truth ? [button("Stop", " ", () => player.stop())] : []),
    ...(panel.confirm ? [button(panel.confirm, "Enter", confirm, "primary")] : []),
  ];
  const task = screen.kind === "trial" && stimuli?.task ? [element("p", { className: "soft" }, stimuli.task)] : [];
  const parts = [...task, ...feedback, ...panel.parts, ...(view.state === "paused" ? [whoseSession(view)] : []), notice, row("actions", ...actions)];
  main.inert = false;
  showCard(screen.kind === "trial" ? screen.title.split(": ")[0] : screen.title, ...parts).dataset.kind = screen.kind;
  (player.onChange = paint)();
  if (stimuli?.awaits_ready) box.send({ ready: stimuli.id });
  const endPause = () => {
    isHushed = false;
    if (shown !== mine || player.playing === null) return;
    desk.heard.add(player.playing);
    paint();
  };
  if (isHushed) setTimeout(endPause, 1000 * (stimuli?.pause_s ?? 0));
  if (stimuli?.starts_by_itself && desk.sounds) desk.play(0);
  shelf.lookAhead(view);
}

document.addEventListener("click", () => player?.wake(), { capture: true });

document.addEventListener("keydown", (event) => {
  const { target } = event;
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  player?.wake();
  const isSliders = target instanceof HTMLInputElement && target.type === "range";
  const isOwnKey = isSliders ? /^(Arrow(Up|Down)|Page|Home|End)/.test(key) : target instanceof HTMLButtonElement && ["Enter", " "].includes(key);
  if (event.ctrlKey || event.metaKey || event.altKey || isOwnKey || (target instanceof Element && target.closest("form"))) return;
  const keyed = key === "Escape" ? pause : [...main.querySelectorAll("button")].find(({ dataset }) => dataset.key === key);
  const act = keyed ? () => keyed.hidden || keyed.click() : shown?.keys?.[key];
  if (!act) return;
  event.preventDefault();
  if (isSliders) target.blur();
  // A key that is held must not confirm screen after screen.
  if (!main.inert && !(event.repeat && (!shown || !/^(Arrow|Page)/.test(key)))) act();
});

pause.addEventListener("mousedown", (event) => event.preventDefault());
pause.onclick = () => main.inert || shown?.desk.press("back");
box.onRefusal = recover;
box.onOffline = (/** @type {boolean} */ isOffline) => (find("#offline", HTMLElement).hidden = !isOffline);

async function begin() {
  const known = box.hasKey ? await enter().catch((error) => (error.status === 401 ? null : Promise.reject(error))) : null;
  // A browser that is new to the session sets its level anew.
  await goOn(known ?? { ...(await welcome(enter)), is_set_up: false });
}

window.addEventListener("hashchange", () => location.reload());
begin().catch(recover);
