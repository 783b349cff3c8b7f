// A listener's page: shows what the box's session says, and plays its sounds.

import { find } from "./api.js";
import { Box, Refusal, nullIfRefused, sleep } from "./listen-box.js";
import { Heard } from "./listen-heard.js";
import { capitalised, say } from "./listen-messages.js";
import { Player } from "./listen-player.js";
import { checkSides, setLevel, welcome } from "./listen-setup.js";
import { SoundCache } from "./listen-sounds.js";
import { draw } from "./listen-views.js";
import { button, element, row, showCard, text } from "./listen-widgets.js";

/** @typedef {import("./listen-types.js").View} View */
/** @typedef {{identity: string, context: import("./listen-widgets.js").ViewContext, update?: () => void, keys?: Record<string, () => void>}} Shown */

const box = new Box();
const cache = new SoundCache(box);
const main = find("main", HTMLElement);
const pause = find("#pause", HTMLButtonElement);
/** @type {Player | undefined} */
let player;
/** @type {Shown | null} */
let shown = null;

/** @param {View} view */
const hasEnded = ({ state }) => state === "done" || state === "aborted";

/** @param {View["screen"]["body"]} body */
const textOf = (body) => ("text" in body ? body.text : "");

/** @param {View} view */
function playerFor(view) {
  if (player?.rateHz !== view.rate_hz) {
    player?.close();
    player = new Player(view.rate_hz);
  }
  player.setVolume(view.volume_db);
  return player;
}

/** Stops the sound and leaves the session's screen, before the page shows one of its own, such as an error. */
function stepAside() {
  shown?.context.heard.stop();
  [shown, main.inert, pause.hidden] = [null, false, true];
  player?.stop();
}

/**
 * Opens or joins the session, waiting and retrying while the box has too many listeners.
 * @param {import("./listen-types.js").Joining} [joining]
 */
async function enter(joining) {
  for (;;) {
    try {
      cache.clear();
      return await box.open(joining);
    } catch (error) {
      if (!(error instanceof Refusal && error.status === 429)) throw error;
      showCard(say("page-wait-title"), text(say("page-wait")));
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
  else showCard(say("page-stopped-title"), text(say("page-stopped", { cause: error.message })), row("actions", button(say("page-go-on-here"), "Enter", reopen, "primary")));
}

/**
 * Continues the session, first setting the level and checking left and right if that has not been done.
 * @param {View} view
 */
async function goOn(view) {
  if (hasEnded(view) || view.is_set_up) return show(view);
  stepAside();
  box.onView = () => {};
  showCard(say("page-one-moment"));
  // A study of questions alone has no sound.
  const sounds = await cache.get("level").catch(nullIfRefused(409));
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
  const leave = () => window.confirm(say("page-forget-session", { code: participant })) && startOver();
  return row("buttons", element("span", { className: "soft" }, say("page-whose-session", { code: participant })), button(say("page-someone-else"), "", leave, "small"));
}

/** @param {View} view */
function farewell(view) {
  stepAside();
  const form = find("form", HTMLFormElement, document.importNode(find("#comment", HTMLTemplateElement).content, true));
  form.onsubmit = (event) => {
    event.preventDefault();
    box.post("comment", { comment: find("textarea", HTMLTextAreaElement, form).value }).then(farewell, recover);
  };
  const comment = view.has_comment ? element("p", { className: "notice good" }, say("page-comment-saved")) : form;
  const code = element("p", { className: "soft" }, say("page-your-code", { code: view.participant }));
  showCard(view.screen.title, text(textOf(view.screen.body)), comment, code, row("buttons", button(say("page-someone-else-begins"), "", startOver, "small")));
}

/** @param {View} view */
function show(view) {
  const { screen, stimuli, answered } = view;
  box.onView = show;
  Object.assign(find("#progress", HTMLProgressElement), { hidden: false, max: view.trials, value: answered });
  if (hasEnded(view)) return farewell(view);
  pause.hidden = view.state !== "running";
  const identity = JSON.stringify([answered, screen.kind, screen.body.type, stimuli?.id, textOf(screen.body), screen.body.type === "head" && Boolean(screen.body.truth)]);
  if (shown?.identity !== identity) return void present(view, identity).catch(recover);
  playerFor(view);
  shown.context.view = view;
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
  shown?.context.heard.stop();
  /** @type {import("./listen-widgets.js").ViewContext} */
  const context = {
    view,
    body: () => context.view.screen.body,
    player,
    sounds: null,
    heard: new Heard(),
    play(sound) {
      if (stimuli?.is_run) player.run();
      else player.play(sound);
      context.send({ play: sound });
      context.heard.start(sound);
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
  const mine = (shown = /** @type {Shown} */ ({ identity, context }));
  if (stimuli?.sounds.length) {
    main.inert = true;
    const slow = setTimeout(() => shown === mine && showCard(screen.title, element("progress", { ariaLabel: say("page-loading") })), 200);
    // Tried twice, since a prefetch may have been refused as not yet due.
    const fetchSounds = () => cache.get(stimuli.id, stimuli.revision);
    context.sounds = await fetchSounds().catch(fetchSounds).catch((/** @type {unknown} */ error) => (shown === mine ? Promise.reject(error) : null)).finally(() => clearTimeout(slow));
    if (shown !== mine || !context.sounds) return;
    player.load(context.sounds, stimuli);
  }

  const drawn = draw(screen.body.type, context);
  const notice = element("p", { className: "notice warn", role: "alert", hidden: true });
  const tell = (/** @type {string} */ words) => Object.assign(notice, { textContent: words, hidden: false });
  const confirm = () => (drawn.lack?.() ? tell(drawn.lack()) : context.press("ok"));
  const paint = () => {
    for (const tile of /** @type {NodeListOf<HTMLElement>} */ (main.querySelectorAll("[data-sound]"))) {
      tile.ariaPressed = `${player.playing === Number(tile.dataset.sound)}`;
      tile.classList.toggle("heard", context.heard.has(Number(tile.dataset.sound)));
    }
    drawn.paint?.();
  };
  let [revision, isRetuning] = [stimuli?.revision, false];
  const retune = async () => {
    if (isRetuning || shown !== mine || !context.view.stimuli || context.view.stimuli.revision === revision) return;
    [revision, isRetuning] = [context.view.stimuli.revision, true];
    const sounds = await cache.get(context.view.stimuli.id, revision).catch((/** @type {unknown} */ error) => void (shown === mine && !main.inert && recover(error)));
    if (sounds && shown === mine) player.retune(sounds);
    isRetuning = false;
    cache.lookAhead(context.view);
    retune();
  };
  mine.update = () => {
    const refusal = context.view.screen.hints.find(({ role }) => role === "refusal");
    if (main.inert && refusal) tell(`${capitalised(refusal.label)}.`);
    main.inert = false;
    paint();
    retune();
  };
  mine.keys = Object.fromEntries(Object.entries(drawn.keys ?? {}).map(([key, act]) => [key, () => (act(), paint())]));

  const feedback = screen.feedback === null ? [] : [element("p", { className: `notice ${screen.feedback.was_right ? "good" : "bad"}` }, screen.feedback.words)];
  const stop = () => {
    const sound = player.playing;
    player.stop();
    context.heard.stop();
    if (sound !== null) context.send({ stop: sound });
  };
  const actions = [
    element("span", { className: "soft help" }, drawn.help ?? ""),
    ...(context.sounds && !drawn.isSilent ? [button(say("page-stop"), " ", stop)] : []),
    ...(drawn.confirm ? [button(drawn.confirm, "Enter", confirm, "primary")] : []),
  ];
  const task = screen.kind === "trial" && stimuli?.task ? [element("p", { className: "soft" }, stimuli.task)] : [];
  const parts = [...task, ...feedback, ...drawn.parts, ...(view.state === "paused" ? [whoseSession(view)] : []), notice, row("actions", ...actions)];
  main.inert = false;
  showCard(screen.title, ...parts).dataset.kind = screen.kind;
  (player.onChange = paint)();
  if (stimuli?.awaits_ready) box.send({ ready: stimuli.id });
  if (stimuli && context.sounds) context.heard.begin(stimuli, context.sounds);
  context.heard.onChange = () => shown === mine && paint();
  if (stimuli?.starts_by_itself && context.sounds) context.play(0);
  cache.lookAhead(view);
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
pause.onclick = () => main.inert || shown?.context.press("back");
box.onRefusal = recover;
box.onOffline = (/** @type {boolean} */ isOffline) => (find("#offline", HTMLElement).hidden = !isOffline);

async function begin() {
  const known = box.hasKey ? await enter().catch(nullIfRefused(401)) : null;
  // A browser that is new to the session sets its level anew.
  await goOn(known ?? { ...(await welcome(enter)), is_set_up: false });
}

window.addEventListener("hashchange", () => location.reload());
begin().catch(recover);
