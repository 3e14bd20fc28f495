// The answer and its proof, and the list of shapes.

import { byId, create } from "./dom.js";
import { percent } from "./format.js";
import { amount, describe } from "./wording.js";

/** @import { Answer, Placement } from "./api.js" */
/** @import { Kind, Question } from "./questions.js" */

const MOST = {
  towns: ["People covered", "People that each shape adds"],
  districts: ["People covered", "People that each shape adds"],
  sites: ["People served", "People that each site serves"],
  roads: ["Road covered", "Road that each shape adds"],
};
const LEAST = { count: "Shapes needed", width: "Width needed", cost: "Cost" };

/** @param {Kind} kind */
export function showHeadings({ goal, scene }) {
  const [most, ranking] = MOST[scene];
  byId("measure").textContent = goal === "most" ? most : LEAST[goal];
  byId("ranking-title").textContent = ranking;
}

/**
 * @param {Answer} answer
 * @param {Question} question
 */
export function showSummary({ rows, messages }, question) {
  const { covered_weight, total_weight, upper_bound, proven } = rows[0];
  const { headline, detail, bound, gap } = describe(rows, question);

  byId("share").textContent = headline;
  byId("people").textContent = detail;
  byId("bound").textContent = bound;
  byId("messages").textContent = messages.map((text) => `Note: ${text}.`).join(" ");
  byId("covered-bar").style.width = `${(100 * covered_weight) / total_weight}%`;
  byId("bound-bar").style.width = `${(100 * (upper_bound ?? 0)) / total_weight}%`;

  const gapText = percent(gap, Math.ceil);
  const verdict = byId("verdict");
  verdict.classList.toggle("unproven", !proven);
  if (!proven) verdict.textContent = `Not proven, gap ${gapText}`;
  else verdict.textContent = gap === 0 ? "Proven optimal" : `Proven gap ${gapText}`;
  byId("summary").hidden = false;
}

export function clearSummary() {
  byId("summary").hidden = true;
  byId("ranking").replaceChildren();
}

/**
 * @param {Placement[]} placements
 * @param {Question} question
 * @param {(placement: Placement) => void} choose
 */
export function listShapes(placements, question, choose) {
  const items = placements.map((placement) => {
    const { id, name, weight, load } = placement;
    const figure = load === undefined ? `+${amount(weight, question)}` : amount(load, question);
    const button = create(
      "button",
      create("b", `${id}`),
      create("span", name),
      create("small", figure),
    );
    button.addEventListener("click", () => choose(placement));
    return create("li", button);
  });
  byId("ranking").replaceChildren(...items);
}
