import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { eventually, setUp, sox } from "./support.js";

const NAME = '<i>"tone" & rest.flac';

test("a researcher inspects a file, moves a threshold, plays a region and takes it as an item", async (t) => {
  const { box, page, faults } = await setUp(t);
  const button = (name) => page.getByRole("button", { name, exact: true });
  const segments = async () => (await page.locator("#segments tr").allInnerTexts()).map((row) => row.split(/\s+/).join(" "));
  const picture = () => page.locator("#plot").evaluate((canvas) => canvas.toDataURL());
  await box.api("PUT", `audio/${encodeURIComponent(NAME)}`, sox("synth 4 sawtooth 220 gain -20 pad 1@2"));
  await page.goto("/library");
  await page.getByRole("link", { name: NAME }).click();
  await button("silence").waitFor();
  assert.equal(await page.locator("h1").innerText(), NAME);
  assert.deepEqual(await segments(), ["music 0.00 2.00", "silence 2.00 3.00", "music 3.00 5.00"]);

  const before = await picture();
  await page.getByLabel("Silent under an RMS of, slider").press("End");
  await eventually(async () => (await segments()).length === 1 && (await picture()) !== before);
  await page.locator("#silence_rms").fill("0.003");
  await page.locator("#frame").fill("4410");
  await page.locator("#frame").press("Tab");
  const exportLink = page.getByRole("link", { name: "frames", exact: true });
  await eventually(async () => (await exportLink.getAttribute("href")).includes("frame=4410"));
  const [download] = await Promise.all([page.waitForEvent("download"), exportLink.click()]);
  assert.equal(readFileSync(await download.path(), "utf8").trim().split("\n").length, 1 + 50);

  await page.evaluate(() => {
    const { start } = AudioBufferSourceNode.prototype;
    window.played = [];
    AudioBufferSourceNode.prototype.start = function (...times) {
      window.played.push(times);
      start.apply(this, times);
    };
  });
  await button("music").last().click();
  await page.getByLabel("Loop").check();
  await button("Play").click();
  await page.waitForFunction(() => window.played.length >= 2);
  await button("Stop").click();
  await button("Play").waitFor();
  const [first, second] = await page.evaluate(() => window.played);
  assert.deepEqual([first.slice(1), second.slice(1)], [[3, 2], [3, 2]]);

  await button("Fit region").click();
  await page.locator("#plot").scrollIntoViewIfNeeded();
  const { x, y, width } = await page.locator("#plot").boundingBox();
  await page.mouse.move(x + width / 2, y + 100);
  await page.mouse.down();
  await page.mouse.move(x + width + 5, y + 100, { steps: 3 });
  await page.mouse.up();
  const start_s = await page.locator("#start_s").inputValue();
  assert.ok(Math.abs(start_s - 4) < 0.1, start_s);
  await page.getByRole("link", { name: "Take this region as an item" }).click();
  await page.locator('[id="title"]').fill("A part");
  await button("Save the study").click();
  await page.getByText(`${NAME}#t=${start_s},5`).waitFor();
  assert.deepEqual(faults, []);
});

test("preflight marks what is wrong with a variant, and shows it corrected", async (t) => {
  const { box, page, faults } = await setUp(t);
  await box.api("PUT", "audio/a.flac", sox("synth 2 pinknoise highpass 20 gain -12"));
  await box.api("PUT", "audio/b.flac", sox("synth 2 pinknoise highpass 20 gain -11.5 rate 44100 sinc -16k pad 576s trim 0 2"));
  const toml = `title = "Late"\n[[test]]\nname = "t"\nmethod = "abx"\n[[test.item]]\nname = "noise"\nfile = "a.flac"\nvariants = { "<b>" = "b.flac" }`;
  const { id } = await box.api("POST", "studies", toml);
  await page.goto(`/studies/${id}`);
  await page.getByRole("link", { name: "Preflight" }).click();
  await page.getByText('as "<b>": it is 576 samples (13.06 ms) late').waitFor();
  assert.equal(await page.locator("mark").last().innerText(), "+576");

  await page.getByRole("link", { name: "Edit the study" }).click();
  const align = page.locator('[type=checkbox][id="test/0/align"]');
  await page.locator("details", { has: align }).locator("summary").click();
  await align.check();
  await page.getByLabel("Match levels").selectOption("rms");
  await page.getByLabel("Match within").fill("100 8000");
  await page.getByRole("button", { name: "Save the study" }).click();
  await page.getByRole("link", { name: "Preflight" }).click();
  await page.getByText("Preflight found nothing").waitFor();
  assert.equal(await page.locator("tr:last-child td:last-child").innerText(), "+13.06");
  assert.deepEqual(faults, []);
});
