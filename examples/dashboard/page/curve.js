// The share covered by each count of shapes, under the band where the optimum lies.

import { axisBottom, axisLeft } from "d3-axis";
import { scaleLinear } from "d3-scale";
import { select } from "d3-selection";
import { area, line } from "d3-shape";
import { MAX_SHAPES } from "./controls.js";
import { byId } from "./dom.js";
import { counted, percent } from "./format.js";

/** @import { CurvePoint } from "./api.js" */

// Within the viewBox that index.html gives.
const PLOT = { left: 36, right: 254, top: 8, bottom: 155 };

const x = scaleLinear([0, MAX_SHAPES], [PLOT.left, PLOT.right]);
const y = scaleLinear([0, 1], [PLOT.bottom, PLOT.top]);
const chart = select(byId("curve"));

chart
  .append("g")
  .attr("class", "axis")
  .attr("transform", `translate(0 ${PLOT.bottom})`)
  .call(axisBottom(x).ticks(5).tickSize(0).tickPadding(7));
chart
  .append("g")
  .attr("class", "axis")
  .attr("transform", `translate(${PLOT.left} 0)`)
  .call(
    axisLeft(y)
      .tickValues([0, 0.25, 0.5, 0.75, 1])
      .ticks(4, ".0%")
      .tickSize(PLOT.left - PLOT.right)
      .tickPadding(6),
  );
const band = chart.append("path").attr("class", "band");
const covered = chart.append("path").attr("class", "covered");
const marker = chart.append("circle").attr("r", 4.5).attr("display", "none");

/** @param {CurvePoint[]} points none, to clear the chart */
export function showCurve(points) {
  const origin = { count: 0, share: 0, share_bound: 0, proven: true };
  const rows = points.length > 0 ? [origin, ...points] : [];
  /** @type {(point: CurvePoint) => number} */
  const atCount = (point) => x(point.count);
  /** @type {(point: CurvePoint) => number} */
  const atShare = (point) => y(point.share);
  band.attr("d", area(atCount, atShare, (point) => y(point.share_bound))(rows));
  covered.attr("d", line(atCount, atShare)(rows));

  const readings = points
    .filter(({ count }) => count === 1 || count % 10 === 0)
    .map(({ count, share }) => `${counted(count, "shape")}: ${percent(share)}`);
  chart.attr("aria-label", ["Coverage curve", ...readings].join(". "));
  byId("curve-limit").hidden = points.every(({ proven }) => proven);
}

/**
 * Marks the answer on the map. It comes from its own search, so it may lie just off the line.
 * @param {{ count: number, share: number } | null} answer
 */
export function markOnCurve(answer) {
  marker.attr("display", answer ? null : "none");
  if (answer) marker.attr("cx", x(answer.count)).attr("cy", y(answer.share));
}
