import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { openStudy } from "./listener.js";
import { sox } from "./support.js";

const RATE = 48_000;
const study = (keys) => `title = "T"
[[test]]
name = "t"
method = "abx"
${keys}
training = false
trials = 1
item = [{ name = "noise", file = "noise.flac" }]
condition = [{ name = "quiet", chain = [{ type = "gain", gain = -6 }] }]`;

/** Runs in the page: Chromium renders the page's own graph, on a clock that the test moves. */
function stepTheClock() {
  window.AudioContext = class extends OfflineAudioContext {
    constructor({ sampleRate }) {
      super(2, 3 * sampleRate, sampleRate);
      window.clock = this;
    }
    resume() {}
    advance(seconds) {
      const reached = seconds && this.suspend(seconds);
      if (this.rendered) super.resume();
      else this.rendered = this.startRendering();
      return reached ?? this.rendered;
    }
  };
}

/** The booth's rules, frame by frame. A press is its frame and the gain of its sound, or null to stop. */
function booth(samples, presses, length, { fade, gap, restarts, once }) {
  const rise = (frames) => (frames >= fade ? 1 : 0.5 - 0.5 * Math.cos((Math.PI * frames) / fade));
  let [gain, next, envelope, position, wait, hasSounded] = [null, undefined, 0, 0, 0, false];
  return Array.from({ length }, (_, frame) => {
    const press = presses.find(([at]) => at === frame);
    if (press) next = press[1];
    if (next !== undefined && envelope === 0) {
      [gain, next, wait, hasSounded] = [next, undefined, hasSounded ? gap : wait, false];
      if (restarts || once) position = 0;
    }
    if (wait > 0 || gain === null) {
      if (gain !== null && !restarts && !once) position = (position + 1) % samples.length;
      wait = Math.max(0, wait - 1);
      return 0;
    }
    const sample = samples[position] * gain * rise(Math.min(envelope, position, samples.length - 1 - position));
    [envelope, position, hasSounded] = [next === undefined ? Math.min(fade, envelope + 1) : envelope - 1, (position + 1) % samples.length, true];
    if (once && position === 0) [gain, envelope, wait, hasSounded] = [null, 0, gap, false];
    return sample;
  });
}

for (const [name, keys, rules] of [
  ["each switch is a 5 ms raised cosine down and up, and keeps the position; so is the loop's end", "", { fade: 240, gap: 0 }],
  ["the gap and the fades are the booth's, also where they meet the loop's end", "gap_ms = 100\nfade_ms = 40\nrove_db = 6", { fade: 1920, gap: 4800 }],
  ["a restart waits for the gap, and fades in once", 'gap_ms = 100\nfade_ms = 20\nswitch = "restart"', { fade: 960, gap: 4800, restarts: true }],
  ["a sound that plays once ends in silence", 'gap_ms = 100\nplay = "once"', { fade: 240, gap: 4800, once: true }],
]) {
  test(name, async (t) => {
    const flac = execFileSync("sox", ["-R", "-t", "flac", "-", "-r", `${RATE}`, "-t", "flac", "-"], { input: sox("synth 1 whitenoise gain -12") });
    const left = new Float32Array(new Uint8Array(execFileSync("sox", ["-t", "flac", "-", "-t", "f32", "-", "remix", "1"], { input: flac })).buffer);
    const listener = await openStudy(t, study(keys), { files: { "noise.flac": flac } });
    const { page } = listener;
    await listener.getReady();
    await listener.sees(/Trial/);
    await page.addInitScript(stepTheClock);
    await listener.reload();
    await listener.sees(/Trial/);

    // With a gap, the third press falls within it, and the fourth fades in across the loop's end.
    const presses = [["a", 0.1], ["b", 0.333], ["x", 0.43], ["x", 0.95], ["a", 2.21], ["Space", 2.5]];
    for (const [key, seconds] of presses) {
      await page.evaluate((seconds) => window.clock.advance(seconds), seconds);
      await listener.keys(key);
    }
    const output = await page.evaluate(async () => [...(await window.clock.advance()).getChannelData(0)]);
    await listener.keys("ArrowLeft Enter");
    await page.getByText("Your code is").waitFor();
    const [row] = await listener.rows();

    const gainOf = (key) => (key === "Space" ? null : 10 ** (((row[key] === "quiet" ? -6 : 0) + (row[`rove_${key}_db`] ?? 0)) / 20));
    // A press takes effect 20 ms after the next block of 128 frames.
    const expected = booth(left, presses.map(([key, seconds]) => [128 * Math.ceil((seconds * RATE) / 128) + 960, gainOf(key)]), output.length, rules);
    const errors = output.map((sample, frame) => Math.abs(sample - expected[frame]));
    const worst = errors.reduce((most, error) => Math.max(most, error));
    assert.ok(worst < 1e-5, `off by ${worst} at frame ${errors.indexOf(worst)}`);
    assert.ok(output.some((sample) => sample > 0.1));
    assert.deepEqual(listener.faults, []);
  });
}
