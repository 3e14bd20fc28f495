// Writes the page, with all that it loads, to build/dashboard/page.

import { copyFile, readFile, rm, writeFile } from "node:fs/promises";
import { build } from "esbuild";
import { feature } from "topojson-client";
import { MAP_LIMITS } from "./page/extent.js";

const OUTPUT = "../../build/dashboard/page";
const NATURAL_EARTH = "node_modules/world-atlas/countries-10m.json";

/** @param {GeoJSON.Position} position */
function inView([longitude, latitude]) {
  const [west, south, east, north] = MAP_LIMITS;
  return longitude > west && longitude < east && latitude > south && latitude < north;
}

/**
 * The land in view, to about 100 m.
 * @returns {Promise<string>} GeoJSON
 */
async function land() {
  /** @type {import("topojson-specification").Topology} */
  const world = JSON.parse(await readFile(NATURAL_EARTH, "utf8"));
  const countries =
    /** @type {GeoJSON.FeatureCollection<GeoJSON.Polygon | GeoJSON.MultiPolygon>} */ (
      feature(world, world.objects.countries)
    );
  const features = countries.features.flatMap(({ properties, geometry }) =>
    (geometry.type === "Polygon" ? [geometry.coordinates] : geometry.coordinates)
      // Russia's mainland wraps around the antimeridian, and would be drawn across the map.
      .filter(([shore]) => shore.some(inView) && shore.every(([longitude]) => longitude > -170))
      .map((coordinates) => ({
        type: "Feature",
        properties,
        geometry: { type: "Polygon", coordinates },
      })),
  );
  return JSON.stringify({ type: "FeatureCollection", features }, (_, value) =>
    typeof value === "number" ? Number(value.toFixed(3)) : value,
  );
}

await rm(OUTPUT, { recursive: true, force: true });
await build({
  entryPoints: {
    main: "page/main.js",
    style: "page/style.css",
    worker: "maplibre-gl/dist/maplibre-gl-worker.mjs",
  },
  outdir: OUTPUT,
  bundle: true,
  format: "esm",
  minify: true,
  loader: { ".woff2": "file" },
});
await writeFile(`${OUTPUT}/land.json`, await land());
// Last, since make takes this file for the whole.
await copyFile("page/index.html", `${OUTPUT}/index.html`);
