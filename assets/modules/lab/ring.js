// A ring of variables against time: the truth, and how far the copy is from it.

import { token } from "../draw/theme.js";
import { countUpTo, Lorenz, show } from "../shared.js";
import { system } from "../systems/system.js";
import { lab } from "./lab.js";
import * as timeline from "./timeline.js";

/** @param {string} panel @param {string} name @param {string} color */
const key = (panel, name, color) => ({
  ...{ panel, name, mode: "markers", x: [null], y: [null] },
  marker: { color, size: 8, symbol: "square" },
});

export function ringFigure() {
  const columns = Lorenz.config.ringColumns;
  const [start, end] = timeline.span();
  /** @type {Span} At rest it shows the first loops, where the copy is still off. */
  const first = [start, timeline.chosen() ? end : Math.min(end, start + lab.run.window)];
  const span = timeline.now === null ? first : timeline.recent();
  const [strip, { axes, box }] = [timeline.stripFor(span, "state"), lab.run.figures.attractor];
  const [dx, until] = [(span[1] - span[0]) / columns, timeline.now ?? span[1]];
  const times = Array.from({ length: columns }, (_, i) => span[0] + (i + 0.5) * dx);
  const rows = times.map((t) => (t <= until ? Math.max(0, countUpTo(strip.t, t) - 1) : -1));
  /** @type {number[]} */
  const ring = system.ring;
  const low = Math.min(...ring.map((i) => box[i][0]));
  const high = Math.max(...ring.map((i) => box[i][1]));
  const reach = (high - low) / 4;
  const [cold, warm] = [token("truth"), token("copy")];
  const colorscale = [cold, token("panel"), warm].map((colour, i) => [i / 2, colour]);

  /** @param {string} panel @param {(axis: string, row: number) => number} value @param {number[]} ends */
  const field = (panel, value, [zmin, zmax]) => [
    {
      ...{ panel, type: "heatmap", x0: times[0], dx, y0: 1, dy: 1, zmin, zmax, colorscale },
      ...{
        showscale: false,
        hovertemplate: "t = %{x:.4~g}<br>j = %{y}<br>%{z:.3~g}<extra></extra>",
      },
      z: ring.map((i) => rows.map((row) => (row < 0 ? NaN : value(axes[i], row)))),
    },
    ...[zmin, zmax].map((end, i) => key(panel, show(end, 2).replace("-", "−"), i ? warm : cold)),
  ];
  const panel = (/** @type {string} */ name, /** @type {string} */ title) => ({
    ...{ name, share: 1 },
    y: { title, span: [0.5, ring.length + 0.5] },
  });
  return {
    panels: [panel("truth", "truth, by j"), panel("gap", "copy − truth")],
    data: [
      ...field("truth", (axis, row) => strip[axis][row], [low, high]),
      ...field("gap", (axis, row) => strip[`copy_${axis}`][row] - strip[axis][row], [
        -reach,
        reach,
      ]),
    ],
    x: { title: "time", span },
  };
}
