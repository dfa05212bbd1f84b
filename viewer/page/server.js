// Requests to the process that serves this page.

/** The server could not be reached. Any other error is one that it reported. */
export class Unreachable extends Error {}

/** A server that has not answered by now is taken to be gone. */
const PATIENCE = 15000;

/**
 * @param {string} path
 * @param {RequestInit} options
 */
async function request(path, options = {}) {
  let response;
  let text;
  try {
    response = await fetch(`api/${path}`, { ...options, signal: AbortSignal.timeout(PATIENCE) });
    text = await response.text();
  } catch {
    throw new Unreachable();
  }
  if (!response.ok) throw new Error(text);
  return text ? JSON.parse(text) : null;
}

/**
 * @param {string} path
 * @param {Record<string, string | number | null | undefined>} query
 * @returns {Promise<any>}
 */
export function get(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return request(`${path}?${new URLSearchParams(given.map(([key, value]) => [key, String(value)]))}`);
}

let lastCommand = Promise.resolve();

/**
 * Sends a command once the one before has arrived. A lost one shows as a lost server, so it never fails.
 * @param {"pause" | "resume" | "step" | {pace: number | null}} command
 */
export function control(command) {
  const options = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(command) };
  lastCommand = lastCommand.then(() => request("control", options)).catch(() => {});
  return lastCommand;
}

/** @param {number} milliseconds */
export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Tells the server, for as long as the page is open, that a pause is still wanted. */
export async function stayPresent() {
  for (;;) await request("presence").catch(() => sleep(1000));
}
