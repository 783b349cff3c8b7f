import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { PASSWORD, eventually, setUp, sox } from "./support.js";

const DEMO = readFileSync("examples/demo.toml", "utf8");

test("a researcher claims a new box, builds and runs a study, and takes the result home", async (t) => {
  const { box, page, faults } = await setUp(t, { claimed: false });
  const button = (name) => page.getByRole("button", { name, exact: true });
  const link = (name) => page.getByRole("link", { name, exact: true });
  const field = (name) => page.locator(`[id="${name}"]`);

  await page.goto("/");
  await page.getByLabel("Code").fill(box.claimCode);
  await page.getByLabel("Your name").fill("Zofia");
  await page.getByLabel("New password").fill(PASSWORD);
  await button("Claim the box").click();

  await link("Library").click();
  const dataTransfer = await page.evaluateHandle((bytes) => {
    const dropped = new DataTransfer();
    dropped.items.add(new File([Uint8Array.from(atob(bytes), (byte) => byte.charCodeAt(0))], "żółw.flac"));
    dropped.items.add(new File(["not audio"], "notes.wav"));
    return dropped;
  }, sox("synth 1 pinknoise gain -12").toString("base64"));
  await page.locator(".drop").dispatchEvent("drop", { dataTransfer });
  await page.getByText(/"notes.wav": it is not audio/).waitFor();
  await link("Use in a study").click();

  const title = '<b>Treble</b> & "bass"';
  await field("title").fill(title);
  await field("test/0/trials").fill("2");
  const curve = () => page.locator(".chart .line").first().getAttribute("d");
  const before = await curve();
  await field("test/0/condition/0/chain/0/gain").fill("-4,5");
  await eventually(async () => (await curve()) !== before);
  await button("Add test").click();
  await field("test/1/method").selectOption("mushra");
  await page.locator('[id="test/1/start_score"][value=unset]').waitFor();
  await field("test/1/method").selectOption("abx");
  await field("test/1/start_score").waitFor({ state: "detached" });
  assert.deepEqual([await field("test/1/level_match").inputValue(), await field("test/1/min_listen_ms").inputValue()], ["", "500"]);
  for (const number of [0, 1]) await field(`test/${number}/min_listen_ms`).fill("0");
  await field("test/1/trials").fill("none");
  await field("test/1/training").uncheck();
  await field("test/1/condition/0/chain/0/type").selectOption("lowpass");
  await field("test/1/condition/0/chain/0/gain").waitFor({ state: "detached" });
  await button("Add question").click();
  await field("question/0/text").fill("Do you play?");
  await field("question/0/choices").fill("yes\nno");
  await button("Save the study").click();
  assert.deepEqual(await page.locator("#editor [role=alert] li").allInnerTexts(), [
    "Test 2: “Trials a comparison” must be a number",
  ]);
  await page.locator('[id="test/1/trials"][aria-invalid]').fill("1");
  await button("Save the study").click();
  await page.getByText("highshelf freq=8000 gain=-4.5").waitFor();
  assert.equal((await page.locator("h1").innerText()).trim(), title);

  await link("Run it").click();
  await page.getByLabel("Age").fill("34");
  await page.getByLabel("Do you play?").selectOption("yes");
  await button("Start").click();
  await page.getByText("0 of 3 trials answered").waitFor();
  await button("Pause").click();
  await button("Resume").click();
  await button("Pause").waitFor();

  await link("Virtual panel").click();
  await page.locator('[data-display][src^="data:"]').waitFor();
  const instructions = await page.locator("[data-display]").getAttribute("src");
  let handled = 0;
  page.on("response", (response) => (handled += response.url().includes("/panel/")));
  const keys = "Enter b Enter a b x ArrowLeft Enter a b x ArrowRight Enter Enter".split(" ");
  for (const key of keys) await page.keyboard.press(key);
  for (const name of ["a", "b", "x", "left", "ok"]) await page.locator(`[data-button=${name}]`).click();
  await eventually(() => handled === keys.length + 5);
  assert.notEqual(await page.locator("[data-display]").getAttribute("src"), instructions);

  await link("Booth").click();
  await link("See the result").click();
  const verdict = await page.locator(".verdict").first().innerText();
  const [download] = await Promise.all([page.waitForEvent("download"), link("Download CSV").click()]);
  const rows = readFileSync(await download.path(), "utf8").trim().split("\n").slice(1);
  const answers = rows.map((row) => /,([AB]),([AB]),([01]),/.exec(row));
  assert.deepEqual(answers.map((answer) => answer[2]), ["A", "B", "A"]);
  const scores = [...verdict.matchAll(/(\d) of (\d) correct/g)];
  const total = (group) => scores.reduce((sum, score) => sum + Number(score[group]), 0);
  assert.deepEqual([total(1), total(2)], [answers.filter((answer) => answer[1] === answer[2]).length, 3]);
  assert.ok(rows.every((row) => row.includes(",34,") && row.includes('""yes""')) && rows[0].includes("żółw.flac"));

  await link("Report").click();
  await page.getByRole("heading", { name: "Methods" }).waitFor();
  assert.deepEqual(faults, []);
});

test("the form changes no example that it only opens, and gives each method its own defaults", async (t) => {
  const { box, page } = await setUp(t);
  for (const name of ["demo", "threshold"]) {
    const toml = readFileSync(`examples/${name}.toml`, "utf8");
    const { id } = await box.api("POST", "studies", toml);
    await page.goto(`/studies/${id}/edit`);
    await page.getByRole("button", { name: "Save the study" }).click();
    await page.waitForURL(`**/studies/${id}`);
    assert.equal((await box.api("GET", `studies/${id}`)).toml, toml);
  }
  await page.goto("/studies/new");
  await page.getByLabel("Training first").uncheck();
  await page.locator('[id="test/0/method"]').selectOption("localization");
  assert.ok(await page.getByLabel("Show the true position").isChecked());
  assert.ok(!(await page.getByLabel("Training first").isChecked()));
});

test("the audition's sliders change the booth, and one click keeps the setting", async (t) => {
  const { box, page, faults } = await setUp(t);
  const inBooth = () => box.api("GET", "status").then((status) => status.audition);
  await page.goto("/audition");
  await page.getByLabel("Filter").selectOption("highshelf");
  await page.getByLabel("Gain, dB, slider").focus();
  for (let step = 0; step < 15; step++) await page.keyboard.press("ArrowRight");
  await page.getByLabel("Frequency, Hz", { exact: true }).fill("8000");
  await page.getByLabel("Reference").check();
  await page.getByText("the reference", { exact: true }).waitFor();
  const { type, gain, freq, playing } = await inBooth();
  assert.deepEqual([type, gain, freq, playing], ["highshelf", 1.5, 8000, "reference"]);

  await page.getByRole("button", { name: "Keep as a condition" }).click();
  await page.getByText("highshelf freq=8000 gain=1.5").waitFor();
  await page.goto("/audition");
  await page.getByRole("button", { name: "Stop" }).click();
  await eventually(async () => (await inBooth()) === null);
  assert.deepEqual(faults, []);
});

test("accounts, participants and study files can be managed from the pages", async (t) => {
  const { box, page, faults } = await setUp(t);
  const button = (name) => page.getByRole("button", { name, exact: true });
  await page.goto("/account");
  await page.getByLabel("Name", { exact: true }).fill("Bob");
  await page.getByLabel("First password").fill(PASSWORD);
  await button("Add the user").click();
  await button("Lock").waitFor();
  await button("Sign out").click();
  await page.getByLabel("Name").fill("Bob");
  await page.getByLabel("Password").fill(PASSWORD);
  await page.keyboard.press("Enter");

  await page.getByRole("link", { name: "Studies" }).click();
  await page.getByLabel("A study file").setInputFiles({ name: "demo.toml", mimeType: "text/plain", buffer: Buffer.from(DEMO) });
  await button("Upload it").click();
  await page.getByRole("link", { name: "Edit as text" }).click();
  await page.getByLabel("The study's TOML").fill(DEMO.replace("trials", "trails"));
  await button("Save").click();
  await page.getByText(/line \d+: a test has no key `trails`/).waitFor();

  await page.goto("/participants");
  await page.getByLabel("Code").fill("a/b #1");
  await page.getByLabel("Hearing").fill("normal");
  await button("Register").click();
  await button("Erase").waitFor();
  assert.deepEqual((await box.api("GET", "participants")).map(({ code, user }) => [code, user]), [["a/b #1", "Bob"]]);
  await button("Erase").click();
  await eventually(async () => (await box.api("GET", "participants")).length === 0);
  assert.deepEqual(faults, []);
});

test("every page fits a phone, labels its controls and asks nothing of another host", async (t) => {
  const { box, page, faults } = await setUp(t, { viewport: { width: 360, height: 740 } });
  await box.api("PUT", "audio/a-rather-long-name-for-a-recording.flac", sox("synth 1 pinknoise gain -12"));
  const study = (await box.api("POST", "studies", DEMO)).id;
  const session = (await box.api("POST", "sessions", { study })).id;
  await box.press("ok ok a b x left ok back back x");
  page.on("request", (request) => /^https?:/.test(request.url()) && !request.url().startsWith(box.url) && faults.push(request.url()));
  const fixed = ["", "panel", "studies", "studies/new", "planner", "library", "audition", "participants", "results", "dictionary", "box", "account"];
  const ofStudy = ["", "/edit", "/text", "/results"].map((end) => `studies/${study}${end}`);
  for (const path of [...fixed, ...ofStudy, `sessions/${session}`, `api/v1/studies/${study}/report.html`]) {
    assert.equal((await page.goto(`/${path}`)).status(), 200, path);
    const found = await page.evaluate(() => ({
      overflow: document.documentElement.scrollWidth - innerWidth,
      unlabelled: [...document.querySelectorAll("input:not([type=hidden]), select, textarea")].filter((one) => !one.labels.length && !one.ariaLabel).length,
    }));
    assert.deepEqual(found, { overflow: 0, unlabelled: 0 }, path);
  }
  assert.deepEqual(faults, []);
});
