import assert from "node:assert/strict";
import { test } from "node:test";
import { openStudy } from "./listener.js";
import { eventually } from "./support.js";

const study = (keys, top = "") => `title = "<i>Ears</i> & co"\n${top}\n[[test]]\nname = "t"\n${keys}`;
const noise = (seconds) => `item = [{ name = "noise", generate = { type = "white_noise", duration_s = ${seconds} } }]`;
const BRIGHT = `condition = [{ name = "bright", chain = [{ type = "highshelf", freq = 4000, gain = 6 }] }]`;

/** Hears all three by their keys, and chooses without confirming. */
async function chooseX(listener, rightly = true) {
  const [a, , x] = [await listener.hear("a"), await listener.hear("b"), await listener.hear("x")];
  await listener.keys((x.treble === a.treble) === rightly ? "ArrowLeft" : "ArrowRight");
}

test("a listener goes from consent to comment in an ABX study, through a reload and a lost reply", async (t) => {
  const top = `purpose = "To hear <b>treble</b>."\nduration_min = 4\nquestion = [{ name = "plays", text = "Do you play?", choices = ["yes", "no"] }]`;
  const listener = await openStudy(t, study(`method = "abx"\ntrials = 4\n${noise(0.5)}\n${BRIGHT}`, top));
  const { page, button, sees, keys } = listener;
  const fetched = [];
  page.on("requestfinished", (request) => fetched.push(request.url().split("/sounds/")[1]));

  assert.match(await page.locator("main").innerText(), /<i>Ears<\/i> & co\s+To hear <b>treble<\/b>.\s+It takes about 4 minutes/);
  await page.getByLabel("Do you play?").selectOption("yes");
  await listener.consent();
  await sees("Set a safe level");
  assert.ok(await button("The level is comfortable").isDisabled());
  await keys("p Enter");
  await listener.checkSides(false);
  await page.getByText("the wrong way round").waitFor();
  await keys("Enter");
  await listener.checkSides();
  await listener.goOn();

  await sees(/Training/);
  const before = await listener.hear("m");
  assert.equal(before.rate, 48_000);
  await button("Gain up").click();
  await page.getByText("Gain +6.5").waitFor();
  await eventually(async () => (await listener.hear()).treble !== before.treble);
  await keys("Enter");

  await sees(/1 of 4|1\/4/);
  await page.getByText("say which one X is").waitFor();
  await keys("a Enter");
  await page.getByText("Still to hear: B, X.").waitFor();
  await eventually(() => fetched.includes("2"));
  await chooseX(listener);
  await keys("Enter");
  await sees(/2 of 4|2\/4/);
  await listener.reload();
  await sees(/2 of 4|2\/4/);

  await chooseX(listener);
  let isLost = false;
  await page.route("**/steps", async (route) => {
    if (isLost || !route.request().postData().includes('"ok"')) return route.continue();
    isLost = true;
    await route.fetch();
    await route.abort();
  });
  for (const trial of [3, 4]) {
    await keys("Enter");
    await sees(new RegExp(`${trial}( of |/)4`));
    await chooseX(listener);
  }
  await keys("Enter");
  await page.getByLabel("tell the researcher").fill("It <hissed>.");
  await button("Send the comment").click();
  await page.getByText("Your comment is saved.").waitFor();

  const rows = await listener.rows();
  assert.deepEqual(rows.map((row) => [row.trial, row.correct]), [1, 2, 3, 4].map((trial) => [trial, 1]));
  const { origin, left_right_check, comment, questions, processing } = rows[0];
  assert.deepEqual([origin, left_right_check, comment, questions], ["browser", "passed", "It <hissed>.", { plays: "yes" }]);
  assert.match(processing, /gain=6/);
  assert.deepEqual([isLost, listener.faults], [true, []]);
});

test("a listener whose box restarts during the left and right check is set up again, and not let past it", async (t) => {
  const listener = await openStudy(t, study(`method = "abx"\ntrials = 1\ntraining = false\n${noise(0.5)}\n${BRIGHT}`));
  await listener.consent();
  await listener.sees("Set a safe level");
  await listener.keys("p Enter");
  await listener.box.restart();
  await listener.checkSides();
  await listener.setUp();
  await listener.goOn();
  await listener.page.getByText("say which one X is").waitFor();
  await listener.goOn();
  await listener.sees(/1( of |\/)1/);
  await chooseX(listener);
  await listener.keys("Enter");
  await listener.page.getByText("Your code is").waitFor();
  const rows = await listener.rows();
  assert.deepEqual([rows.map((row) => [row.correct, row.left_right_check]), listener.faults], [[[1, "passed"]], []]);
});

test("MUSHRA scores by mouse and by key reach the signals that were heard, with the loop", async (t) => {
  const listener = await openStudy(t, study(`method = "mushra"\ntraining = false\nrepetitions = 2\n${noise(2)}\n${BRIGHT.replace("6", "-3")}`));
  const { page, sees, keys } = listener;
  const placesByTreble = async () => {
    const heard = [];
    for (const place of [1, 2, 3, 4]) heard.push({ place, ...(await listener.hear(`${place}`)) });
    return heard.sort((one, other) => other.treble - one.treble).map(({ place }) => place);
  };
  await listener.getReady();

  await sees(/1( of |\/)2/);
  await keys("r");
  for (const [rank, place] of (await placesByTreble()).entries()) {
    const slider = page.getByLabel(`Score of ${place}`);
    const { width, height } = await slider.boundingBox();
    if (rank > 0) await slider.click({ position: { x: width / 2, y: (height * rank) / 4 } });
  }
  const shown = await page.locator(".fader output").allInnerTexts();
  const { x, y, width } = await page.locator(".waveform").boundingBox();
  await page.mouse.move(x + width / 4, y + 20);
  await page.mouse.down();
  await page.mouse.move(x + (3 * width) / 4, y + 20);
  await page.mouse.up();
  await page.getByText("Loop: 0.5 to 1.5 s").waitFor();
  await keys("Enter");

  await sees(/2( of |\/)2/);
  await listener.reload();
  await sees(/2( of |\/)2/);
  await keys("r");
  for (const [rank, place] of (await placesByTreble()).entries()) await keys(`${place}${" PageDown PageDown ArrowDown".repeat(rank)}`);
  await keys("Enter");
  await page.getByText("Your code is").waitFor();

  const rows = await listener.rows();
  const ranked = (trial) => rows.filter((row) => row.trial === trial).sort((one, other) => other.score - one.score);
  for (const trial of [1, 2]) assert.deepEqual(ranked(trial).map((row) => row.condition), ["reference", "bright", "anchor70", "anchor35"]);
  assert.deepEqual(rows.slice(0, 4).map((row) => `${row.score}`), shown);
  assert.deepEqual(ranked(2).map((row) => row.score), [100, 79, 58, 37]);
  assert.deepEqual([rows[0].loop_start_s.toFixed(1), rows[0].loop_end_s.toFixed(1), listener.faults], ["0.5", "1.5", []]);
});

test("a staircase follows the answers across a reload", async (t) => {
  const vary = `procedure = "staircase"\nsteps = [2]\nvary = { parameter = "gain", start = 6, min = 0.1, max = 12 }`;
  const listener = await openStudy(t, study(`method = "threshold"\ntraining = false\ntrials = 6\n${vary}\n${noise(0.5)}\n${BRIGHT}`));
  await listener.getReady();
  const contrasts = [];
  for (const [trial, rightly] of [true, true, true, true, false, true].entries()) {
    const title = new RegExp(`${trial + 1}( of |/)6`);
    await listener.sees(title);
    if (trial === 3) await listener.reload().then(() => listener.sees(title));
    contrasts.push(Math.abs(10 * Math.log10((await listener.hear("a")).treble / (await listener.hear("b")).treble)));
    await chooseX(listener, rightly);
    await listener.keys("Enter");
  }
  await listener.page.getByText("Your code is").waitFor();
  const values = (await listener.rows()).map((row) => row.value);
  assert.deepEqual(values, [6, 6, 3, 3, 1.5, 3]);
  values.forEach((value, trial) => assert.ok(Math.abs(contrasts[trial] / value - 1) < 0.05, `${contrasts}`));
  assert.deepEqual(listener.faults, []);
});

test("a listener on a phone points at the side where the sound is", async (t) => {
  const targets = `targets = [${[90, 270, 90, 270].map((azimuth, index) => `{ azimuth = ${azimuth}, elevation = ${index > 1 ? 30 : 0} }`)}]`;
  const keys = `method = "localization"\ntraining = false\nfeedback = false\n${targets}\n${noise(0.3)}\ncondition = [{ name = "head", chain = [{ type = "hrtf" }] }]`;
  const listener = await openStudy(t, study(keys), { viewport: { width: 375, height: 700 }, hasTouch: true });
  const { page } = listener;
  await listener.getReady();
  for (const trial of [1, 2, 3, 4]) {
    const title = new RegExp(`${trial}( of |/)4`);
    await listener.sees(title);
    if (trial === 3) await listener.reload().then(() => listener.sees(title));
    await page.locator("[data-sound]").first().tap();
    const { energy } = await listener.hear();
    const dial = page.getByRole("img", { name: "From above" });
    const { width, height } = await dial.boundingBox();
    await dial.tap({ position: { x: width * (energy[0] > energy[1] ? 0.2 : 0.8), y: height / 2 } });
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
    await listener.keys("ArrowUp Enter");
  }
  await page.getByText("Your code is").waitFor();
  const rows = await listener.rows();
  assert.deepEqual(rows.map((row) => [row.response_azimuth, row.response_elevation]), rows.map((row) => [row.azimuth, 15]));
  assert.deepEqual([rows.length, listener.faults], [4, []]);
});

test("the other methods and the pages between them work by keys alone", async (t) => {
  const tests = [
    [`method = "question"\ntext = "Hand?"\nchoices = ["left", "right"]`, "2", "right"],
    [`method = "volume"\n${noise(0.3)}`, "ArrowLeft"],
    [`method = "bs1116"\ntraining = false\n${noise(0.3)}\n${BRIGHT}`, "a b c PageDown ArrowDown"],
    [`method = "preference"\nties = true\npause_s = 0\ntraining = false\n${noise(0.3)}\n${BRIGHT}`, "a b ArrowDown", "tie"],
    [`method = "ranking"\ntraining = false\n${noise(0.3)}\n${BRIGHT}`, "1 2 ArrowLeft"],
    [`method = "direction"\ntrials = 1\ntraining = false\nup_down = false\nup_down_diotic = false\nfront_back_diotic = false\nrise_fall = false\n${noise(0.1)}\ncondition = [{ name = "head", chain = [{ type = "hrtf" }] }]`, "ArrowDown", "same"],
  ];
  const listener = await openStudy(t, `title = "All"\n${tests.map(([keys], index) => `[[test]]\nname = "${index}"\n${keys}\n`).join("")}`);
  const { page } = listener;
  await listener.consent();
  await listener.setUp();
  for (const [answered, index] of [0, 1, 2, 3, 3, 4, 5].entries()) {
    await page.locator(`body:has(#progress[value="${answered}"]) main:not([inert]) [data-kind]`).waitFor();
    const answering = page.locator("main:not([inert]) :is(.answers, .faders)");
    if (!(await answering.count())) await listener.keys("Enter");
    await answering.waitFor();
    // The run's second sound begins after 0.5 s, and no answer counts before that.
    if (index === 5) await page.waitForTimeout(600);
    await listener.keys(`${tests[index][1]} Enter`);
  }
  await page.getByText("Your code is").waitFor();
  const rows = await listener.rows();
  const of = (method) => rows.filter((row) => row.method === method);
  for (const [index, [, , response]] of tests.entries()) if (response) assert.equal(rows.find((row) => row.test === `${index}`).response, response);
  assert.ok(rows.at(-1).volume_db < 0);
  assert.deepEqual([of("bs1116")[0].score, of("bs1116")[0].reference_score].sort(), [3.9, 5]);
  assert.deepEqual(of("ranking").map((row) => [row.position, row.score]), [[1, 2], [2, 1]]);
  assert.deepEqual(listener.faults, []);
});

test("a researcher opens a study from the console, and a listener too many waits for a place", async (t) => {
  const listener = await openStudy(t, study(`method = "abx"\ntrials = 1\n${noise(0.5)}\n${BRIGHT}`));
  const { box, page } = listener;
  const desk = await page.context().browser().newPage({ baseURL: box.url });
  desk.on("dialog", (dialog) => dialog.accept());
  await desk.goto(`/signin?token=${box.token}&next=/studies/${listener.study}/link`);
  await desk.getByLabel("Listeners at once").fill("1");
  await desk.getByRole("button", { name: "Change" }).click();
  await desk.getByText("of at most 1.").waitFor();
  await desk.getByLabel("Participants' codes").fill("P07, P08");
  await desk.getByRole("button", { name: "Invite" }).click();
  await page.goto("about:blank");
  await page.goto(await desk.getByRole("row", { name: "P08" }).getByRole("link", { name: "Link" }).getAttribute("href"));

  await fetch(`${await desk.locator("#link").innerText()}/join`, { method: "POST", headers: { Authorization: `Bearer ${"a".repeat(32)}` }, body: '{"consent": true}' });
  await listener.consent();
  await listener.sees("Please wait");
  await desk.reload();
  await desk.getByRole("button", { name: "Abort" }).click();
  await listener.sees("Set a safe level");
  assert.equal((await box.api("GET", "sessions")).at(-1).participant, "P08");

  await desk.getByRole("button", { name: "End the link" }).click();
  await desk.getByRole("button", { name: "Open it to browsers" }).waitFor();
  await listener.keys("p Enter");
  await listener.checkSides();
  await listener.sees("This link is closed");
  assert.deepEqual(listener.faults, []);
});

test("two invited listeners at one computer keep their own sessions, and a third try at the sides does not count", async (t) => {
  const listener = await openStudy(t, study(`method = "abx"\ntrials = 2\ntraining = false\n${noise(0.5)}\n${BRIGHT}`));
  const { box, page, sees, keys } = listener;
  const { url, invitations } = await box.api("POST", `studies/${listener.study}/invitations`, { participants: ["P01", "P02"] });
  const arrive = async (index) => {
    await Promise.all([page.waitForEvent("load"), page.goto(`${url}#${invitations[index].code}`)]);
  };
  const answer = async () => {
    await sees(/1( of |\/)2/);
    await chooseX(listener);
    await keys("Enter");
    await sees(/2( of |\/)2/);
  };
  await arrive(0);
  await listener.getReady();
  await answer();

  await arrive(1);
  await listener.consent();
  await sees("Set a safe level");
  await keys("p Enter");
  for (let wrong = 0; wrong < 2; wrong++) {
    await listener.checkSides(false);
    await sees("Left and right did not match");
    await keys("Enter");
  }
  await listener.checkSides();
  await listener.goOn();
  await answer();

  await arrive(0);
  await page.getByText("This is the session of P01.").waitFor();
  await box.api("DELETE", `studies/${listener.study}/link`);
  const rows = await listener.rows();
  assert.deepEqual(rows.map((row) => [row.participant, row.trial, row.left_right_check]), [["P01", 1, "passed"], ["P02", 1, "failed"]]);
});

test("scores start unset, and a sound is ticked only once it has played long enough", async (t) => {
  const listener = await openStudy(t, study(`method = "mushra"\ntraining = false\nstart_score = "unset"\nmin_listen_ms = 300\ngap_ms = 50\n${noise(1)}`));
  const { page, keys } = listener;
  await listener.getReady();
  await listener.sees(/Trial/);
  await keys("Enter");
  await page.getByText("Still to hear: 1, 2, 3, Reference.").waitFor();
  for (const [count, key] of ["r", "1", "2", "3"].entries()) {
    await keys(key);
    await eventually(async () => (await page.locator(".heard").count()) === count + 1);
  }
  await keys("ArrowUp Enter");
  await page.getByText("Still to rate: 1, 2.").waitFor();
  // A click in the middle, where the hidden thumb rests, counts too.
  await page.getByLabel("Score of 2").click();
  await page.getByLabel("Score of 1").fill("100");
  await keys("Enter");
  await page.getByText("Your code is").waitFor();
  const rows = await listener.rows();
  assert.deepEqual(rows.map(({ score }) => Math.round(score / 5) * 5), [100, 50, 50]);
  assert.ok(rows.every(({ played_ms }) => played_ms >= 300));
  assert.deepEqual(listener.faults, []);
});
