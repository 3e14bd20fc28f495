// The questions that the page offers. ../questions.py has their SQL.

/**
 * @typedef {object} Kind
 * @property {string} tab the value of its radio button in index.html
 * @property {string} label among the questions of its tab
 * @property {string} prompt
 * @property {"most" | "count" | "width" | "cost"} goal the most weight, or the least of the others
 * @property {"towns" | "sites" | "districts" | "roads"} scene what the map shows
 * @property {Record<string, string | number>} presets its controls, and their first values
 *
 * @typedef {Record<string, string>} Question its name as `question`, and its controls' values
 */

const ITALY = { region: "Italy", epsilon: 0.05 };
const SICILY = { region: "Sicily", epsilon: 0.01 };
const DEPOTS = { reach_km: 35, capacity: "", ...SICILY };

/** @type {Record<string, Kind>} */
export const QUESTIONS = {
  place: {
    tab: "anywhere",
    label: "Anywhere",
    prompt: "Where do the shapes cover the most people?",
    goal: "most",
    scene: "towns",
    presets: { shape: "disk", width_km: 60, shapes: 20, ...ITALY },
  },
  choose: {
    tab: "sites",
    label: "By count",
    prompt: "Which sites serve the most people?",
    goal: "most",
    scene: "sites",
    presets: { shapes: 7, ...DEPOTS, capacity: 750000 },
  },
  budget: {
    tab: "sites",
    label: "By budget",
    prompt: "Which sites serve the most for the money?",
    goal: "most",
    scene: "sites",
    presets: { budget: 15, ...DEPOTS },
  },
  cheapest: {
    tab: "sites",
    label: "Least cost",
    prompt: "What does it cost to serve this share?",
    goal: "cost",
    scene: "sites",
    presets: { percent: 90, ...DEPOTS },
  },
  fewest: {
    tab: "all",
    label: "Fewest shapes",
    prompt: "How few shapes can cover the people?",
    goal: "count",
    scene: "towns",
    presets: { shape: "disk", width_km: 60, percent: 100, region: "Sardinia" },
  },
  smallest: {
    tab: "all",
    label: "Smallest shapes",
    prompt: "How small can the shapes be?",
    goal: "width",
    scene: "towns",
    presets: { shape: "disk", shapes: 6, percent: 100, ...SICILY, region: "Sardinia" },
  },
  districts: {
    tab: "areas",
    label: "Districts",
    prompt: "What if people are spread over districts?",
    goal: "most",
    scene: "districts",
    presets: { shape: "disk", width_km: 50, shapes: 6, ...SICILY, epsilon: 0.05 },
  },
  roads: {
    tab: "areas",
    label: "Roads",
    prompt: "Where do the shapes cover the most road?",
    goal: "most",
    scene: "roads",
    presets: { shape: "square", width_km: 40, shapes: 5, ...SICILY, epsilon: 0.05 },
  },
  rotating: {
    tab: "rules",
    label: "Rotate",
    prompt: "What if each shape may turn to any angle?",
    goal: "most",
    scene: "towns",
    presets: { shape: "ellipse", width_km: 120, shapes: 10, ...ITALY },
  },
  spaced: {
    tab: "rules",
    label: "Keep apart",
    prompt: "What if the centres must keep their distance?",
    goal: "most",
    scene: "towns",
    presets: { shape: "disk", width_km: 60, shapes: 12, spacing_km: 150, ...ITALY },
  },
  disjoint: {
    tab: "rules",
    label: "No overlap",
    prompt: "What if no two shapes may overlap?",
    goal: "most",
    scene: "towns",
    presets: { shape: "hexagon", width_km: 80, shapes: 12, ...ITALY },
  },
  mix: {
    tab: "rules",
    label: "Mix sizes",
    prompt: "Full, half or quarter width, at €6M, €2M or €1M?",
    goal: "most",
    scene: "towns",
    presets: { shape: "disk", width_km: 120, budget: 50, ...ITALY },
  },
};

/** @param {Question} question */
export function kindOf({ question }) {
  return QUESTIONS[question];
}
