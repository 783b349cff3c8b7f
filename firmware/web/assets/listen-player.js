// Plays a trial's sounds in step, as the booth does: every switch fades out and then in, and keeps the position.
//
// It schedules plain nodes, because a page on http:// gets no AudioWorklet. Times are in frames.

import { samplesOf } from "./listen-sounds.js";

/** @typedef {import("./listen-sounds.js").Sounds} Sounds */
/** @typedef {{gain: GainNode, sources: AudioBufferSourceNode[], startsAt: number, position: number}} Voice */

const GLIDE_S = 0.03;

/** How far ahead to schedule: a change at a time that has been rendered already would click. */
const LEAD_S = 0.02;

/** @param {number} steps */
function rise(steps) {
  return Float32Array.from({ length: steps + 1 }, (_, step) => 0.5 - 0.5 * Math.cos((Math.PI * step) / steps));
}

export class Player {
  /** @type {number | null} */
  playing = null;
  onChange = () => {};

  #context;
  #volume;
  #volumeDb = NaN;
  /** @type {Sounds | null} */
  #sounds = null;
  /** @type {AudioBuffer[]} Of the region, each made when it is first played. */
  #buffers = [];
  /** @type {[number, number]} */
  #region = [0, 0];
  #fade = rise(1);
  #pause = 0;
  #restarts = false;
  /** @type {Voice | null} */
  #voice = null;
  /** The playback position while nothing plays. */
  #position = 0;
  /** The end of the last fade or pause. Nothing is scheduled before it, so no fade is cut short. */
  #freeFrom = 0;

  /** @param {number} rateHz */
  constructor(rateHz) {
    this.rateHz = rateHz;
    this.#context = new AudioContext({ sampleRate: rateHz });
    this.#volume = new GainNode(this.#context, { gain: 0 });
    this.#volume.connect(this.#context.destination);
  }

  /** A browser makes no sound until this is called during a click or a key press. */
  wake() {
    this.#context.resume();
  }

  close() {
    this.#context.close();
  }

  /** @param {number} db */
  setVolume(db) {
    if (db === this.#volumeDb) return;
    const [{ gain }, now, wanted] = [this.#volume, this.#context.currentTime, 10 ** (db / 20)];
    if (this.#voice) gain.setTargetAtTime(wanted, now, GLIDE_S / 3);
    else gain.setValueAtTime(wanted, now);
    this.#volumeDb = db;
  }

  /**
   * Fades out, and loads new sounds, stopped at their start.
   * @param {Sounds} sounds
   * @param {{fade_ms: number, pause_s: number, restart_on_switch: boolean}} manner
   */
  load(sounds, manner) {
    this.stop();
    [this.#sounds, this.#buffers, this.#region, this.#position] = [sounds, [], [0, sounds.frames], 0];
    this.#fade = rise(Math.max(1, this.#frames(manner.fade_ms / 1000)));
    [this.#pause, this.#restarts] = [this.#frames(manner.pause_s), manner.restart_on_switch];
    this.#freeFrom = this.#soonest() + this.#pause;
  }

  /**
   * Crossfades to the same sounds under other filters.
   * @param {Sounds} sounds
   */
  retune(sounds) {
    const [playing, fits] = [this.playing, sounds.frames === this.#sounds?.frames];
    if (!fits) this.stop();
    [this.#sounds, this.#buffers] = [sounds, []];
    if (!fits) [this.#region, this.#position] = [[0, sounds.frames], 0];
    if (playing === null) return;
    if (!fits) return this.play(playing);
    const [buffer, glide] = [this.#buffer(playing), rise(this.#frames(GLIDE_S))];
    const at = this.#soonest();
    const position = this.#positionAt(at);
    this.#fadeOut(at, glide);
    this.#start([buffer], true, at, position, glide);
  }

  /** @param {number} sound */
  play(sound) {
    const buffer = this.#buffer(sound);
    const at = this.#fadeOut(this.#soonest(), this.#fade);
    this.#start([buffer], true, at, this.#restarts ? this.#region[0] : this.#position, this.#fade);
    this.#setPlaying(sound);
  }

  /** Plays each sound once, with the pause between them. */
  run() {
    const buffers = Array.from({ length: this.#sounds?.sounds ?? 0 }, (_, sound) => this.#buffer(sound));
    const voice = this.#start(buffers, false, this.#fadeOut(this.#soonest(), this.#fade), 0, Float32Array.of(1, 1));
    voice.sources.at(-1)?.addEventListener("ended", () => this.#voice === voice && this.stop());
    this.#setPlaying(0);
  }

  stop() {
    this.#fadeOut(this.#soonest(), this.#fade);
    this.#setPlaying(null);
  }

  /** @param {number[]} seconds */
  setLoop(seconds) {
    const [playing, oldStart] = [this.playing, this.#region[0]];
    this.stop();
    const [start, end] = seconds.map((time) => Math.min(this.#frames(time), this.#sounds?.frames ?? 0));
    [this.#region, this.#buffers] = [[start, end], []];
    if (start !== oldStart || this.#position >= end) this.#position = start;
    if (playing !== null) this.play(playing);
  }

  get positionS() {
    return this.#positionAt(this.#frames(this.#context.currentTime)) / this.rateHz;
  }

  /** @param {number | null} sound */
  #setPlaying(sound) {
    this.playing = sound;
    this.onChange();
  }

  /** @param {number} seconds */
  #frames(seconds) {
    return Math.round(seconds * this.rateHz);
  }

  #soonest() {
    return Math.max(this.#freeFrom, this.#frames(this.#context.currentTime + LEAD_S + 2 * (this.#context.baseLatency ?? 0)));
  }

  /** @param {number} time */
  #positionAt(time) {
    if (!this.#voice) return this.#position;
    const [start, end] = this.#region;
    return start + ((this.#voice.position - start + Math.max(0, time - this.#voice.startsAt)) % (end - start));
  }

  /**
   * One sound's loop region as a buffer, with a fade at each end.
   * @param {number} sound
   */
  #buffer(sound) {
    const [sounds, length] = [/** @type {Sounds} */ (this.#sounds), this.#region[1] - this.#region[0]];
    if (this.#buffers[sound]) return this.#buffers[sound];
    const buffer = new AudioBuffer({ length, numberOfChannels: sounds.channels, sampleRate: sounds.rate_hz });
    for (let channel = 0; channel < sounds.channels; channel++) {
      const samples = samplesOf(sounds, sound, channel, this.#region);
      this.#fade.subarray(0, length / 2).forEach((gain, step) => {
        samples[step] *= gain;
        samples[length - 1 - step] *= gain;
      });
      buffer.copyToChannel(samples, channel);
    }
    return (this.#buffers[sound] = buffer);
  }

  /**
   * Fades out whatever plays, and returns the time from which there is silence.
   * @param {number} at
   * @param {Float32Array} fade
   */
  #fadeOut(at, fade) {
    if (!this.#voice) return at;
    const [{ gain, sources }, end] = [this.#voice, at + fade.length - 1];
    gain.gain.setValueCurveAtTime(fade.slice().reverse(), at / this.rateHz, (end - at) / this.rateHz);
    sources.forEach((source) => source.stop(end / this.rateHz));
    this.#position = this.#positionAt(end);
    [this.#voice, this.#freeFrom] = [null, end];
    return end;
  }

  /**
   * @param {AudioBuffer[]} buffers one after another
   * @param {boolean} loop
   * @param {number} at
   * @param {number} position
   * @param {Float32Array} fade
   */
  #start(buffers, loop, at, position, fade) {
    const gain = new GainNode(this.#context, { gain: 0 });
    gain.gain.setValueCurveAtTime(fade, at / this.rateHz, (fade.length - 1) / this.rateHz);
    gain.connect(this.#volume);
    const sources = buffers.map((buffer, place) => {
      const source = new AudioBufferSourceNode(this.#context, { buffer, loop });
      source.connect(gain);
      source.start((at + place * (buffer.length + this.#pause)) / this.rateHz, (position - this.#region[0]) / this.rateHz);
      return source;
    });
    sources.at(-1)?.addEventListener("ended", () => gain.disconnect());
    this.#freeFrom = at + fade.length;
    return (this.#voice = { gain, sources, startsAt: at, position });
  }
}
