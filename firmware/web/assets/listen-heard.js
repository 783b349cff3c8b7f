// Works out which sounds count as heard, by the box's rules, so that the page need not wait for the box to say.

/** Keeps the page from saying "heard" a moment before the box would. */
const MARGIN_MS = 5;

export class Heard {
  /** When the last sound falls silent. It outlasts a trial, since the next one's sounds wait for it. */
  static #fadedMs = -Infinity;

  onChange = () => {};

  /** @type {Set<number>} */
  #heard = new Set();
  /** @type {Map<number, number>} How long each sound played before the present press. */
  #playedMs = new Map();
  /** @type {{sound: number, fromMs: number} | null} */
  #playing = null;
  #fadeMs = 0;
  #gapMs = 0;
  #leastMs = 0;
  #lengthMs = Infinity;
  #pauseEndsMs = 0;
  #silentUntilMs = 0;
  #timer = 0;

  /**
   * Starts the trial's clock. The box alone judges a run of sounds.
   * @param {import("./listen-types.js").StimuliView} stimuli
   * @param {import("./listen-sounds.js").Sounds} sounds
   */
  begin({ is_run, fade_ms, gap_ms, pause_s, plays_once, min_listen_ms }, { frames, rate_hz }) {
    if (is_run) return;
    this.#lengthMs = plays_once ? (1000 * frames) / rate_hz : Infinity;
    [this.#fadeMs, this.#gapMs, this.#leastMs] = [fade_ms, gap_ms, Math.min(min_listen_ms, this.#lengthMs)];
    const now = performance.now();
    this.#pauseEndsMs = now + 1000 * pause_s;
    this.#silentUntilMs = Math.max(Math.max(now, Heard.#fadedMs) + 1000 * pause_s, Heard.#fadedMs + gap_ms);
  }

  /** @param {number} sound */
  has(sound) {
    return this.#heard.has(sound);
  }

  /** @param {number} sound */
  start(sound) {
    this.stop();
    const now = performance.now();
    const fromMs = Math.max(now, this.#silentUntilMs);
    const heardAtMs = this.#leastMs ? fromMs + this.#leastMs - (this.#playedMs.get(sound) ?? 0) + MARGIN_MS : this.#pauseEndsMs;
    const hear = () => {
      this.#heard.add(sound);
      this.onChange();
    };
    this.#playing = { sound, fromMs };
    if (heardAtMs <= now) hear();
    else this.#timer = setTimeout(hear, Math.ceil(heardAtMs - now));
  }

  stop() {
    clearTimeout(this.#timer);
    if (this.#playing && this.#playing.fromMs <= performance.now()) {
      const { sound, fromMs } = this.#playing;
      const ms = Math.min(performance.now() - fromMs, this.#lengthMs);
      this.#playedMs.set(sound, (this.#playedMs.get(sound) ?? 0) + ms);
      // The player ends the fade in before it fades out.
      Heard.#fadedMs = fromMs + Math.min(Math.max(ms, this.#fadeMs) + this.#fadeMs, this.#lengthMs);
      this.#silentUntilMs = Heard.#fadedMs + this.#gapMs;
    }
    this.#playing = null;
  }
}
