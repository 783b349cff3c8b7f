import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { eventually, setUp } from "./support.js";

/**
 * A zip of three directions. A fit yields to all other work, so that of a real head could take long here.
 * @param {string} folder
 * @returns {Buffer}
 */
function smallHead(folder) {
  const names = ["000", "045", "315"].map((azimuth) => `head_T${azimuth}_P000.wav`);
  for (const name of names) {
    execFileSync("sox", ["-R", "-r", "48000", "-c", "2", "-n", name, "synth", "64s", "pinknoise", "gain", "-20"], { cwd: folder });
  }
  return execFileSync("zip", ["-q", "-", ...names], { cwd: folder });
}

test("a researcher fits a head, and builds conditions from bands, a file and a direction", async (t) => {
  const { box, page, faults } = await setUp(t);
  const button = (name) => page.getByRole("button", { name, exact: true });
  const stage = (key) => page.locator(`[id="test/0/condition/0/chain/0/${key}"]`);
  await box.api("PUT", "audio/phones.txt", "Preamp: -6 dB\nFilter 1: ON PK Fc 900 Hz Gain 6 dB Q 1");
  await box.api("PUT", "audio/head.zip", smallHead(box.folder));

  await page.goto("/library");
  await page.getByRole("link", { name: "head.zip" }).click();
  await page.getByLabel("Sections for each ear").fill("2");
  await page.getByLabel("Method").selectOption("one-at-a-time");
  await button("Fit").click();
  await page.getByText("Left ear: error over direction").waitFor();
  await page.getByLabel("Azimuth, °", { exact: true }).fill("-44");
  await button("Show the nearest").click();
  await page.getByText("Response at azimuth 315°, elevation 0°").waitFor();
  assert.equal(await page.locator(".chart").count(), 5);

  await page.goto("/studies/new");
  await page.locator('[id="title"]').fill("Stages");
  // The short lines are those of the key.
  const curves = () => page.locator(".chart .line").evaluateAll((paths) => paths.filter((path) => path.getTotalLength() > 100).length);
  await stage("type").selectOption("hrtf");
  await stage("azimuth").fill("62");
  await page.getByText("measured at azimuth 60°, elevation 0°").waitFor();
  assert.equal(await curves(), 2);
  await stage("type").selectOption("apo");
  await stage("file").selectOption("phones.txt");
  await eventually(async () => (await curves()) === 1);
  await stage("type").selectOption("remez");
  await stage("taps").fill("51");
  await stage("bands").fill("from = 0, to = 3000, gain = 0\nfrom = 5000");
  await button("Save the study").click();
  await page.getByText("remez taps=51 (from=0 to=3000 gain=0 weight=1) (from=5000 weight=1)").waitFor();
  assert.deepEqual(faults, []);
});
