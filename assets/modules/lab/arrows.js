// Nudges as arrows.

import { token, zoom } from "../draw/theme.js";
import { apart, columnsOf } from "./orbits.js";

const SHORTEST = 0.025; // of the box: a shorter arrow would be all head

/**
 * A trace with its `path`.
 * @param {import("./orbits.js").Nudge[]} nudges
 * @param {number[][]} box
 * @param {number} width Of the shaft.
 */
export function arrows(nudges, box, width) {
  const long = nudges.filter(({ from, to }) => apart(from, to, box) > SHORTEST);
  const points = long.flatMap(({ from, to }) => [from, to, to.map(() => NaN)]);
  const head = (4 + 3 * width) * zoom();
  const size = long.length ? long.flatMap(() => [0, head, 0]) : [0];
  return {
    legendgroup: "nudge",
    line: { color: token("nudge"), width: width * zoom() },
    marker: { color: token("nudge"), symbol: "arrow", angleref: "previous", size },
    path: columnsOf(points, box.length),
  };
}
