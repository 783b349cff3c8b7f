// Runs made-up sessions on a real daemon, and photographs its display and its console.

import { mkdirSync, readFileSync } from "node:fs";
import { listenAt } from "../../tests/browser/listener.js";
import { openBrowser, startBox } from "../../tests/browser/support.js";

const FOLDER = "docs/pictures";

const box = await startBox();
await box.claim();
const { browser, page } = await openBrowser(box, { viewport: { width: 1100, height: 760 } });
mkdirSync(FOLDER, { recursive: true });

/**
 * An example study without its least listening time, so that it can be pressed through.
 * @param {string} example
 */
const read = (example) => readFileSync(`examples/${example}.toml`, "utf8").replaceAll(/^min_listen_ms.*$/gm, "");

/**
 * Starts an example study, and presses some buttons.
 * @param {string} example
 * @param {string} buttons
 * @returns {Promise<{ id: string, study: string }>}
 */
async function begin(example, buttons) {
  const { id } = await box.api("POST", "studies", read(example));
  const session = await box.api("POST", "sessions", { study: id });
  await box.press(buttons);
  return session;
}

/**
 * @param {string} button
 * @param {number} times
 */
const repeated = (button, times) => Array(times).fill(button).join(" ");

const rated = [["right", 4], ["right", 11], ["left", 4], ["right", 7]].map(([way, steps]) => `b ${repeated(`${way}?held=1`, Number(steps))}`).join(" ") + " b";
const screens = [
  ["demo", "ok b x"],
  ["demo", "ok ok a b x left"],
  ["mushra", `right ok ok ok a ${rated}`],
  ["localization", `ok ok b ${repeated("left", 4)} x right right x`],
];
const frames = [];
for (const [example, buttons] of screens) {
  const { id } = await begin(example, buttons);
  frames.push((await box.api("GET", "panel.png")).toString("base64"));
  await box.api("POST", `sessions/${id}/abort`);
}

// This listener always says A, so the result is whatever chance gives.
const { id, study } = await begin("demo", `ok ok ${repeated("a b x left ok", 8)}`);
await page.goto(`/sessions/${id}`);
await page.locator(".card:has(.verdict)").screenshot({ path: `${FOLDER}/result.png` });
await page.setViewportSize({ width: 1100, height: 1250 });
await page.goto(`/studies/${study}/edit`);
await page.locator(".group-test").screenshot({ path: `${FOLDER}/design.png` });

const { id: mushra } = await box.api("POST", "studies", read("mushra"));
const link = await box.api("PUT", `studies/${mushra}/link`, {});
const listener = await listenAt(page, link.url);
await page.setViewportSize({ width: 900, height: 760 });
await listener.consent();
await listener.setUp();
await listener.sees("Consent");
await listener.keys("1 Enter");
await listener.sees(/^(?!Consent)/);
await listener.goOn();
await listener.sees("Training");
await listener.keys("Enter");
await page.locator("main:not([inert]) .faders").waitFor();
await listener.keys(`r ${[2, 5, -2, 4, 0].map((steps, place) => `${place + 1} PageUp ${repeated(steps < 0 ? "PageDown" : "PageUp", Math.abs(steps))}`.trim()).join(" ")} 6`);
await page.locator("main .card").screenshot({ path: `${FOLDER}/listen.png` });

const sheet = await browser.newPage();
const style = "width: 256px; padding: 8px; background: #000; border-radius: 8px; image-rendering: pixelated";
const images = frames.map((frame) => `<img style="${style}" src="data:image/png;base64,${frame}">`);
await sheet.setContent(`<div style="display: inline-flex; gap: 8px">${images.join("")}</div>`);
await sheet.locator("div").screenshot({ path: `${FOLDER}/display.png`, omitBackground: true });

await browser.close();
await box.stop();
