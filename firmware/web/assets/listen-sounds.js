// Fetches the sounds of a trial, and keeps those of the next one ready.

/** @typedef {import("./listen-types.js").SoundsShape & {samples: Float32Array}} Sounds */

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

export class SoundCache {
  /** @type {Map<string, Promise<Sounds>>} */
  #kept = new Map();
  #box;

  /** @param {import("./listen-box.js").Box} box */
  constructor(box) {
    this.#box = box;
  }

  /**
   * @param {string} id
   * @param {number} [revision]
   */
  get(id, revision = 0) {
    const key = `${id}.${revision}`;
    const sounds = this.#kept.get(key) ?? this.#box.request(`sounds/${id}`, {}, read);
    this.#kept.set(key, sounds);
    sounds.catch(() => this.#kept.get(key) === sounds && this.#kept.delete(key));
    return sounds;
  }

  /** @param {import("./listen-types.js").View} view */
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
  const shape = /** @type {import("./listen-types.js").SoundsShape} */ (JSON.parse(response.headers.get("Earbox-Shape") ?? ""));
  const samples = new Float32Array(await response.arrayBuffer());
  if (samples.length !== shape.frames * shape.sounds * shape.channels) throw new Error("the download broke off");
  return { ...shape, samples };
}
