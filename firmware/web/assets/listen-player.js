// Plays a trial's sounds in step, as the booth does: every switch fades out, waits for the gap and fades in.
//
// It schedules plain nodes, because a page on http:// gets no AudioWorklet. Times are in frames.

import { samplesOf } from "./listen-sounds.js";

/** @typedef {import("./listen-sounds.js").Sounds} Sounds */
/** @typedef {{gain: GainNode, sources: AudioBufferSourceNode[], startsAt: number, position: number, endsAt: number}} Voice */

const GLIDE_S = 0.03;

/** How far ahead to schedule: a change at a time that has been rendered already would click. */
const LEAD_S = 0.02;

/** @param {number} steps */
function rise(steps) {
  return Float32Array.from({ length: steps + 1 }, (_, step) => 0.5 - 0.5 * Math.cos((Math.PI * step) / steps));
}

export class Player {
  /** @type {number | null} The sound that was started last. One that plays once stays selected after its end. */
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
  #gap = 0;
  #restarts = false;
  #playsOnce = false;
  /** @type {Voice | null} */
  #voice = null;
  /** The playback position while nothing plays. */
  #position = 0;
  /** The end of the last fade or pause. Nothing is scheduled before it, so no fade is cut short. */
  #freeFrom = 0;
  /** The end of the gap after the last sound. */
  #gapEnd = 0;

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
   * @param {Pick<import("./listen-types.js").StimuliView, "fade_ms" | "gap_ms" | "pause_s" | "restart_on_switch" | "plays_once">} manner
   */
  load(sounds, manner) {
    this.stop();
    [this.#sounds, this.#buffers, this.#region, this.#position] = [sounds, [], [0, sounds.frames], 0];
    this.#fade = rise(Math.max(1, this.#frames(manner.fade_ms / 1000)));
    [this.#pause, this.#restarts] = [this.#frames(manner.pause_s), manner.restart_on_switch];
    [this.#gap, this.#playsOnce] = [this.#frames(manner.gap_ms / 1000), manner.plays_once];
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
    if (at >= (this.#voice?.endsAt ?? 0)) return;
    this.#fadeOut(at, glide.slice().reverse());
    this.#start([buffer], at, position, glide);
  }

  /** @param {number} sound */
  play(sound) {
    const buffer = this.#buffer(sound);
    const silentFrom = this.#silence();
    const at = Math.max(silentFrom, this.#gapEnd);
    // The position runs on through the gap.
    const position = this.#restarts || this.#playsOnce ? this.#region[0] : this.#inLoop(this.#position + at - silentFrom);
    this.#start([buffer], at, position, this.#besideLoopFades(this.#fade, position));
    this.#setPlaying(sound);
  }

  /** Plays each sound once, with the pause between them. */
  run() {
    const buffers = Array.from({ length: this.#sounds?.sounds ?? 0 }, (_, sound) => this.#buffer(sound));
    const voice = this.#start(buffers, Math.max(this.#silence(), this.#gapEnd), 0, Float32Array.of(1, 1));
    voice.sources.at(-1)?.addEventListener("ended", () => this.#voice === voice && this.stop());
    this.#setPlaying(0);
  }

  stop() {
    this.#silence();
    this.#setPlaying(null);
  }

  /** @param {number[]} seconds */
  setLoop(seconds) {
    const [playing, oldStart, gapEnd] = [this.playing, this.#region[0], this.#gapEnd];
    this.stop();
    // The sound stays the same, so it needs no gap.
    if (playing !== null) this.#gapEnd = gapEnd;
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

  /** The first time that has not been rendered yet. */
  #unrendered() {
    return this.#frames(this.#context.currentTime + LEAD_S + 2 * (this.#context.baseLatency ?? 0));
  }

  #soonest() {
    return Math.max(this.#freeFrom, this.#unrendered());
  }

  /** @param {number} position */
  #inLoop(position) {
    const [start, end] = this.#region;
    return start + ((position - start) % (end - start));
  }

  /** @param {number} time */
  #positionAt(time) {
    if (!this.#voice) return this.#position;
    const { position, startsAt, endsAt } = this.#voice;
    return this.#inLoop(position + Math.max(0, Math.min(time, endsAt) - startsAt));
  }

  /**
   * Adjusts a switch's fade for the loop's own fades, which are in the buffer. As in the booth, the lower of the two
   * is heard, and not their product.
   * @param {Float32Array} gains
   * @param {number} position where they begin
   */
  #besideLoopFades(gains, position) {
    const [start, end] = this.#region;
    return gains.map((gain, step) => {
      const at = this.#inLoop(position + step);
      const inBuffer = this.#fade[this.#playsOnce ? step : Math.min(at - start, end - 1 - at)] ?? 1;
      return gain >= inBuffer ? 1 : gain / inBuffer;
    });
  }

  /**
   * One sound's loop region as a buffer, with a fade at each end. One that plays once comes with that at its end.
   * @param {number} sound
   */
  #buffer(sound) {
    const [sounds, length] = [/** @type {Sounds} */ (this.#sounds), this.#region[1] - this.#region[0]];
    if (this.#buffers[sound]) return this.#buffers[sound];
    const buffer = new AudioBuffer({ length, numberOfChannels: sounds.channels, sampleRate: sounds.rate_hz });
    for (let channel = 0; channel < sounds.channels; channel++) {
      const samples = samplesOf(sounds, sound, channel, this.#region);
      this.#fade.subarray(0, this.#playsOnce ? length : length / 2).forEach((gain, step) => {
        samples[step] *= gain;
        if (!this.#playsOnce) samples[length - 1 - step] *= gain;
      });
      buffer.copyToChannel(samples, channel);
    }
    return (this.#buffers[sound] = buffer);
  }

  /** Fades out whatever plays, and returns the time from which there is silence. */
  #silence() {
    const voice = this.#voice;
    if (voice && voice.startsAt > this.#unrendered()) {
      // It was still waiting for a gap or a pause to end, so the next sound takes its place.
      voice.sources.forEach((source) => source.stop());
      [this.#voice, this.#position, this.#freeFrom] = [null, voice.position, voice.startsAt];
    }
    const at = this.#soonest();
    if (!this.#voice) return at;
    const [falling, { endsAt }] = [this.#fade.slice().reverse(), this.#voice];
    if (at >= endsAt) this.#voice = null;
    const end = this.#fadeOut(at, this.#playsOnce ? falling : this.#besideLoopFades(falling, this.#positionAt(at)));
    this.#gapEnd = Math.min(end, endsAt) + this.#gap;
    return end;
  }

  /**
   * Ends the voice with these gains, and returns the time from which it is silent.
   * @param {number} at
   * @param {Float32Array} gains
   */
  #fadeOut(at, gains) {
    if (!this.#voice) return at;
    const [{ gain, sources }, end] = [this.#voice, at + gains.length - 1];
    gain.gain.setValueCurveAtTime(gains, at / this.rateHz, (end - at) / this.rateHz);
    sources.forEach((source) => source.stop(end / this.rateHz));
    this.#position = this.#positionAt(end);
    [this.#voice, this.#freeFrom] = [null, end];
    return end;
  }

  /**
   * @param {AudioBuffer[]} buffers one after another
   * @param {number} at
   * @param {number} position
   * @param {Float32Array} fade
   */
  #start(buffers, at, position, fade) {
    const loop = !this.#playsOnce;
    const endsAt = loop ? Infinity : at + buffers.length * (buffers[0].length + this.#pause) - this.#pause - position;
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
    return (this.#voice = { gain, sources, startsAt: at, position, endsAt });
  }
}
