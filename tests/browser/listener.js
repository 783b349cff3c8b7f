// A listener at a page, who hears what it starts to play.

import { setUp } from "./support.js";

/** Runs in the page. Notes each channel's energy, and that of its differences, for the sound that was started last. */
function overhear() {
  const { start } = AudioBufferSourceNode.prototype;
  AudioBufferSourceNode.prototype.start = function (...times) {
    const channels = Array.from({ length: this.buffer.numberOfChannels }, (_, channel) => this.buffer.getChannelData(channel));
    const energy = channels.map((samples) => samples.reduce((sum, sample) => sum + sample ** 2, 0));
    const treble = channels[0].reduce((sum, sample, at) => sum + (sample - (channels[0][at - 1] ?? 0)) ** 2, 0);
    window.heard = { energy, treble, rate: this.context.sampleRate };
    return start.apply(this, times);
  };
}

/** A box with this study open to browsers, and a page at its link that is not signed in. */
export async function openStudy(test, toml, { files = {}, link = {}, ...options } = {}) {
  const { box, page, faults } = await setUp(test, options);
  await page.context().clearCookies();
  for (const [name, bytes] of Object.entries(files)) await box.api("PUT", `audio/${name}`, bytes);
  const { id } = await box.api("POST", "studies", toml);
  const { url } = await box.api("PUT", `studies/${id}/link`, link);
  return { box, page, faults, study: id, rows: () => box.api("GET", "trials.json"), ...(await listenAt(page, url)) };
}

export async function listenAt(page, url) {
  await page.addInitScript(overhear);
  await page.goto(url);
  const button = (name) => page.locator("main:not([inert])").getByRole("button", { name, exact: true });
  const listener = {
    button,
    sees: (name) => page.locator("main:not([inert]) .card:not(:has(progress))").getByRole("heading", { name }).waitFor(),
    async keys(keys) {
      for (const key of keys.split(" ")) await page.keyboard.press(key);
    },
    async hear(keys) {
      if (keys) await listener.keys(keys);
      return page.evaluate(() => window.heard);
    },
    async consent() {
      await page.getByLabel("I have read this").check();
      await button("Begin").click();
    },
    async checkSides(rightly = true) {
      for (let round = 1; round <= 4; round++) {
        await listener.sees(`Left and right: ${round} of 4`);
        const { energy } = await listener.hear();
        await listener.keys(energy[0] > energy[1] === rightly ? "ArrowLeft" : "ArrowRight");
      }
    },
    async setUp() {
      await listener.sees("Set a safe level");
      await listener.keys("p Enter");
      await listener.checkSides();
    },
    /** From the welcome to the first test's instructions, and past them. */
    async getReady() {
      await listener.consent();
      await listener.setUp();
      await listener.goOn();
    },
    /** Leaves a page of text. */
    async goOn() {
      await page.locator("main:not([inert]) [data-kind]:not([data-kind=trial], [data-kind=training])").waitFor();
      await listener.keys("Enter");
    },
    async reload() {
      await page.reload();
      await listener.goOn();
    },
  };
  return listener;
}
