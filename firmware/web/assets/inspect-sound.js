// A library file's samples, fetched in tiles of a few seconds, to play and to draw when zoomed in.

const TILE_S = 10;
const KEPT_TILES = 8;

/** How far ahead playback is scheduled, so that a source starts on the exact sample. */
const LEAD_S = 0.05;

/** @typedef {{ start_s: number, end_s: number }} Span */

export class Sound {
  /** @type {Map<number, { coming: Promise<AudioBuffer>, buffer?: AudioBuffer }>} */
  #tiles = new Map();
  /** @type {{ span: Span, loops: boolean, began_s: number, sources: Set<AudioBufferSourceNode> } | undefined} */
  #playing;
  #context;
  #query;
  #duration_s;
  #tile_s;

  /**
   * @param {URLSearchParams} query names the file
   * @param {number} rate_hz
   * @param {number} duration_s
   * @param {number} mostFrames in one excerpt
   */
  constructor(query, rate_hz, duration_s, mostFrames) {
    // At the file's own rate, tiles join without a seam.
    this.#context = new AudioContext({ sampleRate: Math.min(rate_hz, 96_000) });
    this.#query = query;
    this.#duration_s = duration_s;
    this.#tile_s = Math.min(TILE_S, Math.floor(mostFrames / rate_hz));
  }

  /** @param {number} index */
  #tile(index) {
    const tile = this.#tiles.get(index) ?? { coming: this.#fetch(index) };
    this.#tiles.delete(index);
    this.#tiles.set(index, tile);
    if (this.#tiles.size > KEPT_TILES) this.#tiles.delete([...this.#tiles.keys()][0]);
    tile.coming.then((buffer) => (tile.buffer = buffer), () => this.#tiles.delete(index));
    return tile;
  }

  /** @param {number} index */
  async #fetch(index) {
    const [start_s, end_s] = [index, index + 1].map((edge) => Math.min(edge * this.#tile_s, this.#duration_s));
    const response = await fetch(`/api/v1/excerpt.wav?${this.#query}&start_s=${start_s}&end_s=${end_s}`);
    if (!response.ok) throw new Error((await response.json()).error);
    return this.#context.decodeAudioData(await response.arrayBuffer());
  }

  /**
   * The mean of the channels over a short span, and the time of its first sample. Until the samples
   * are here it gives nothing, and calls `onArrival` when they are.
   * @param {Span} span
   * @param {() => void} onArrival
   * @returns {{ values: Float32Array, start_s: number, step_s: number } | undefined}
   */
  samples({ start_s, end_s }, onArrival) {
    if (end_s - start_s > this.#tile_s) return undefined;
    const rate = this.#context.sampleRate;
    const [first, end] = [Math.floor(start_s * rate), Math.min(Math.ceil(end_s * rate) + 1, Math.floor(this.#duration_s * rate))];
    const [values, tileFrames] = [new Float32Array(end - first), this.#tile_s * rate];
    for (let index = Math.floor(first / tileFrames); index * tileFrames < end; index++) {
      const { buffer, coming } = this.#tile(index);
      if (!buffer) return void coming.then(onArrival, () => {});
      const offset = index * tileFrames - first;
      for (let channel = 0; channel < buffer.numberOfChannels; channel++) {
        const data = buffer.getChannelData(channel);
        const last = Math.min(data.length, values.length - offset);
        for (let i = Math.max(0, -offset); i < last; i++) values[i + offset] += data[i] / buffer.numberOfChannels;
      }
    }
    return { values, start_s: first / rate, step_s: 1 / rate };
  }

  /** Where in the file it is playing, if it is. */
  get position_s() {
    if (!this.#playing) return undefined;
    const { span, loops, began_s } = this.#playing;
    const [elapsed_s, length_s] = [Math.max(0, this.#context.currentTime - began_s), span.end_s - span.start_s];
    return span.start_s + (loops ? elapsed_s % length_s : Math.min(elapsed_s, length_s));
  }

  /**
   * Settles when the span has been played, or stopped.
   * @param {Span} span
   * @param {boolean} loops
   */
  async play(span, loops) {
    this.stop();
    const context = this.#context;
    const playing = (this.#playing = { span, loops, began_s: Infinity, sources: new Set() });
    const [first, end, tileFrames] = [span.start_s, span.end_s, this.#tile_s].map((time_s) => Math.round(time_s * context.sampleRate));
    const waitUntil = async (/** @type {number} */ time_s) => {
      while (this.#playing === playing && context.currentTime < time_s) await new Promise((resolve) => setTimeout(resolve, 50));
    };
    try {
      await context.resume();
      let next_s = 0;
      for (let frame = first; frame < end && this.#playing === playing; ) {
        const index = Math.floor(frame / tileFrames);
        const source = new AudioBufferSourceNode(context, { buffer: await this.#tile(index).coming });
        if (this.#playing !== playing) break;
        const late_s = Math.max(0, Math.ceil((context.currentTime + LEAD_S) * context.sampleRate) / context.sampleRate - next_s);
        next_s += late_s;
        playing.began_s = playing.began_s === Infinity ? next_s : playing.began_s + late_s;
        const frames = Math.min(end, (index + 1) * tileFrames) - frame;
        source.connect(context.destination);
        source.start(next_s, (frame % tileFrames) / context.sampleRate, frames / context.sampleRate);
        playing.sources.add(source);
        source.onended = () => playing.sources.delete(source);
        next_s += frames / context.sampleRate;
        frame = loops && frame + frames === end ? first : frame + frames;
        // Far enough ahead for the box to decode the next tile.
        await waitUntil(next_s - this.#tile_s / 2);
      }
      await waitUntil(next_s);
    } finally {
      if (this.#playing === playing) this.stop();
    }
  }

  stop() {
    this.#playing?.sources.forEach((source) => source.stop());
    this.#playing = undefined;
  }
}
