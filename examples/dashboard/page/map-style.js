// With no `glyphs` address, MapLibre draws labels in the page's own font.

import { TOWN_TILES } from "./api.js";
import { ITALY } from "./extent.js";

/** @import { ExpressionSpecification, StyleSpecification } from "maplibre-gl" */

/** @param {string} name of a colour in style.css */
function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/** @type {ExpressionSpecification} */
const IS_COVERED = ["to-boolean", ["feature-state", "shape"]];

/**
 * A town's area grows with its population.
 * @param {number} scale
 * @returns {ExpressionSpecification}
 */
function townRadius(scale) {
  return ["*", scale, ["+", 0.7, ["/", ["sqrt", ["get", "population"]], 190]]];
}

/** @returns {StyleSpecification} */
export function mapStyle() {
  /** @type {GeoJSON.FeatureCollection} */
  const nothing = { type: "FeatureCollection", features: [] };
  const [west, , east, north] = ITALY;
  return {
    version: 8,
    sources: {
      land: { type: "geojson", data: `${location.origin}/land.json` },
      towns: {
        type: "vector",
        tiles: [TOWN_TILES],
        promoteId: "id",
        maxzoom: 8,
        // Lampedusa lies south of the first view.
        bounds: [west, 35, east, north],
      },
      shapes: { type: "geojson", data: nothing },
      labels: { type: "geojson", data: nothing },
    },
    layers: [
      { id: "sea", type: "background", paint: { "background-color": colour("sea") } },
      {
        id: "land",
        type: "fill",
        source: "land",
        paint: {
          "fill-color": ["match", ["get", "name"], "Italy", colour("italy"), colour("abroad")],
        },
      },
      {
        id: "borders",
        type: "line",
        source: "land",
        paint: { "line-color": colour("border"), "line-width": 0.6 },
      },
      {
        id: "shapes",
        type: "fill",
        source: "shapes",
        paint: { "fill-color": colour("covered"), "fill-opacity": 0.1 },
      },
      {
        id: "towns",
        type: "circle",
        source: "towns",
        "source-layer": "default",
        layout: { "circle-sort-key": ["-", ["get", "population"]] },
        paint: {
          "circle-color": ["case", IS_COVERED, colour("covered"), colour("uncovered")],
          "circle-opacity": 0.75,
          "circle-radius": [
            "interpolate",
            ["linear"],
            ["zoom"],
            4,
            townRadius(0.8),
            6,
            townRadius(1.5),
            10,
            townRadius(4),
          ],
        },
      },
      {
        id: "outlines",
        type: "line",
        source: "shapes",
        paint: { "line-color": colour("outline"), "line-width": 1.4 },
      },
      {
        id: "labels",
        type: "symbol",
        source: "labels",
        layout: {
          "text-field": ["get", "largest_town"],
          "text-font": ["Inter Variable SemiBold", "Inter Variable", "sans-serif"],
          "text-size": 11,
          "text-anchor": "top",
          "text-offset": [0, 0.1],
          "symbol-sort-key": ["get", "id"],
        },
        paint: {
          "text-color": colour("ink"),
          "text-halo-color": colour("italy"),
          "text-halo-width": 1.5,
        },
      },
    ],
  };
}
