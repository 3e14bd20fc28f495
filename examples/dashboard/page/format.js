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
