/** @typedef {[west: number, south: number, east: number, north: number]} Extent */

/** @type {Extent} */
export const ITALY = [6.4, 36.4, 18.7, 47.2];

/**
 * The map cannot be moved beyond this, and has no land beyond it.
 * @type {Extent}
 */
export const MAP_LIMITS = [-12, 24, 37, 55];
