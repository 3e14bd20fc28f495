import { Map as MapLibre, NavigationControl, Popup, ScaleControl, setWorkerUrl } from "maplibre-gl";
import { byId, create } from "./dom.js";
import { ITALY, MAP_LIMITS } from "./extent.js";
import { whole } from "./format.js";
import { mapStyle } from "./map-style.js";
import { kindOf } from "./questions.js";

/** @import { GeoJSONSource } from "maplibre-gl" */
/** @import { Answer, Placement } from "./api.js" */
/** @import { Question } from "./questions.js" */

const TOWNS = { source: "towns", sourceLayer: "default" };

// The region in view. An address that names its own view keeps that for the first answer.
let framed = location.hash ? null : "Italy";

/**
 * Draws the towns. If the browser cannot, the rest of the page still works.
 * @returns {Promise<MapLibre | null>}
 */
export async function createMap() {
  setWorkerUrl("worker.js");
  try {
    await document.fonts.load("12px 'Inter Variable'");
    const map = new MapLibre({
      container: "map",
      style: mapStyle(),
      bounds: ITALY,
      fitBoundsOptions: { padding: 16 },
      maxBounds: MAP_LIMITS,
      maxZoom: 11,
      hash: true,
      dragRotate: false,
      touchPitch: false,
      attributionControl: false,
    });
    map.touchZoomRotate.disableRotation();
    map.keyboard.disableRotation();
    map.addControl(new NavigationControl({ showCompass: false }));
    map.addControl(new ScaleControl(), "bottom-right");
    map.on("error", ({ error }) => showFailure(error));
    map.on("dataloading", () => (byId("map").ariaBusy = "true"));
    map.on("idle", () => (byId("map").ariaBusy = "false"));
    describeTowns(map);
    await map.once("style.load");
    return map;
  } catch (error) {
    showFailure(error);
    return null;
  }
}

/**
 * @param {MapLibre} map
 * @param {Answer} answer
 * @param {Question} question
 */
export function showOnMap(map, answer, question) {
  const { rows, features, extent } = answer;
  const { scene } = kindOf(question);
  const isItaly = question.region === "Italy";
  setFeatures(map, "demand", features);
  setFeatures(
    map,
    "shapes",
    rows.map(({ outline }) => ({ type: "Feature", properties: {}, geometry: outline })),
  );
  setFeatures(
    map,
    "labels",
    rows.map((row) => label(row, scene === "sites", isItaly)),
  );
  showTowns(map, answer, isItaly, scene === "sites" ? "served by site" : "covered by shape");

  for (const item of byId("legend").querySelectorAll("li")) {
    item.hidden = !item.dataset.scenes?.split(" ").includes(scene);
  }
  if (framed !== null && framed !== question.region) {
    map.fitBounds(isItaly ? ITALY : extent, { padding: 16, duration: 600 });
  }
  framed = question.region;
}

/**
 * @param {MapLibre} map
 * @param {Answer} answer
 * @param {boolean} isItaly
 * @param {string} verb goes before the number of a town's shape or site
 */
function showTowns(map, { rows, town_ids, partly_served_ids }, isItaly, verb) {
  // Only the demand's towns are drawn. A match needs at least one value, and no town has the id 0.
  const isAll = isItaly && town_ids.length > 0;
  map.setFilter("towns", isAll ? null : ["match", ["get", "id"], [0, ...town_ids], true, false]);
  map.removeFeatureState(TOWNS);
  // With capacities, a town may be split among sites.
  const servers = new Map();
  for (const row of rows) {
    for (const id of row.town_ids) servers.set(id, [...(servers.get(id) ?? []), row.id]);
  }
  for (const [id, numbers] of servers) {
    const partly = partly_served_ids.includes(id);
    map.setFeatureState({ ...TOWNS, id }, { status: `${verb} ${numbers.join(" and ")}`, partly });
  }
}

/** @param {MapLibre} map */
export function clearMap(map) {
  for (const source of ["demand", "shapes", "labels"]) setFeatures(map, source, []);
  map.setFilter("towns", null);
  map.removeFeatureState(TOWNS);
}

/**
 * @param {MapLibre} map
 * @param {string} name
 * @param {GeoJSON.Feature[]} features
 */
function setFeatures(map, name, features) {
  const source = /** @type {GeoJSONSource} */ (map.getSource(name));
  source.setData({ type: "FeatureCollection", features });
}

/**
 * @param {MapLibre} map
 * @param {Placement} placement
 */
export function flyTo(map, { longitude, latitude }) {
  map.getContainer().scrollIntoView({ block: "nearest" });
  map.flyTo({ center: [longitude, latitude], zoom: 7.5 });
}

/**
 * @param {Placement} placement
 * @param {boolean} isSite
 * @param {boolean} isSmall on the screen, so that a name inside it would hide it
 * @returns {GeoJSON.Feature}
 */
function label({ id, name, longitude, latitude, south }, isSite, isSmall) {
  return {
    type: "Feature",
    properties: { id, name, isSite },
    geometry: { type: "Point", coordinates: [longitude, isSmall && !isSite ? south : latitude] },
  };
}

/**
 * Names the largest town under the pointer, or under a tap.
 * @param {MapLibre} map
 */
function describeTowns(map) {
  const popup = new Popup({ closeButton: false, closeOnClick: false, offset: 10 });
  for (const gesture of /** @type {const} */ (["mousemove", "click"])) {
    map.on(gesture, "towns", ({ features = [], lngLat }) => {
      const [town] = features.toSorted((a, b) => b.properties.population - a.properties.population);
      const { name, population } = town.properties;
      const status = `${town.state.partly ? "partly " : ""}${town.state.status ?? "not covered"}`;
      const text = create("p", create("b", name), `${whole(population)} people, ${status}`);
      popup.setLngLat(lngLat).setDOMContent(text);
      if (!popup.isOpen()) popup.addTo(map);
    });
  }
  map.on("mouseleave", "towns", () => popup.remove());
}

/** @param {unknown} error */
function showFailure(error) {
  console.error(error);
  byId("map-failure").hidden = false;
}
