// The state of the run and of the connection, in a word and in a sentence.

/** @import {Frame, State} from "./types.js" */

import { count, make, number, part, refill, setText } from "./dom.js";
import { Unreachable } from "./server.js";

/** @typedef {{phase: string, word: string, title?: string, text?: string, digest?: string}} Notice */

/**
 * @param {State | null} state
 * @param {Frame | null} frame
 * @returns {Notice}
 */
function ofRun(state, frame) {
  const { finished, failed, cut_short: cut } = state?.ending ?? {};
  if (failed !== undefined) return { phase: "failed", word: "Failed", title: "The run failed:", text: failed };
  if (cut !== undefined && state?.recording) {
    const text = `${cut}. It is shown up to its last whole tick.`;
    return { phase: "cut", word: "Cut short", title: "This recording was cut short:", text };
  }
  if (cut !== undefined) return { phase: "lost", word: "Lost", title: "The federation is gone:", text: cut };
  if (state?.recording) return { phase: "recording", word: "Recording" };
  if (finished) {
    const without = finished.lost?.length ? `, without ${finished.lost.join(", ")}` : "";
    const text = `after ${count(finished.ticks, "tick")}, at time ${number(finished.time)}${without}. Digest `;
    return { phase: "finished", word: "Finished", title: "Finished", text, digest: finished.digest };
  }
  if (!state?.frames) return { phase: "connecting", word: "Connecting" };
  const deadlock = state.lanes?.deadlock;
  if (deadlock) return { phase: "failed", word: "Stuck", title: "Deadlock:", text: deadlock };
  if (state.controls.paused)
    return state.held ? { phase: "paused", word: "Paused" } : { phase: "pausing", word: "Pausing" };
  return frame ? { phase: "running", word: "Running" } : { phase: "connecting", word: "Waiting for the first tick" };
}

/**
 * @param {State | null} state
 * @param {Frame | null} frame
 * @param {Error | null} problem
 */
export function showPhase(state, frame, problem) {
  let notice = ofRun(state, frame);
  if (problem instanceof Unreachable && !(state?.ending && notice.title && !state.recording)) {
    const text = "Latchwork no longer answers at this address. The page reloads when it does.";
    notice = { phase: "lost", word: "Lost", title: "Connection lost.", text };
  } else if (problem && !(problem instanceof Unreachable)) {
    notice = { phase: "failed", word: "Error", title: "Cannot show this:", text: problem.message };
  }
  const [pill, banner] = [part("phase"), part("banner")];
  pill.dataset.phase = banner.dataset.phase = notice.phase;
  setText(pill, notice.word);
  banner.hidden = !notice.title;
  refill(banner, notice, () => [
    make("strong", "", notice.title ?? ""),
    ` ${notice.text ?? ""}`,
    make("code", "", notice.digest ?? ""),
  ]);
}
