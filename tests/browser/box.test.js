import assert from "node:assert/strict";
import { test } from "node:test";
import { openBrowser, startBox } from "./support.js";

test("a tech measures with no cable and is told so, then calibrates and forgets it", async (t) => {
  const box = await startBox({}, ["--audio", "none", "--input", "null"]);
  t.after(() => box.stop());
  await box.claim();
  const { browser, page, faults } = await openBrowser(box);
  t.after(() => browser.close());
  const button = (name) => page.getByRole("button", { name, exact: true });

  await page.goto("/box");
  await button("Measure").click();
  await page.getByRole("status").getByText("there is no cable").waitFor();

  await page.getByLabel("Full scale, dB SPL").fill("112.5");
  await button("Save").click();
  await page.getByText("The ceiling is now −12.5 dB").waitFor();
  await button("Forget").click();
  await page.getByText("The ceiling is now 0.0 dB").waitFor();
  assert.deepEqual([await box.api("GET", "calibrations"), faults], [[], []]);
});
