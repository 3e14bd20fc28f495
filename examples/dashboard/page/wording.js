// An answer's figures in a planner's words. Bounds are rounded outwards, so that they stay true.

import { compact, counted, euros, kilometres, percent, whole } from "./format.js";
import { kindOf } from "./questions.js";

/** @import { Placement } from "./api.js" */
/** @import { Question } from "./questions.js" */

/**
 * @param {number} weight
 * @param {Question} question
 */
export function amount(weight, question) {
  const isRoad = kindOf(question).scene === "roads";
  return isRoad ? `${whole(Math.round(weight))} km` : compact(weight);
}

/**
 * @param {Placement[]} rows
 * @param {Question} question
 * @returns {{ headline: string, detail: string, bound: string, gap: number }}
 */
export function describe(rows, question) {
  const [row] = rows;
  const { goal, scene } = kindOf(question);
  const noun = question.shape ?? "site";
  const share = row.covered_weight / row.total_weight;
  const reached = share === 1 ? "everyone" : `${percent(share, Math.floor)} of the people`;
  const verb = scene === "sites" ? "serves" : "covers";

  if (goal === "count") {
    return {
      headline: counted(rows.length, noun),
      detail: `Enough to cover ${reached}`,
      bound: `It cannot be done with fewer than ${counted(row.count_lower_bound, noun)}.`,
      // The extension's own gap is in weight.
      gap: 1 - row.count_lower_bound / rows.length,
    };
  }
  if (goal === "width") {
    const least = kilometres(row.scale_lower_bound, Math.floor);
    return {
      headline: kilometres(row.scale, Math.ceil),
      detail: `Enough for ${counted(rows.length, noun)} to cover ${reached}`,
      bound: `It cannot be done with a width below ${least}.`,
      gap: row.gap,
    };
  }
  if (goal === "cost") {
    return {
      headline: euros(row.total_cost),
      detail: `${counted(rows.length, noun)} for ${reached}`,
      bound: `It cannot be done for less than ${euros(row.cost_lower_bound)}.`,
      gap: row.gap,
    };
  }

  const choice = scene === "sites" ? "choice" : "placement";
  const limit = question.budget
    ? `for ${euros(Number(question.budget))}`
    : `of ${counted(Number(question.shapes), noun)}`;
  const rule = kindOf(question).tab === "rules" && !question.budget ? " under this rule" : "";
  const most = percent(Math.min(1, row.upper_bound / row.total_weight), Math.ceil);
  return {
    headline: percent(share),
    detail: coverage(rows, question),
    bound:
      share === 1
        ? `${scene === "roads" ? "Every road" : "Everyone"} is covered, by ${counted(rows.length, noun)}.`
        : `No ${choice} ${limit}${rule} ${verb} more${row.gap === 0 ? "" : ` than ${most}`}.`,
    gap: row.gap,
  };
}

/**
 * @param {Placement[]} rows
 * @param {Question} question
 */
function coverage(rows, question) {
  const { scene } = kindOf(question);
  const covered = amount(rows[0].covered_weight, question);
  if (scene === "roads") return `${covered} of ${amount(rows[0].total_weight, question)}`;
  if (scene === "districts") return `${covered} of ${compact(rows[0].total_weight)} people`;
  const towns = new Set(rows.flatMap(({ town_ids }) => town_ids)).size;
  const spent = rows.reduce((sum, { cost }) => sum + (cost ?? 0), 0);
  return `${covered} people in ${counted(towns, "town")}${spent ? `, for ${euros(spent)}` : ""}`;
}

/**
 * How far a search has come.
 * @param {{ best?: number, bound?: number }} progress
 * @param {Question} question
 */
export function standing({ best, bound }, question) {
  const { goal, scene } = kindOf(question);
  // The notices of `fewest` give weights, which say nothing of the count.
  if (goal === "count") return "Looking for fewer shapes, and for a proof.";
  if (best === undefined || bound === undefined) return "Looking for a first answer.";
  const ratio = goal === "most" ? best / bound : bound / best;
  const gap = percent(Math.max(0, 1 - ratio || 0), Math.ceil);
  const figure = {
    most: `${amount(best, question)}${scene === "roads" ? "" : " people"}`,
    width: kilometres(best, Math.ceil),
    cost: euros(best),
  }[goal];
  return `Best so far: ${figure}, with a gap of ${gap} to the bound.`;
}
