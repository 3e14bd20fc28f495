// Takes the place of the summary while a long search runs.

import { byId } from "./dom.js";
import { standing } from "./wording.js";

/** @import { Progress } from "./api.js" */
/** @import { Question } from "./questions.js" */

/**
 * @param {Progress} progress
 * @param {number} timeLimit in seconds; 0 is none
 * @param {Question} question
 */
export function showProgress(progress, timeLimit, question) {
  const { seconds } = progress;
  byId("elapsed").textContent = `${seconds.toFixed(1)} s`;
  byId("time-limit").textContent = timeLimit ? `of at most ${timeLimit} s` : "";
  byId("time-bar").style.width = `${timeLimit ? (100 * seconds) / timeLimit : 0}%`;
  byId("standing").textContent = standing(progress, question);
  byId("progress").hidden = false;
}

export function hideProgress() {
  byId("progress").hidden = true;
}
