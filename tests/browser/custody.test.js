import assert from "node:assert/strict";
import { test } from "node:test";
import { setUp, sox, startBox } from "./support.js";

test("a second file of the same name is asked about, and both can be kept", async (t) => {
  const { box, page, faults } = await setUp(t);
  const [reference, coded] = ["synth 0.2 sine 440", "synth 0.2 sine 660"].map(sox);
  const choose = (buffer) => page.locator(".drop input[type=file]").setInputFiles({ name: "utt01.flac", mimeType: "audio/flac", buffer });
  const button = (name) => page.getByRole("button", { name, exact: true });

  await page.goto("/library");
  await choose(reference);
  await choose(coded);
  await page.getByText("a different file of this name").waitFor();
  assert.deepEqual(await box.api("GET", "audio/utt01.flac"), reference);
  await button("Keep both").click();
  await page.getByRole("link", { name: "utt01 (2).flac" }).waitFor();

  await choose(coded);
  await button("Replace").click();
  await page.getByText("replaced", { exact: true }).waitFor();
  assert.deepEqual([await box.api("GET", "audio/utt01.flac"), faults], [coded, []]);
});

test("a restore says what it will do and waits, and its two P01s can then be joined", async (t) => {
  const { box, page, faults } = await setUp(t);
  const old = await startBox();
  t.after(() => old.stop());
  await old.claim();
  for (const one of [box, old]) await one.api("PUT", "participants/P01", { age: 31 });
  const button = (name) => page.getByRole("button", { name, exact: true });
  const people = () => box.api("GET", "participants");

  await page.goto("/box");
  await page.getByLabel("A backup to restore").setInputFiles({ name: "old.tar", mimeType: "application/x-tar", buffer: await old.api("GET", "backup.tar") });
  await button("See what it would do").click();
  await page.getByText("two people had the code P01").waitFor();
  assert.equal((await people()).length, 1);
  await button("Restore").click();
  await page.getByText("Restored.").waitFor();

  await page.goto("/participants");
  await page.getByRole("row", { name: "kept apart" }).getByRole("link", { name: "Edit" }).click();
  await page.getByLabel("The same person as").selectOption({ label: "P01, of Ann" });
  await button("Join").click();
  await page.getByText("same person as P01").waitFor();
  assert.deepEqual([(await people()).map((one) => one.same_as), faults], [[null, "P01"], []]);
});
