/** @import { Question } from "./questions.js" */

/**
 * Keeps one part of the page in step with the newest question. An older request is aborted, which
 * also cancels its query, so a late reply never replaces a newer one.
 *
 * @template Answer
 * @param {HTMLElement} section is marked busy, and holds an alert with a retry button
 * @param {(question: Question, signal: AbortSignal) => Promise<Answer>} load
 * @param {(answer: Answer, question: Question) => void} show
 * @param {() => void} clear removes an answer that a failed request has made stale
 */
export function createLoader(section, load, show, clear) {
  const alert = /** @type {HTMLElement} */ (section.querySelector("[role=alert]"));
  const reason = /** @type {HTMLElement} */ (alert.querySelector("span"));
  let request = new AbortController();
  /** @type {Question | undefined} */
  let newest;

  /** @param {Question} question */
  async function ask(question) {
    request.abort();
    request = new AbortController();
    const { signal } = request;
    newest = question;
    section.ariaBusy = "true";
    alert.hidden = true;
    try {
      const answer = await load(question, signal);
      if (signal.aborted) return;
      show(answer, question);
      section.ariaBusy = "false";
    } catch (error) {
      if (!signal.aborted) fail(error instanceof Error ? error.message : String(error));
    }
  }

  /** @param {string} message */
  function fail(message) {
    clear();
    reason.textContent = message;
    alert.hidden = false;
    section.ariaBusy = "false";
  }

  alert.querySelector("button")?.addEventListener("click", () => newest && ask(newest));
  return {
    /** @param {Question} question */
    ask(question) {
      const isRepeat = JSON.stringify(newest) === JSON.stringify(question);
      if (!isRepeat || !alert.hidden) ask(question);
    },
    cancel() {
      if (section.ariaBusy !== "true") return;
      request.abort();
      fail("the search was cancelled.");
    },
  };
}
