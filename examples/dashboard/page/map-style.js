// With no `glyphs` address, MapLibre draws labels in the page's own font.

import { TOWN_TILES } from "./api.js";
import { ITALY } from "./extent.js";

/** @import { ExpressionSpecification, StyleSpecification } from "maplibre-gl" */

/** @param {string} name of a colour in style.css */
function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/**
 * @param {string} name
 * @returns {ExpressionSpecification}
 */
function hasState(name) {
  return ["to-boolean", ["feature-state", name]];
}

/**
 * @param {string} kind as in ../answers.py
 * @returns {ExpressionSpecification}
 */
function isKind(kind) {
  return ["==", ["get", "kind"], kind];
}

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
  /** @type {ExpressionSpecification} */
  const partColour = ["case", isKind("covered"), colour("covered"), colour("uncovered")];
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
      demand: { type: "geojson", data: nothing },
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
        id: "districts",
        type: "fill",
        source: "demand",
        filter: ["==", ["geometry-type"], "Polygon"],
        paint: {
          "fill-color": partColour,
          // By people to the km²
          "fill-opacity": [
            "interpolate",
            ["linear"],
            ["sqrt", ["get", "density"]],
            3,
            0.12,
            40,
            0.9,
          ],
        },
      },
      {
        id: "district-borders",
        type: "line",
        source: "demand",
        filter: ["==", ["geometry-type"], "Polygon"],
        paint: { "line-color": colour("italy"), "line-width": 0.6 },
      },
      {
        id: "shapes",
        type: "fill",
        source: "shapes",
        paint: { "fill-color": colour("covered"), "fill-opacity": 0.1 },
      },
      {
        id: "lines",
        type: "line",
        source: "demand",
        filter: ["==", ["geometry-type"], "LineString"],
        paint: {
          "line-color": ["case", isKind("link"), colour("covered"), partColour],
          "line-opacity": ["case", isKind("link"), 0.55, 1],
          "line-width": ["case", isKind("link"), 0.8, 1.6],
        },
      },
      {
        id: "towns",
        type: "circle",
        source: "towns",
        "source-layer": "default",
        layout: { "circle-sort-key": ["-", ["get", "population"]] },
        paint: {
          "circle-color": [
            "case",
            hasState("partly"),
            colour("partly"),
            hasState("status"),
            colour("covered"),
            colour("uncovered"),
          ],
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
        id: "lots",
        type: "circle",
        source: "demand",
        filter: isKind("lot"),
        paint: {
          "circle-color": colour("italy"),
          "circle-radius": ["interpolate", ["linear"], ["zoom"], 5, 1, 7, 2.5],
          "circle-stroke-color": colour("ink"),
          "circle-stroke-width": ["interpolate", ["linear"], ["zoom"], 5, 0.5, 7, 1.2],
        },
      },
      {
        id: "sites",
        type: "circle",
        source: "labels",
        filter: ["get", "isSite"],
        paint: {
          "circle-color": colour("ink"),
          "circle-radius": 5,
          "circle-stroke-color": colour("italy"),
          "circle-stroke-width": 1.5,
        },
      },
      {
        id: "labels",
        type: "symbol",
        source: "labels",
        layout: {
          "text-field": ["get", "name"],
          "text-font": ["Inter Variable SemiBold", "Inter Variable", "sans-serif"],
          "text-size": 11,
          "text-anchor": "top",
          "text-offset": ["case", ["get", "isSite"], ["literal", [0, 0.6]], ["literal", [0, 0.1]]],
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
