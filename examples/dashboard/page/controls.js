// The form, whose values are also kept in the address, so that a view can be bookmarked.

import { byId, create } from "./dom.js";
import { QUESTIONS } from "./questions.js";

/** @import { Question } from "./questions.js" */

// Dragging a slider should not start a search at every step.
const SETTLE_MS = 150;

const form = /** @type {HTMLFormElement} */ (byId("controls"));

/** @param {string} name */
function control(name) {
  return /** @type {HTMLInputElement} */ (form.elements.namedItem(name));
}

export const MAX_SHAPES = Number(control("shapes").max);

/** @returns {Question} */
function read() {
  const question = control("question").value;
  const names = Object.keys(QUESTIONS[question].presets);
  return { ...Object.fromEntries(names.map((name) => [name, control(name).value])), question };
}

/**
 * Shows a question's controls, at their presets unless `values` has others.
 * @param {string} question
 * @param {URLSearchParams} values
 */
function select(question, values) {
  const { tab, prompt, presets } = QUESTIONS[question];
  control("tab").value = tab;
  control("question").value = question;
  byId("prompt").textContent = prompt;
  for (const label of byId("questions").querySelectorAll("label")) {
    label.hidden = label.dataset.tab !== tab;
  }
  byId("questions").hidden = questionsOf(tab).length === 1;
  for (const field of form.querySelectorAll("[data-control]")) {
    field.toggleAttribute("hidden", !(`${field.getAttribute("data-control")}` in presets));
  }
  for (const [name, preset] of Object.entries(presets)) {
    const input = control(name);
    input.value = `${preset}`;
    input.value = values.get(name) ?? input.value;
    // Sliders and radio buttons clamp or ignore a value that they do not offer. A list goes blank.
    if (input instanceof HTMLSelectElement && input.selectedIndex < 0) input.value = `${preset}`;
  }
}

/** @param {string} tab */
function questionsOf(tab) {
  return Object.keys(QUESTIONS).filter((question) => QUESTIONS[question].tab === tab);
}

function addQuestions() {
  for (const [value, { tab, label }] of Object.entries(QUESTIONS)) {
    const radio = Object.assign(create("input"), { type: "radio", name: "question", value });
    byId("questions").appendChild(create("label", radio, label)).dataset.tab = tab;
  }
}

function showValues() {
  for (const slider of form.querySelectorAll("input[type=range]")) {
    const value = byId(`${slider.id}-value`);
    const text = (value.dataset.format ?? "#").replace("#", control(slider.id).value);
    value.textContent = slider.ariaValueText = text;
  }
}

/**
 * Calls `ask` now, and whenever the controls have settled on new values.
 * @param {(question: Question) => void} ask
 */
export function watchControls(ask) {
  addQuestions();
  const address = new URLSearchParams(location.search);
  const named = address.get("question") ?? "";
  select(Object.hasOwn(QUESTIONS, named) ? named : "place", address);

  let timer = 0;
  form.addEventListener("input", ({ target }) => {
    const { name, value } = /** @type {HTMLInputElement} */ (target);
    if (name === "tab") select(questionsOf(value)[0], new URLSearchParams());
    if (name === "question") select(value, new URLSearchParams({ region: read().region }));
    showValues();
    clearTimeout(timer);
    timer = window.setTimeout(() => {
      history.replaceState(null, "", `?${new URLSearchParams(read())}${location.hash}`);
      ask(read());
    }, SETTLE_MS);
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  showValues();
  ask(read());
}
