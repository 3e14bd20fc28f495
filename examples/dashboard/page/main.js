import { fetchCurve, fetchShapes } from "./api.js";
import { MAX_SHAPES, watchControls } from "./controls.js";
import { markOnCurve, showCurve } from "./curve.js";
import { byId } from "./dom.js";
import { createLoader } from "./loader.js";
import { createMap, flyTo, showShapes } from "./map.js";
import { clearSummary, listShapes, showSummary } from "./summary.js";

/** @import { Question, Shape } from "./api.js" */

const map = await createMap();

/**
 * @param {Shape[]} shapes
 * @param {Question} question
 */
function showAnswer(shapes, question) {
  const placements = shapes.map(({ properties }) => properties);
  showSummary(placements, question);
  listShapes(placements, (placement) => map && flyTo(map, placement));
  const { covered_weight, total_weight } = placements[0];
  markOnCurve({ count: question.shapes, share: covered_weight / total_weight });
  if (map) showShapes(map, shapes);
}

function clearAnswer() {
  clearSummary();
  listShapes([], () => {});
  markOnCurve(null);
  if (map) showShapes(map, []);
}

const loadAnswer = createLoader(byId("answer"), fetchShapes, showAnswer, clearAnswer);
const loadCurve = createLoader(byId("curve-section"), fetchCurve, showCurve, () => showCurve([]));

watchControls((question) => {
  loadAnswer(question);
  // The curve spans every count, so a new count needs no new curve.
  loadCurve({ ...question, shapes: MAX_SHAPES });
});
