// Asks the server what there is to show, and hands it to the panels. Each request waits for the one before, so a slow
// browser skips frames and never falls behind.

/** @import {Agent, Frame, Run, State} from "./types.js" */

import { showPhase } from "./banner.js";
import { count, part, setText } from "./dom.js";
import { showLanes } from "./lanes.js";
import { MailPanel } from "./mail.js";
import { Charts } from "./metrics.js";
import { ObjectTables } from "./objects.js";
import { get, sleep, stayPresent, Unreachable } from "./server.js";
import { Stage } from "./stage.js";
import { Transport } from "./transport.js";

/** @type {State | null} */
let state = null;
/** @type {Run | null} */
let run = null;
/** @type {Frame | null} */
let frame = null;
/** @type {Map<string, Agent>} */
let agents = new Map();
let wake = () => {};

const transport = new Transport(() => wake());
const mail = new MailPanel((agent) => stage.select(agent));
const stage = new Stage((agent) => mail.filterBy(agent));
const tables = new ObjectTables();
const charts = new Charts();

/** @param {boolean} picture */
function showPicture(picture) {
  part("stage").hidden = !picture;
  part("objects").hidden = picture;
  part("show-picture").ariaPressed = String(picture);
  part("show-objects").ariaPressed = String(!picture);
  tables.render();
}

/** @param {Run} described */
async function begin(described) {
  const { name, scenario, hasDrawing } = described;
  document.title = `${name} · Latchwork`;
  setText(part("name"), name);
  await stage.begin(described);
  showPicture(hasDrawing || scenario?.kind === "empty");
  return described;
}

function describe() {
  const scenario = run?.scenario;
  const facts = scenario
    ? [`seed ${scenario.seed}`, count(agents.size, "agent"), count(scenario.gateways, "gateway")]
    : [];
  setText(part("about"), [...facts, state?.recording].filter(Boolean).join("  ·  "));
}

/** Without mail by this frame, a run is taken to have none until some comes. */
const SILENT_FRAMES = 20;
let hasMail = false;

/**
 * Gives the tall column to the metrics of a run that has no mail.
 * @param {Frame} shown
 * @param {State} now
 */
function arrange(shown, now) {
  const counts = now.ending?.finished?.messages;
  hasMail ||= shown.local + shown.remote + (counts ? counts.local + counts.remote : 0) > 0;
  const isSilent = !hasMail && (counts !== undefined || shown.index >= SILENT_FRAMES);
  document.body.classList.toggle("silent", isSilent);
}

async function refresh() {
  const now = /** @type {State} */ (await get("state"));
  state = now;
  if (now.frames) run ??= await begin(await get("run"));
  const index = transport.update(now);
  if (index !== null && index !== frame?.index) {
    /** @type {Frame} */
    const next = await get("frame", { index, roster: frame?.roster });
    frame = next;
    if (next.agents) agents = new Map(next.agents.map((agent) => [agent.name, agent]));
    stage.show(next, agents);
    tables.show(next.objects);
    mail.show(next, agents);
  }
  if (frame) {
    const summary = frame.index + 1 === now.frames?.end ? now.ending?.finished : undefined;
    transport.showClock(summary ? { ...frame, time: summary.time } : frame);
    charts.show(frame, now, summary);
    arrange(frame, now);
  }
  showLanes(now, run, agents);
  describe();
}

async function follow() {
  let wasGone = false;
  for (;;) {
    const woken = new Promise((resolve) => {
      wake = () => resolve(null);
    });
    const began = performance.now();
    let problem = null;
    try {
      await refresh();
      // Whoever answers now may be showing another run.
      if (wasGone) return location.reload();
    } catch (error) {
      problem = /** @type {Error} */ (error);
      wasGone ||= problem instanceof Unreachable;
      if (wasGone) transport.disable();
    }
    showPhase(state, frame, problem);
    // At least as long as the work took, which leaves the browser time for input and the machine time for the run.
    const rest = Math.max(transport.isMoving() ? 16 : 150, performance.now() - began);
    await Promise.race([woken, sleep(problem || document.hidden ? 1000 : rest)]);
  }
}

function setUpTheme() {
  const [root, system] = [document.documentElement, matchMedia("(prefers-color-scheme: dark)")];
  root.dataset.theme = localStorage.getItem("theme") ?? "";
  stage.restyle();
  system.addEventListener("change", () => stage.restyle());
  part("theme").addEventListener("click", () => {
    const isDark = root.dataset.theme ? root.dataset.theme === "dark" : system.matches;
    // Choosing what the system has goes back to following it.
    root.dataset.theme = isDark !== system.matches ? "" : isDark ? "light" : "dark";
    localStorage.setItem("theme", root.dataset.theme);
    stage.restyle();
  });
}

// The token is in a cookie by now, and should not be in screenshots.
history.replaceState(null, "", location.pathname);
part("show-picture").addEventListener("click", () => showPicture(true));
part("show-objects").addEventListener("click", () => showPicture(false));
document.addEventListener("visibilitychange", () => wake());
stayPresent();
follow();
setUpTheme();
