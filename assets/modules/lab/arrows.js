// Nudges as arrows.

import { token, zoom } from "../draw/theme.js";
import { apart, columnsOf, orGap } from "./orbits.js";

const SHORTEST = 0.025; // of the box: a shorter arrow would be all head

/** @param {number} width Of the shaft. */
const headFor = (width) => (4 + 3 * width) * zoom();

/** @param {number} width @param {number | number[]} size Of the head at each point. */
const look = (width, size) => ({
  legendgroup: "nudge",
  line: { color: token("nudge"), width: width * zoom() },
  marker: { color: token("nudge"), symbol: "arrow", angleref: "previous", size },
});

/**
 * A trace with its `path`.
 * @param {import("./orbits.js").Nudge[]} nudges
 * @param {number[][]} box
 * @param {number} width
 */
export function arrows(nudges, box, width) {
  const long = nudges.filter(({ from, to }) => apart(from, to, box) > SHORTEST);
  const points = long.flatMap(({ from, to }) => [from, to, to.map(() => NaN)]);
  const heads = long.flatMap(() => [0, headFor(width), 0]);
  return { ...look(width, heads), path: columnsOf(points, box.length) };
}

/** Their entry in the legend, which stays the same as they come and go. @param {string} name @param {number[][]} box */
export const arrowKey = (name, box) => ({
  name,
  ...look(1.5, headFor(1.5)),
  path: orGap(columnsOf([], box.length)),
});
