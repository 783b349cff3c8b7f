// A daemon with a new data folder, and Chromium pointed at it.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { chromium } from "playwright-core";

export const EARBOX = process.env.EARBOX ?? "target/debug/earbox";
export const PASSWORD = "long enough to pass";

async function launch(args, env) {
  const daemon = spawn(EARBOX, args, { env: { ...process.env, ...env }, stdio: ["ignore", "ignore", "pipe"] });
  let log = "";
  const url = await new Promise((resolve, reject) => {
    daemon.on("exit", () => reject(new Error(log))).on("error", reject);
    daemon.stderr.on("data", (text) => {
      const found = /listening on (\S+)\n/.exec((log += text));
      if (found) resolve(found[1]);
    });
  });
  return { url, log, kill: () => daemon.kill("SIGKILL") && once(daemon, "exit") };
}

export async function startBox(env = {}, flags = ["--audio", "none"]) {
  const folder = mkdtempSync(join(tmpdir(), "earbox-browser-"));
  const listenAt = (address) => launch(["run", "--data", join(folder, "data"), "--listen", address, "--panel", "virtual", ...flags], env);
  let daemon = await listenAt("127.0.0.1:0");
  const { url, log } = daemon;
  const box = {
    url,
    folder,
    claimCode: /claims it is (\S+)/.exec(log)[1],
    token: "",
    async api(method, path, body) {
      const raw = body === undefined || typeof body === "string" || body instanceof Uint8Array;
      const headers = { Authorization: `Bearer ${box.token}` };
      const response = await fetch(`${url}/api/v1/${path}`, { method, headers, body: raw ? body : JSON.stringify(body) });
      if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
      return response.headers.get("content-type") === "application/json" ? response.json() : Buffer.from(await response.arrayBuffer());
    },
    async claim(name = "Ann") {
      box.token = (await box.api("POST", "claim", { code: box.claimCode, name, password: PASSWORD })).token;
      box.token = (await box.api("POST", "tokens", { label: "tests" })).token;
    },
    async press(buttons) {
      for (const button of buttons.split(" ")) await box.api("POST", `panel/${button}`);
    },
    async restart() {
      await daemon.kill();
      daemon = await listenAt(new URL(url).host);
    },
    async stop() {
      await daemon.kill();
      rmSync(folder, { recursive: true });
    },
  };
  return box;
}

/** `faults` collects script errors and breaches of the content policy. Signed in if the box has been claimed. */
export async function openBrowser(box, options = {}) {
  const executablePath = process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic", "--no-proxy-server"] });
  const page = await browser.newPage({ baseURL: box.url, viewport: { width: 1180, height: 800 }, ...options });
  page.setDefaultTimeout(60_000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => {
    if (message.type() === "error" && !message.text().startsWith("Failed to load resource")) faults.push(message.text());
  });
  page.on("dialog", (dialog) => dialog.accept());
  if (box.token) await page.goto(`/signin?token=${box.token}`);
  return { browser, page, faults };
}

/** A box and a browser that last as long as the test. */
export async function setUp(test, { claimed = true, ...options } = {}) {
  const box = await startBox();
  test.after(() => box.stop());
  if (claimed) await box.claim();
  const { browser, page, faults } = await openBrowser(box, options);
  test.after(() => browser.close());
  return { box, page, faults };
}

export function sox(effects) {
  return execFileSync("sox", ["-R", "-n", "-r", "44100", "-c", "2", "-b", "16", "-t", "flac", "-", ...effects.split(" ")], { maxBuffer: 1e8, stdio: ["ignore", "pipe", "ignore"] });
}

export async function eventually(holds) {
  for (const deadline = Date.now() + 60_000; !(await holds()); await new Promise((resolve) => setTimeout(resolve, 20))) {
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${holds}`);
  }
}
