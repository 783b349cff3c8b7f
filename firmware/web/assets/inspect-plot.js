// Draws the inspector's waveform, regions and features, one under another against one time axis.

/** @typedef {import("./inspect-sound.js").Span} Span */
/** @typedef {Span & { label: string }} Region */

/**
 * Values at even steps of time. With `high`, each is the low end of a range.
 * @typedef {object} Series
 * @property {ArrayLike<number | null>} values
 * @property {ArrayLike<number>} [high]
 * @property {number} start_s
 * @property {number} step_s
 * @property {string} [name]
 */

/**
 * @typedef {object} Lane
 * @property {string} title
 * @property {Series[]} series
 * @property {[number, number]} range
 * @property {boolean} [isLog]
 * @property {number} [threshold]
 * @property {"wave" | "dots"} [style] steps, if neither
 */

/**
 * @typedef {object} Picture
 * @property {Span} view
 * @property {Lane[]} lanes the waveform first
 * @property {Region[]} segments
 * @property {Region[]} voicing
 * @property {Span} [region]
 * @property {number} [cursor_s]
 * @property {number} [pointer_s]
 */

const RULER = 18;
const BAND = 22;
const WAVE = 130;
const CAPTION = 17;
const AXIS = 44;
const INKS = ["accent", "mark"];

/** @param {number} value */
export function brief(value) {
  return value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential(1).replace(".0", "") : String(Number(value.toPrecision(3)));
}

export class Plot {
  #canvas;
  #pen;
  #view = { start_s: 0, end_s: 1 };

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.#canvas = canvas;
    this.#pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  }

  /**
   * The time under a pointer, and whether it is on the band of segments.
   * @param {MouseEvent} event
   */
  placeOf(event) {
    const { left, top, width } = this.#canvas.getBoundingClientRect();
    const share = Math.min(1, Math.max(0, (event.clientX - left - AXIS) / (width - AXIS)));
    const { start_s, end_s } = this.#view;
    const y = event.clientY - top;
    return { time_s: start_s + share * (end_s - start_s), isOnBand: y >= RULER && y < RULER + BAND };
  }

  /** @param {Picture} picture */
  draw({ view, lanes, segments, voicing, region, cursor_s, pointer_s }) {
    const [canvas, pen] = [this.#canvas, this.#pen];
    const { clientWidth: width, clientHeight: height } = canvas;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle" });
    const style = getComputedStyle(canvas);
    const colour = (/** @type {string} */ name) => style.getPropertyValue(`--${name}`);
    this.#view = view;
    const sheet = new Sheet(pen, colour, view, width);

    sheet.shade(segments, RULER, BAND, true);
    sheet.shade(voicing, RULER + BAND + 2, WAVE - 2, false);
    sheet.ruler(height);
    const laneHeight = (height - RULER - BAND - WAVE) / (lanes.length - 1);
    lanes.forEach((lane, index) => {
      const top = RULER + BAND + (index ? WAVE + (index - 1) * laneHeight : 0);
      if (index) sheet.caption(lane, top + CAPTION / 2 + 2, pointer_s);
      sheet.lane(lane, top + (index ? CAPTION + 2 : 4), top + (index ? laneHeight : WAVE) - 2);
    });
    if (region) sheet.veil(region, height);
    if (pointer_s !== undefined) sheet.upright(pointer_s, height, "faint");
    if (cursor_s) sheet.upright(cursor_s, height, "ink");
  }
}

/** One drawing of the plot. */
class Sheet {
  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {(name: string) => string} colour
   * @param {Span} view
   * @param {number} width
   */
  constructor(pen, colour, view, width) {
    this.pen = pen;
    this.colour = colour;
    this.view = view;
    this.width = width;
    this.pixel_s = (view.end_s - view.start_s) / (width - AXIS);
  }

  /** @param {number} time_s */
  x(time_s) {
    return Math.min(this.width, Math.max(AXIS, AXIS + (time_s - this.view.start_s) / this.pixel_s));
  }

  /** @param {string} ink */
  inked(ink) {
    return Object.assign(this.pen, { fillStyle: this.colour(ink), strokeStyle: this.colour(ink), textAlign: "left" });
  }

  /** @param {number} height */
  ruler(height) {
    const least_s = 80 * this.pixel_s;
    const decade = 10 ** Math.floor(Math.log10(least_s));
    const step_s = decade * ([1, 2, 5].find((factor) => factor * decade >= least_s) ?? 10);
    for (let tick = Math.ceil(this.view.start_s / step_s); tick * step_s < this.view.end_s; tick++) {
      const x = Math.round(this.x(tick * step_s));
      this.inked("line").fillRect(x, RULER + BAND + WAVE, 1, height);
      this.inked("soft").fillRect(x, 3, 1, RULER - 3);
      const text = `${Number((tick * step_s).toFixed(6))} s`;
      if (x + 4 + this.pen.measureText(text).width < this.width) this.pen.fillText(text, x + 4, RULER / 2);
    }
  }

  /**
   * @param {Region[]} regions
   * @param {number} top
   * @param {number} height
   * @param {boolean} isNamed
   */
  shade(regions, top, height, isNamed) {
    for (const { start_s, end_s, label } of regions) {
      const [left, right] = [Math.round(this.x(start_s)), Math.round(this.x(end_s))];
      if (right > left) this.inked(label).fillRect(left, top, right - left, height);
      if (isNamed && right - left > 50) this.inked("ink").fillText(label, left + 5, top + height / 2 + 1);
    }
  }

  /**
   * The lane's title, and its values under the pointer.
   * @param {Lane} lane
   * @param {number} y
   * @param {number} [pointer_s]
   */
  caption({ title, series }, y, pointer_s) {
    const parts = series.map(({ name, values, start_s, step_s }, index) => {
      const value = pointer_s === undefined ? null : values[Math.floor((pointer_s - start_s) / step_s)];
      return [[name, typeof value === "number" && brief(value)].filter(Boolean).join(" "), INKS[index]];
    });
    let x = AXIS + 4;
    for (const [text, ink] of [[title, "ink"], ...parts]) {
      this.inked(ink).fillText(text, x, y);
      x += this.pen.measureText(text).width + 10;
    }
  }

  /**
   * @param {Lane} lane
   * @param {number} top
   * @param {number} bottom
   */
  lane({ series, range, isLog, threshold, style }, top, bottom) {
    const scale = (/** @type {number} */ value) => (isLog ? Math.log(value) : value);
    const [low, high] = range.map(scale);
    const y = (/** @type {number} */ value) => bottom - (bottom - top) * Math.min(1, Math.max(0, (scale(value) - low) / (high - low)));
    this.inked("line").fillRect(AXIS, Math.round(bottom) + 1, this.width, 1);
    this.inked("soft").textAlign = "right";
    this.pen.fillText(brief(range[1]), AXIS - 5, top + 3);
    this.pen.fillText(brief(range[0]), AXIS - 5, bottom - 3);
    series.forEach((one, index) => {
      this.inked(INKS[index]);
      if (style === "wave" && !one.high && one.step_s > this.pixel_s / 2) this.#line(one, y);
      else this.#columns(one, y, style === "dots" ? 3.5 - 2 * index : 1.3, style !== "dots");
    });
    if (threshold === undefined) return;
    this.inked("mark");
    for (let x = AXIS; x < this.width; x += 8) this.pen.fillRect(x, Math.round(y(threshold)), 4, 1);
  }

  /**
   * For each pixel, the range of the values that fall in it, so that no peak is lost when zoomed out.
   * @param {Series} series
   * @param {(value: number) => number} y
   * @param {number} thickness
   * @param {boolean} isJoined
   */
  #columns({ values, high, start_s, step_s }, y, thickness, isJoined) {
    const indexAt = (/** @type {number} */ x) => Math.floor((this.view.start_s + (x - AXIS) * this.pixel_s - start_s) / step_s);
    for (let x = AXIS; x < this.width; x++) {
      let [least, most] = [Infinity, -Infinity];
      const last = Math.min(values.length - 1, indexAt(x + 1));
      for (let i = Math.max(0, indexAt(x)); i <= last; i++) {
        const value = values[i];
        if (value === null) continue;
        [least, most] = [Math.min(least, value), Math.max(most, high?.[i] ?? value)];
        if (!isJoined) this.pen.fillRect(x, y(value) - thickness / 2, 1, thickness);
      }
      if (isJoined && least <= most) this.pen.fillRect(x, y(most) - thickness / 2, 1, y(least) - y(most) + thickness);
    }
  }

  /**
   * @param {Series} series
   * @param {(value: number) => number} y
   */
  #line({ values, start_s, step_s }, y) {
    this.pen.beginPath();
    for (let i = 0; i < values.length; i++) this.pen.lineTo(this.x(start_s + i * step_s), y(values[i] ?? 0));
    this.pen.stroke();
  }

  /**
   * Dims the waveform outside the region.
   * @param {Span} region
   * @param {number} height
   */
  veil({ start_s, end_s }, height) {
    this.inked("card").globalAlpha = 0.55;
    this.pen.fillRect(AXIS, RULER, this.x(start_s) - AXIS, BAND + WAVE);
    this.pen.fillRect(this.x(end_s), RULER, this.width, BAND + WAVE);
    this.pen.globalAlpha = 1;
    for (const edge_s of [start_s, end_s]) this.upright(edge_s, height, "accent");
  }

  /**
   * @param {number} time_s
   * @param {number} height
   * @param {string} ink
   */
  upright(time_s, height, ink) {
    if (time_s >= this.view.start_s && time_s <= this.view.end_s) this.inked(ink).fillRect(this.x(time_s) - 0.75, RULER, 1.5, height);
  }
}
