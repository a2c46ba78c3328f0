// The map's colour bar, with the range that the user has given it.

import { linearTicks } from "../draw/ticks.js";
import { Lorenz, show } from "../shared.js";

const MOST_TICKS = 8;

/** As `layouts/failure_map/colourings.py` describes it. @param {string} colour @returns {Json} */
export const colouring = (colour) => Lorenz.config.map.colourings[colour];

/** @param {number} power */
const tenTo = (power) => `10<sup>${String(power).replace("-", "−")}</sup>`;

/**
 * The ends of the bar as they are drawn, which on a logarithmic scale are exponents.
 * @param {string} colour
 * @param {Json[]} panels An end that the colouring leaves open fits their values.
 */
function usualEnds(colour, panels) {
  const { cmin, cmax } = colouring(colour).scale;
  if (cmin !== undefined) return [cmin, cmax];
  const values = panels.flatMap((panel) => [...(panel[colour] ?? [])]).filter(Number.isFinite);
  const low = values.reduce((a, b) => Math.min(a, b), values[0] ?? 0);
  const high = values.reduce((a, b) => Math.max(a, b), low);
  return [low, high > low ? high : low + 1];
}

/**
 * @typedef {object} Range
 * @property {number[]} ends As they are drawn.
 * @property {string[]} usual What an empty field stands for.
 * @property {(number | null)[]} chosen The user's ends, if they can be used.
 * @property {string} problem Why they cannot.
 */

/** @param {string} colour @param {Json[]} panels @returns {Range} */
export function rangeOf(colour, panels) {
  const { kind } = colouring(colour);
  const usual = usualEnds(colour, panels);
  const typed = kind === "names" ? ["", ""] : Lorenz.map.colourEnds();
  /** @type {(number | null)[]} */
  const chosen = typed.map((/** @type {string} */ text) =>
    text.trim() ? Number(text.replace("−", "-")) : null,
  );
  const drawn = (/** @type {number} */ value) => (kind === "log" ? Math.log10(value) : value);
  const ends = chosen.map((value, i) => (value === null ? usual[i] : drawn(value)));

  let problem = "";
  if (chosen.some((value) => value !== null && !Number.isFinite(value))) {
    problem = "Each end of the colour bar must be a number, such as 1e-5.";
  } else if (!ends.every(Number.isFinite)) {
    problem = "This colour bar is logarithmic, so its ends must be above 0.";
  } else if (ends[0] >= ends[1]) {
    problem = "The low end of the colour bar must be below its high end.";
  }
  const texts = usual.map((end) => show(kind === "log" ? 10 ** end : end, 2));
  if (problem) return { ends: usual, usual: texts, chosen: [null, null], problem };
  return { ends, usual: texts, chosen, problem };
}

/** Whole powers of ten, one of which is the marked value. @param {number[]} ends @param {number | null} marked */
function powers([low, high], marked) {
  const mark = marked === null ? null : Math.round(Math.log10(marked));
  if (high - low < 2) {
    const { tickvals, ticktext } = linearTicks(10 ** low, 10 ** high, MOST_TICKS / 2);
    return { tickvals: tickvals.map(Math.log10), ticktext };
  }
  const step = Math.ceil((high - low + 1) / MOST_TICKS);
  const first = (mark ?? 0) + step * Math.ceil((low - (mark ?? 0)) / step - 1e-9);
  const count = Math.floor((high - first) / step + 1e-9) + 1;
  const tickvals = Array.from({ length: count }, (_, i) => first + i * step);
  const label = (/** @type {number} */ power) =>
    power === mark ? `<b>◂ ${tenTo(power)}</b>` : tenTo(power);
  return { tickvals, ticktext: tickvals.map(label) };
}

/** In the words of Plotly's `coloraxis`. @param {string} colour @param {Json[]} panels */
export function colourAxis(colour, panels) {
  const { scale, kind, marked } = colouring(colour);
  const axis = structuredClone(scale);
  if (kind === "names") return axis;
  const { ends, chosen } = rangeOf(colour, panels);
  [axis.cmin, axis.cmax] = ends;
  if (kind === "log") Object.assign(axis.colorbar, powers(ends, marked));
  else if (chosen.some((end) => end !== null)) {
    Object.assign(axis.colorbar, linearTicks(ends[0], ends[1], MOST_TICKS));
  }
  return axis;
}
