import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { openStudy } from "./listener.js";
import { sox } from "./support.js";

const RATE = 48_000;
const FADE = 240;
const STUDY = `title = "T"
[[test]]
name = "t"
method = "abx"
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

test("each switch is a 5 ms raised cosine down and up, and keeps the position; so is the loop's end", async (t) => {
  const flac = execFileSync("sox", ["-R", "-t", "flac", "-", "-r", `${RATE}`, "-t", "flac", "-"], { input: sox("synth 1 whitenoise gain -12") });
  const left = new Float32Array(new Uint8Array(execFileSync("sox", ["-t", "flac", "-", "-t", "f32", "-", "remix", "1"], { input: flac })).buffer);
  const listener = await openStudy(t, STUDY, { files: { "noise.flac": flac } });
  const { page } = listener;
  await listener.getReady();
  await listener.sees(/Trial/);
  await page.addInitScript(stepTheClock);
  await listener.reload();
  await listener.sees(/Trial/);

  for (const [key, seconds] of [["a", 0.1], ["b", 0.333], ["x", 0.71], ["x", 1.4], ["a", 1.77], ["Space", 2.5]]) {
    await page.evaluate((seconds) => window.clock.advance(seconds), seconds);
    await listener.keys(key);
  }
  const output = await page.evaluate(async () => [...(await window.clock.advance()).getChannelData(0)]);
  await listener.keys("ArrowLeft Enter");
  await page.getByText("Your code is").waitFor();
  const [row] = await listener.rows();

  // A press takes effect 20 ms after the next block of 128 frames.
  const [start, ...switches] = [0.1, 0.333, 0.71, 1.4, 1.77, 2.5].map((seconds) => 128 * Math.ceil((seconds * RATE) / 128) + 960);
  const gains = [row.a, row.b, row.x, row.x, row.a].map((condition) => (condition === "quiet" ? 10 ** (-6 / 20) : 1));
  const rise = (frames) => (frames >= FADE ? 1 : 0.5 - 0.5 * Math.cos((Math.PI * Math.max(0, frames)) / FADE));
  const zeros = [start, ...switches.map((at) => at + FADE)];
  const expected = output.map((_, frame) => {
    const turn = zeros.findLastIndex((zero) => zero <= frame);
    if (turn < 0 || turn === gains.length) return 0;
    const position = (frame - start) % left.length;
    return left[position] * gains[turn] * rise(frame - zeros[turn]) * rise(zeros[turn + 1] - frame) * rise(position) * rise(left.length - 1 - position);
  });
  const errors = output.map((sample, frame) => Math.abs(sample - expected[frame]));
  const worst = errors.reduce((most, error) => Math.max(most, error));
  assert.ok(worst < 1e-5, `off by ${worst} at frame ${errors.indexOf(worst)}; the fades' feet are at ${zeros}`);
  assert.ok(output.some((sample) => sample > 0.1));
  assert.deepEqual(listener.faults, []);
});
