import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

export function launchBrowser() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const executablePath = candidates.find(existsSync);
  if (!executablePath) throw new Error("there is no chromium on PATH");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** Starts the binary that LATCHWORK names. `url` is its page, and `ended` its exit status and output. */
export function latchwork(folder, ...args) {
  const child = spawn(process.env.LATCHWORK ?? "latchwork", args, { cwd: folder });
  let [out, err] = ["", ""];
  child.stdout.on("data", (data) => {
    out += data;
  });
  const ended = once(child, "close").then(([code]) => ({ code, out, err }));
  const url = new Promise((resolve) => {
    child.stderr.on("data", (data) => {
      err += data;
      const found = /http:\S+(?=\s)/.exec(err);
      if (found) resolve(found[0]);
    });
    ended.then(() => resolve(`about:blank#${err}`));
  });
  return { url, ended, stop: (signal = "SIGINT") => child.kill(signal) };
}
