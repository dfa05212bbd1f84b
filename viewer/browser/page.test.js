// Drives the page in headless Chromium. `cargo test --test viewing -- --ignored` runs this with the binary it built.

import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { latchwork, launchBrowser } from "./support.js";

const MARKUP = "<img src=x onerror=alert(1)>";
const GAME = ["demo", "--set", `agents.soldier.names=[${JSON.stringify(MARKUP)}]`];
const LIMIT = { timeout: 180_000 };
const folder = mkdtempSync(join(tmpdir(), "latchwork-"));
let browser;
let summary;

before(async () => {
  browser = await launchBrowser();
  summary = JSON.parse((await latchwork(folder, ...GAME, "--json", "--record", "game.lwr").ended).out);
});

after(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

/** Opens a command's page. `faults` collects dialogs, script errors and breaches of the page's policy. */
async function open(t, ...args) {
  const command = latchwork(folder, ...args);
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  t.after(() => page.close());
  t.after(() => command.stop());
  page.setDefaultTimeout(60_000);
  const faults = [];
  page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
  await page.goto(await command.url);
  const shows = (selector, text) => page.locator(selector).getByText(String(text), { exact: true }).first().waitFor();
  return { command, page, faults, shows };
}

async function picture(page) {
  await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
  return page.evaluate(() => document.querySelector("canvas").toDataURL());
}

test("a game is watched, paused, stepped and finished with the same digest", LIMIT, async (t) => {
  const { command, page, faults, shows } = await open(t, ...GAME, "--web", "0", "--pace", "0.001");
  await shows("#phase", "Running");
  await page.getByRole("button", { name: "Pause" }).click();
  await shows("#phase", "Paused");
  await shows("#clock", 0);
  await shows("#lanes", "waits for viewer-controls");
  await page.getByLabel("Speed").selectOption("1000");

  await page.getByRole("button", { name: "Step", exact: true }).click();
  await shows("#clock", 1);
  await page.keyboard.press("ArrowRight");
  await shows("#clock", 2);
  await page.keyboard.press("ArrowLeft");
  await shows("#clock", 1);
  await page.getByRole("button", { name: "Go live" }).click();
  await shows("#clock", 2);

  await page.getByRole("button", { name: "Play" }).click();
  await shows("#phase", "Finished");
  await shows("#banner", summary.digest);
  await shows("#clock", summary.ticks);
  await shows("#local-count", summary.messages.local.toLocaleString("en"));
  assert.deepEqual(faults, []);
  await page.close();
  assert.equal((await command.ended).code, 0);
});

test("a recording is scrubbed, and a name that looks like markup is text", LIMIT, async (t) => {
  const { page, faults, shows } = await open(t, "view", "game.lwr");
  const minesLeft = page.locator(".chart", { hasText: "mines_left" });
  await shows("#phase", "Recording");
  await minesLeft.getByText("9", { exact: true }).waitFor();
  const atStart = await picture(page);
  await page.getByRole("slider").fill(String(summary.ticks));
  await minesLeft.getByText("0", { exact: true }).waitFor();
  assert.notEqual(await picture(page), atStart);
  await page.getByRole("slider").fill("12");
  await shows("#clock", 12);

  await page.getByRole("button", { name: MARKUP, exact: true }).click();
  await shows("#detail", `Turn of ${MARKUP} at time 24`);
  await page.locator(".letter").last().click();
  await page.locator("#detail dd", { hasText: MARKUP }).first().waitFor();
  await page.getByRole("button", { name: "Objects" }).click();
  await shows("#objects", MARKUP);
  assert.equal(await page.locator("main img").count(), 0);
  assert.deepEqual(faults, []);
});

test("a closed page does not leave the run paused", LIMIT, async (t) => {
  const { command, page, shows } = await open(t, ...GAME, "--web", "0");
  await page.getByRole("button", { name: "Pause" }).click();
  await shows("#phase", "Paused");
  await page.close();
  assert.match((await command.ended).out, new RegExp(summary.digest));
});

test("a cut recording and a lost server say so", LIMIT, async (t) => {
  const whole = readFileSync(join(folder, "game.lwr"));
  writeFileSync(join(folder, "cut.lwr"), whole.subarray(0, Math.floor(whole.length * 0.7)));
  const { command, shows } = await open(t, "view", "cut.lwr");
  await shows("#phase", "Cut short");
  command.stop("SIGKILL");
  await shows("#phase", "Lost");
});

test("a user's own drawing is given the world, and its failure is shown", LIMIT, async (t) => {
  const module = `export function draw(context, view) { throw view.objects("Mine").length + " mines"; }`;
  writeFileSync(join(folder, "own.js"), module);
  const { shows } = await open(t, "view", "game.lwr", "--drawing", "own.js");
  await shows("#stage", "The world's drawing failed: 9 mines");
});
