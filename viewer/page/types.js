// What the server answers, and what a drawing is given. This file is only for the type checker.

/**
 * @typedef {object} State
 * @property {{start: number, end: number} | null} frames The frames that are kept; null until the run is known.
 * @property {string | null} recording The file's name, unless the run is live.
 * @property {{finished?: Summary, failed?: string, cut_short?: string} | null} ending
 * @property {{paused: boolean, pace: number | null, steps: number}} controls
 * @property {boolean} held Whether a pause has taken hold.
 * @property {{federates: Lane[], waiting_for: string[], deadlock: string | null} | null} lanes
 */

/**
 * @typedef {object} Summary
 * @property {number} ticks
 * @property {number} time
 * @property {string} digest
 * @property {{local: number, remote: number}} messages
 * @property {Record<string, number>} metrics
 * @property {string[]} [lost]
 */

/**
 * @typedef {object} Lane
 * @property {string} name
 * @property {string} federate_type
 * @property {number} time
 * @property {{mode: string, time: number} | null} request
 * @property {boolean} regulating
 * @property {boolean} connected
 * @property {boolean} holding_time
 * @property {string | null} activity
 * @property {string[]} waiting_for
 */

/** @typedef {{name: string, scenario: Scenario | null, hasDrawing: boolean}} Run */

/**
 * @typedef {object} Scenario
 * @property {string} seed
 * @property {string} kind
 * @property {number} gateways
 * @property {number | null} step
 * @property {number} end
 * @property {any} world The keys of `[world]`.
 * @property {{name: string, gateway: number}[]} locations
 */

/**
 * @typedef {object} Frame
 * @property {number} index
 * @property {number} time
 * @property {number | null} tick
 * @property {Record<string, number>} metrics
 * @property {number} local
 * @property {number} remote
 * @property {Thing[]} objects
 * @property {number} roster The version of the list of agents.
 * @property {Agent[] | null} agents Null if the page has this version.
 * @property {Flight[]} flights An even sample, if there are very many.
 * @property {number} inFlight
 */

/** @typedef {{name: string, class: string, values: Record<string, any>}} Thing */
/** @typedef {{name: string, gateway: number | null, kind: string, location: string | null}} Agent */
/** @typedef {[from: string, to: string, local: boolean]} Flight */
/** @typedef {{frame: number, metrics: Record<string, number>}} Point */
/** @typedef {{time: number, tick: number | null}} Moment */

/**
 * @typedef {object} Message
 * @property {string} performative
 * @property {string} sender
 * @property {string[]} receivers
 * @property {string[] | null} intended_receivers
 * @property {string | null} content
 * @property {string | null} ontology
 * @property {string | null} conversation_id
 */

/** @typedef {{id: string, at: Moment, local: boolean, message: Message}} Letter */
/** @typedef {{agent: string, activated: number, received: string, did: string}} Turn */
/** @typedef {{letters: Letter[], turn: Turn | null, searchedBackTo: Moment | null}} Mail */

/** @typedef {"card" | "ground" | "line" | "solid" | "muted" | "text" | "accent" | "good" | "warn" | "bad"} Tone */
/** @typedef {(context: CanvasRenderingContext2D, view: import("./kit.js").View) => void} Drawing */

export {};
