// The functions of api.sql, as tipg publishes them.

/**
 * @typedef {object} Question
 * @property {string} shape
 * @property {number} width_km
 * @property {number} shapes
 *
 * @typedef {object} Placement
 * @property {number} id
 * @property {number} longitude
 * @property {number} latitude
 * @property {string} largest_town
 * @property {number[]} town_ids those that this shape adds
 * @property {number} weight
 * @property {number} covered_weight
 * @property {number} total_weight
 * @property {number} upper_bound
 * @property {number} gap
 * @property {boolean} proven
 *
 * @typedef {object} CurvePoint
 * @property {number} count
 * @property {number} share
 * @property {number} share_bound
 * @property {boolean} proven
 *
 * @typedef {GeoJSON.Feature<GeoJSON.Polygon, Placement>} Shape
 */

const COLLECTIONS = `${location.origin}/api/collections`;

export const TOWN_TILES = `${COLLECTIONS}/api.towns/tiles/WebMercatorQuad/{z}/{x}/{y}`;

/**
 * @param {Question} question
 * @param {AbortSignal} signal
 * @returns {Promise<Shape[]>}
 */
export function fetchShapes(question, signal) {
  return call("place", question, signal);
}

/**
 * @param {Question} question
 * @param {AbortSignal} signal
 * @returns {Promise<CurvePoint[]>}
 */
export async function fetchCurve(question, signal) {
  const rows = await call("curve", question, signal);
  return rows.map((row) => row.properties);
}

/**
 * @param {string} name
 * @param {Question} question
 * @param {AbortSignal} signal
 * @returns {Promise<GeoJSON.Feature<any, any>[]>}
 */
async function call(name, question, signal) {
  const url = `${COLLECTIONS}/api.${name}/items?${queryString(question)}`;
  const response = await fetch(url, { signal }).catch((cause) => {
    throw new Error("the server does not answer", { cause });
  });
  if (!response.ok) {
    const reply = await response.json().catch(() => null);
    throw new Error(typeof reply?.detail === "string" ? reply.detail : `HTTP ${response.status}`);
  }
  return (await response.json()).features;
}

/** @param {Question} question */
export function queryString({ shape, width_km, shapes }) {
  return new URLSearchParams({ shape, width_km: `${width_km}`, shapes: `${shapes}` }).toString();
}
