import { search } from "./api.js";
import { MAX_SHAPES, watchControls } from "./controls.js";
import { markOnCurve, showCurve } from "./curve.js";
import { byId } from "./dom.js";
import { createLoader } from "./loader.js";
import { clearMap, createMap, flyTo, showOnMap } from "./map.js";
import { hideProgress, showProgress } from "./progress.js";
import { kindOf } from "./questions.js";
import { clearSummary, listShapes, showHeadings, showSummary } from "./summary.js";

/** @import { Answer } from "./api.js" */
/** @import { Question } from "./questions.js" */

const map = await createMap();

/**
 * @param {Question} question
 * @param {AbortSignal} signal
 * @returns {Promise<Answer>}
 */
function loadAnswer(question, signal) {
  hideProgress();
  byId("sql").textContent = "";
  let timeLimit = 0;
  return search(question, signal, (event) => {
    if (event.event === "progress") return showProgress(event, timeLimit, question);
    byId("sql").textContent = event.sql;
    timeLimit = event.time_limit;
  });
}

/**
 * @param {Answer} answer
 * @param {Question} question
 */
function showAnswer(answer, question) {
  hideProgress();
  showSummary(answer, question);
  listShapes(answer.rows, question, (placement) => map && flyTo(map, placement));
  const { covered_weight, total_weight } = answer.rows[0];
  markOnCurve({ count: answer.rows.length, share: covered_weight / total_weight });
  if (map) showOnMap(map, answer, question);
}

function clearAnswer() {
  hideProgress();
  clearSummary();
  markOnCurve(null);
  if (map) clearMap(map);
}

const answers = createLoader(byId("answer"), loadAnswer, showAnswer, clearAnswer);
const curves = createLoader(
  byId("curve-section"),
  search,
  ({ rows }) => showCurve(rows),
  () => showCurve([]),
);

byId("cancel").addEventListener("click", () => {
  answers.cancel();
  curves.cancel();
});

let shown = "";
watchControls((question) => {
  if (question.question !== shown) clearAnswer();
  shown = question.question;
  showHeadings(kindOf(question));
  answers.ask(question);

  byId("curve-section").hidden = shown !== "place";
  if (shown !== "place") return curves.cancel();
  // The curve spans every count, so a new count needs no new curve. It is a sketch, proven to 5%.
  curves.ask({ ...question, question: "curve", shapes: `${MAX_SHAPES}`, epsilon: "0.05" });
});
