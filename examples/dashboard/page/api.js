// The towns, as tipg publishes them, and the questions, as ../search.py streams them.

/** @import { Extent } from "./extent.js" */
/** @import { Question } from "./questions.js" */

/**
 * A row of the extension's answer, with what the map needs. Each function has its own bound.
 * @typedef {object} Placement
 * @property {number} id
 * @property {GeoJSON.Geometry} outline
 * @property {number} longitude
 * @property {number} latitude
 * @property {number} south
 * @property {string} name of a town
 * @property {number[]} town_ids those that this shape adds, or that this site serves
 * @property {number} weight
 * @property {number} [load] the weight that is assigned to this site
 * @property {number} [cost]
 * @property {number} covered_weight
 * @property {number} total_weight
 * @property {number} upper_bound
 * @property {number} count_lower_bound
 * @property {number} scale
 * @property {number} scale_lower_bound
 * @property {number} total_cost
 * @property {number} cost_lower_bound
 * @property {number} gap
 * @property {boolean} proven
 *
 * @typedef {object} Answer
 * @property {Placement[]} rows
 * @property {string[]} messages the extension's warnings and notices
 * @property {Extent} extent to bring into view
 * @property {number[]} town_ids of the demand
 * @property {number[]} partly_served_ids
 * @property {GeoJSON.Feature[]} features lots and links, or parts of districts or roads
 *
 * @typedef {object} CurvePoint
 * @property {number} count
 * @property {number} share
 * @property {number} share_bound
 * @property {boolean} proven
 *
 * @typedef {{ event: "start", sql: string, time_limit: number }} Start
 * @typedef {{ event: "progress", seconds: number, best?: number, bound?: number }} Progress
 */

const API = `${location.origin}/api`;

export const TOWN_TILES = `${API}/collections/api.towns/tiles/WebMercatorQuad/{z}/{x}/{y}`;

/**
 * @param {Question} question
 * @param {AbortSignal} signal cancels the query
 * @param {(event: Start | Progress) => void} [report]
 * @returns {Promise<any>} an Answer, or for a curve its `rows`
 */
export async function search({ question, ...values }, signal, report) {
  const given = new URLSearchParams(Object.entries(values).filter(([, value]) => value !== ""));
  const response = await fetch(`${API}/ask/${question}?${given}`, { signal }).catch(noServer);
  if (!response.ok || !response.body) {
    const reply = await response.json().catch(() => null);
    throw new Error(typeof reply?.detail === "string" ? reply.detail : `HTTP ${response.status}`);
  }
  for await (const line of lines(response.body)) {
    signal.throwIfAborted();
    const event = JSON.parse(line);
    if (event.event === "error") throw new Error(event.message);
    if (event.event !== "answer") report?.(event);
    // The extension's first notice says why there are no rows.
    else if (event.rows.length === 0) throw new Error(`${event.messages[0]}.`);
    else return event;
  }
  noServer();
}

/** @param {ReadableStream<BufferSource>} body */
async function* lines(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (;;) {
    const { done, value } = await reader.read().catch(noServer);
    if (done) return;
    const parts = (rest + value).split("\n");
    rest = parts.pop() ?? "";
    yield* parts;
  }
}

/**
 * @param {unknown} [cause]
 * @returns {never}
 */
function noServer(cause) {
  throw new Error("the server does not answer", { cause });
}
