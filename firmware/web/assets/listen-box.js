// The listener's connection to the box. Steps go in order, and are sent again until the box has them.

import { capitalised } from "./listen-messages.js";

/** @typedef {import("./listen-types.js").View} View */
/** @typedef {import("./listen-types.js").Batch} Batch */
/** @typedef {import("./listen-types.js").Joining} Joining */

/** Where the browser's key is stored. It includes the invitation, so two people at one computer get a session each. */
const KEY_NAME = `earbox ${location.pathname}${location.hash}`;
const MAX_BATCH = 100;
const HEARTBEAT_MS = 20_000;

/** Gestures of which only the last in a run needs sending, as when a slider is dragged. */
const MERGED = ["set", "point"];

/** An error response from the box, as opposed to a network failure. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} cause
   */
  constructor(status, cause) {
    super(`${capitalised(cause)}.`);
    this.status = status;
  }
}

/**
 * For a promise's `catch`: gives null for a refusal with this status, and throws anything else again.
 * @param {number} status
 * @returns {(error: unknown) => null}
 */
export const nullIfRefused = (status) => (error) => {
  if (error instanceof Refusal && error.status === status) return null;
  throw error;
};

/** @type {(ms: number) => Promise<void>} */
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Local storage, or null if it is blocked. The listener can then still take the test, but cannot resume it. */
function storage() {
  try {
    return localStorage;
  } catch {
    return null;
  }
}

export class Box {
  /** @type {(view: View) => void} Called when the box has every step. */
  onView = () => {};
  /** @type {(refusal: Refusal) => void} */
  onRefusal = () => {};
  /** @type {(isOffline: boolean) => void} */
  onOffline = () => {};

  #key = storage()?.getItem(KEY_NAME) ?? "";
  /** 0 while this page does not hold the session. */
  #page = 0;
  #sent = 0;
  /** @type {Batch["steps"]} */
  #waiting = [];
  #isSending = false;
  #lastStepAt = 0;

  constructor() {
    setInterval(() => this.#flush(), HEARTBEAT_MS);
  }

  get hasKey() {
    return this.#key !== "";
  }

  forget() {
    storage()?.removeItem(KEY_NAME);
  }

  /**
   * Sends a request, retrying after a network failure or a 503. Any other error status throws a Refusal.
   * @template T
   * @param {string} path
   * @param {RequestInit} options
   * @param {(response: Response) => Promise<T>} read
   * @returns {Promise<T>}
   */
  async request(path, options, read) {
    for (;;) {
      try {
        const signal = options.method === "POST" ? AbortSignal.timeout(30_000) : undefined;
        const response = await fetch(`${location.pathname}/${path}`, { ...options, signal, headers: { Authorization: `Bearer ${this.#key}` } });
        this.onOffline(false);
        if (response.ok) return await read(response);
        if (response.status !== 503) throw new Refusal(response.status, /** @type {{error: string}} */ (await response.json()).error);
      } catch (error) {
        if (error instanceof Refusal) throw error;
        this.onOffline(true);
      }
      await sleep(300 + 700 * Math.random());
    }
  }

  /**
   * @param {string} path
   * @param {Batch | Joining | {comment?: string}} [body]
   * @returns {Promise<View>}
   */
  post(path, body = {}) {
    return this.request(path, { method: "POST", body: JSON.stringify(body) }, (response) => /** @type {Promise<View>} */ (response.json()));
  }

  /**
   * Takes the session over; with `joining`, begins it first.
   * @param {Joining} [joining]
   */
  async open(joining) {
    if (!this.#key) {
      this.#key = Array.from(crypto.getRandomValues(new Uint8Array(24)), (byte) => byte.toString(16).padStart(2, "0")).join("");
      storage()?.setItem(KEY_NAME, this.#key);
    }
    this.#page = 0;
    const view = await this.post(joining ? "join" : "open", joining);
    [this.#page, this.#sent, this.#waiting, this.#lastStepAt] = [view.page, 0, [], performance.now()];
    return view;
  }

  /** @param {import("./listen-types.js").ClientEvent} step */
  send(step) {
    const now = performance.now();
    const last = this.#waiting.at(-1);
    const overtaken = last && MERGED.some((name) => name in last && name in step) ? this.#waiting.pop() : undefined;
    this.#waiting.push({ ...step, gap_ms: now - this.#lastStepAt + (overtaken?.gap_ms ?? 0) });
    this.#lastStepAt = now;
    this.#flush();
  }

  async #flush() {
    if (this.#isSending || !this.#page) return;
    this.#isSending = true;
    try {
      /** @type {View} */
      let view;
      do {
        const steps = this.#waiting.splice(0, MAX_BATCH);
        view = await this.post("steps", { page: this.#page, after: this.#sent, steps });
        this.#sent += steps.length;
      } while (this.#waiting.length);
      [this.#page, this.#isSending] = [view.state === "running" || view.state === "paused" ? view.page : 0, false];
      this.onView(view);
    } catch (error) {
      [this.#page, this.#isSending] = [0, false];
      if (!(error instanceof Refusal)) throw error;
      this.onRefusal(error);
    }
  }
}
