import { Map as MapLibre, NavigationControl, Popup, ScaleControl, setWorkerUrl } from "maplibre-gl";
import { byId, create } from "./dom.js";
import { ITALY, MAP_LIMITS } from "./extent.js";
import { whole } from "./format.js";
import { mapStyle } from "./map-style.js";

/** @import { GeoJSONSource } from "maplibre-gl" */
/** @import { Placement, Shape } from "./api.js" */

const TOWNS = { source: "towns", sourceLayer: "default" };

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
 * @param {Shape[]} shapes
 */
export function showShapes(map, shapes) {
  const labels = shapes.map(labelBelow);
  for (const [name, features] of Object.entries({ shapes, labels })) {
    const source = /** @type {GeoJSONSource} */ (map.getSource(name));
    source.setData({ type: "FeatureCollection", features });
  }
  map.removeFeatureState(TOWNS);
  for (const { properties } of shapes) {
    for (const id of properties.town_ids) {
      map.setFeatureState({ ...TOWNS, id }, { shape: properties.id });
    }
  }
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
 * @param {Shape} shape
 * @returns {GeoJSON.Feature}
 */
function labelBelow({ geometry, properties: { id, largest_town, longitude } }) {
  const south = Math.min(...geometry.coordinates[0].map(([, latitude]) => latitude));
  return {
    type: "Feature",
    properties: { id, largest_town },
    geometry: { type: "Point", coordinates: [longitude, south] },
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
      const status = town.state.shape ? `covered by shape ${town.state.shape}` : "not covered";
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
