// Fetches the sounds of a stimuli, and keeps those of the next one ready.

/**
 * @typedef {object} Sounds
 * @property {number} rate_hz
 * @property {number} sounds
 * @property {number} channels
 * @property {number} frames
 * @property {Float32Array} samples each frame holds every channel of every sound
 */

/**
 * @param {Sounds} sounds
 * @param {number} sound
 * @param {number} channel
 * @param {[number, number]} [region] in frames
 */
export function samplesOf(sounds, sound, channel, [start, end] = [0, sounds.frames]) {
  const [own, stride] = [new Float32Array(end - start), sounds.sounds * sounds.channels];
  for (let frame = 0, at = start * stride + sound * sounds.channels + channel; frame < own.length; frame++, at += stride) {
    own[frame] = sounds.samples[at];
  }
  return own;
}

export class Shelf {
  /** @type {Map<string, Promise<Sounds>>} */
  #kept = new Map();
  #box;

  /** @param {import("./listen-box.js").Box} box */
  constructor(box) {
    this.#box = box;
  }

  /**
   * @param {string} stimuli
   * @param {number} [revision]
   */
  get(stimuli, revision = 0) {
    const key = `${stimuli}.${revision}`;
    const sounds = this.#kept.get(key) ?? this.#box.request(`sounds/${stimuli}`, {}, read);
    this.#kept.set(key, sounds);
    sounds.catch(() => this.#kept.get(key) === sounds && this.#kept.delete(key));
    return sounds;
  }

  /** @param {import("./listen-box.js").View} view */
  lookAhead({ stimuli, next, state }) {
    if (state !== "running") return;
    const wanted = [`${stimuli?.id}.${stimuli?.revision}`, `${next}.0`];
    for (const key of this.#kept.keys()) if (!wanted.includes(key)) this.#kept.delete(key);
    if (next) this.get(next);
  }

  clear() {
    this.#kept.clear();
  }
}

/**
 * @param {Response} response
 * @returns {Promise<Sounds>}
 */
async function read(response) {
  const shape = JSON.parse(response.headers.get("Earbox-Shape") ?? "");
  const samples = new Float32Array(await response.arrayBuffer());
  if (samples.length !== shape.frames * shape.sounds * shape.channels) throw new Error("the download broke off");
  return { ...shape, samples };
}
