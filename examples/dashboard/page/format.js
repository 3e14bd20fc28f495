export const whole = new Intl.NumberFormat("en").format;

export const compact = new Intl.NumberFormat("en", {
  notation: "compact",
  maximumSignificantDigits: 3,
}).format;

/**
 * @param {number} share
 * @param {(tenths: number) => number} round `Math.ceil` keeps an upper bound true
 */
export function percent(share, round = Math.round) {
  return `${(round(1000 * share) / 10).toFixed(1)}%`;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * @param {number} km
 * @param {(tenths: number) => number} round
 */
export function kilometres(km, round) {
  return `${(round(10 * km) / 10).toFixed(1)} km`;
}

/** @param {number} millions rounded down, which keeps a lower bound true */
export function euros(millions) {
  return `€${whole(Math.floor(10 * millions) / 10)}M`;
}
