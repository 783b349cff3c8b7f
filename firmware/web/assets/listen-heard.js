// Works out which sounds count as heard, by the box's rules, so that the page need not wait for the box to say.

/** Keeps the page from saying "heard" a moment before the box would. */
const MARGIN_MS = 5;

export class Heard {
  onChange = () => {};

  /** @type {Set<number>} */
  #heard = new Set();
  /** @type {Map<number, number>} How long each sound played before the present press. */
  #playedMs = new Map();
  /** @type {{sound: number, fromMs: number} | null} */
  #playing = null;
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
  begin({ is_run, gap_ms, pause_s, plays_once, min_listen_ms }, { frames, rate_hz }) {
    if (is_run) return;
    this.#lengthMs = plays_once ? (1000 * frames) / rate_hz : Infinity;
    [this.#gapMs, this.#leastMs] = [gap_ms, Math.min(min_listen_ms, this.#lengthMs)];
    this.#pauseEndsMs = this.#silentUntilMs = performance.now() + 1000 * pause_s;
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
      this.#silentUntilMs = fromMs + ms + this.#gapMs;
    }
    this.#playing = null;
  }
}
