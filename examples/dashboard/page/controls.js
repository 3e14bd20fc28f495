// The form, whose values are also kept in the address, so that a view can be bookmarked.

import { queryString } from "./api.js";
import { byId } from "./dom.js";

/** @import { Question } from "./api.js" */

// Dragging a slider should not start a search at every step.
const SETTLE_MS = 150;

const form = /** @type {HTMLFormElement} */ (byId("controls"));
const shape = /** @type {RadioNodeList} */ (form.elements.namedItem("shape"));
const width = /** @type {HTMLInputElement} */ (byId("width_km"));
const count = /** @type {HTMLInputElement} */ (byId("shapes"));

export const MAX_SHAPES = Number(count.max);

/** @returns {Question} */
function read() {
  return { shape: shape.value, width_km: width.valueAsNumber, shapes: count.valueAsNumber };
}

function showValues() {
  byId("width-value").textContent = width.ariaValueText = `${width.value} km`;
  byId("count-value").textContent = count.value;
}

/**
 * Calls `ask` now, and whenever the controls have settled on new values.
 * @param {(question: Question) => void} ask
 */
export function watchControls(ask) {
  // The controls themselves clamp or ignore a value that they do not offer.
  const address = new URLSearchParams(location.search);
  for (const [name, control] of Object.entries({ shape, width_km: width, shapes: count })) {
    control.value = address.get(name) ?? control.value;
  }

  let timer = 0;
  form.addEventListener("input", () => {
    showValues();
    clearTimeout(timer);
    timer = window.setTimeout(() => {
      history.replaceState(null, "", `?${queryString(read())}${location.hash}`);
      ask(read());
    }, SETTLE_MS);
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  showValues();
  ask(read());
}
