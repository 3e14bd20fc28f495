// The covered share and its proof, and the list of shapes.

import { byId, create } from "./dom.js";
import { compact, counted, percent } from "./format.js";

/** @import { Placement, Question } from "./api.js" */

/**
 * @param {Placement[]} placements
 * @param {Question} question
 */
export function showSummary(placements, { shape, shapes }) {
  if (placements.length === 0) throw new Error("no shape was placed");
  const { covered_weight, total_weight, upper_bound, gap, proven } = placements[0];
  const towns = placements.reduce((sum, { town_ids }) => sum + town_ids.length, 0);
  const share = covered_weight / total_weight;
  const bound = Math.min(1, upper_bound / total_weight);

  byId("share").textContent = percent(share);
  byId("people").textContent = `${compact(covered_weight)} people in ${counted(towns, "town")}`;
  byId("covered-bar").style.width = `${100 * share}%`;
  byId("bound-bar").style.width = `${100 * bound}%`;

  const gapText = percent(gap, Math.ceil);
  const verdict = byId("verdict");
  verdict.classList.toggle("unproven", !proven);
  if (!proven) verdict.textContent = `Stopped at a limit, gap ${gapText}`;
  else verdict.textContent = gap === 0 ? "Proven optimal" : `Proven gap ${gapText}`;

  byId("bound").textContent =
    share === 1
      ? `Everyone is covered, by ${counted(placements.length, shape)}.`
      : `No placement of ${counted(shapes, shape)} covers more than ${percent(bound, Math.ceil)}.`;
  byId("summary").hidden = false;
}

export function clearSummary() {
  byId("summary").hidden = true;
}

/**
 * @param {Placement[]} placements
 * @param {(placement: Placement) => void} choose
 */
export function listShapes(placements, choose) {
  const items = placements.map((placement) => {
    const button = create(
      "button",
      create("b", `${placement.id}`),
      create("span", placement.largest_town),
      create("small", `+${compact(placement.weight)}`),
    );
    button.addEventListener("click", () => choose(placement));
    return create("li", button);
  });
  byId("ranking").replaceChildren(...items);
}
