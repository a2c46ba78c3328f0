// The small picture of a trace beside its name in a legend, on the page and in files alike.

import { svg } from "./svg.js";
import { zoom } from "./theme.js";

const EM = 12; // the units of the picture are the pixels of type of this size
const LINE_LENGTH = 18;
const MARKER_LENGTH = 11;

/** Plotly's symbols by the first word of their names, around 0 and with a radius of 1. @type {Record<string, string>} */
const OUTLINES = {
  circle: "M-1 0A1 1 0 0 0 1 0A1 1 0 0 0 -1 0Z",
  square: "M-1 -1H1V1H-1Z",
  diamond: "M-1.25 0L0 1.25L1.25 0L0 -1.25Z",
  triangle: "M-1.1 0.9H1.1L0 -1.1Z",
  arrow: "M-1 -0.9V0.9L1.2 0Z",
  x: "M-1 -1L1 1M-1 1L1 -1",
  line: "M0 -1.25V1.25",
};

/** @type {Record<string, string>} */
const DASHES = { solid: "none", dot: "2 2", dash: "4.5 2.25", longdash: "7.5 3" };

/** @param {Json} line */
function stroke({ color, width = 1, dash = "solid" }) {
  return svg("path", {
    d: `M0 ${EM / 2}H${LINE_LENGTH}`,
    stroke: color,
    "stroke-width": Math.min(8, Math.max(1.5, width / zoom())),
    "stroke-dasharray": DASHES[dash] ?? DASHES.dash,
  });
}

/** @param {Json} marker @param {number} length Of the whole swatch. */
function mark({ color, size = 6, symbol = "circle" }, length) {
  const [shape, direction] = String(symbol).split("-");
  const outline = OUTLINES[shape] ?? OUTLINES.circle;
  const isFilled = outline.endsWith("Z") && !String(symbol).endsWith("open");
  const largest = typeof size === "number" ? size : Math.max(...size);
  const radius = Math.min(4, Math.max(2, (0.6 * largest) / zoom()));
  const x = shape === "arrow" ? length - 1.2 * radius : length / 2;
  const turn = direction === "down" ? 180 : 0;
  return svg("path", {
    d: outline,
    transform: `translate(${x} ${EM / 2}) rotate(${turn}) scale(${radius})`,
    fill: isFilled ? color : "none",
    stroke: isFilled ? "none" : color,
    "stroke-width": 1.4 / radius,
  });
}

/** @param {Json} trace */
export function swatch({ line, marker, mode = "lines", opacity = 1 }) {
  const hasLine = Boolean(line) && (!marker || mode.includes("lines"));
  const length = hasLine ? LINE_LENGTH : MARKER_LENGTH;
  const size = { viewBox: `0 0 ${length} ${EM}`, width: `${length / EM}em`, height: "1em" };
  const parts = svg("g", { opacity });
  if (hasLine) parts.append(stroke(line));
  if (marker) parts.append(mark(marker, length));
  return svg("svg", { ...size, "aria-hidden": "true" }, parts);
}
