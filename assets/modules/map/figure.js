// The map's figure: a panel for its own method, and one for each method beside it.

import { resolve } from "../draw/arrays.js";
import { ticks } from "../draw/ticks.js";
import { Lorenz } from "../shared.js";
import { colourAxis, colouring } from "./colours.js";

const GAP = 0.025; // between two panels, as a share of the figure
const HEADING = 2.6; // the room for a panel's heading, in sizes of the type
const POINT_SHARE = 0.17; // of a panel, which its random points cover
const LARGEST_POINT = 15;

/** A change from the pinned map is known for the map's own method only. @param {Json} sweep @param {string} colour @returns {Json[]} */
export const panelsOf = (sweep, colour) =>
  colour === "change" ? [sweep] : [sweep, ...sweep.beside];

/** What Plotly appends to the names of a panel's axes. @param {number} index */
export const suffix = (index) => (index ? String(index + 1) : "");

/** Values in the order of the cells, as the rows of a grid. @param {ArrayLike<number>} values @param {Json} plane */
function rows(values, { nx, ny }) {
  const all = Array.from(values);
  return Array.from({ length: ny }, (_, j) => all.slice(j * nx, (j + 1) * nx));
}

/** The arrays that draw these values, less the cells that have none. @param {Json} panel @param {Float32Array} values */
function shownArrays(panel, values) {
  if (!panel.plane.samples) return { shown: rows(values, panel.plane) };
  const finite = (/** @type {Float32Array} */ array) =>
    array.filter((_, i) => Number.isFinite(values[i]));
  return { shown: finite(values), shown_x: finite(panel.x), shown_y: finite(panel.y) };
}

/** Cells that diverged have no error, so they are painted over in a colour of their own. @param {Json} panel @returns {Json[]} */
function divergedTraces(panel) {
  const { statuses, diverged: color } = Lorenz.config.map;
  const verdict = statuses.indexOf("diverged");
  const flags = Float32Array.from(panel.verdict, (value) => (value === verdict ? 1 : NaN));
  if (!flags.includes(1)) return [];
  const cells = resolve(panel.figure.data[0], shownArrays(panel, flags));
  const flat = [0, 1].map((end) => [end, color]);
  const painted = panel.plane.samples
    ? { marker: { color } }
    : { coloraxis: null, colorscale: flat, showscale: false };
  const marker = { color, symbol: "square", size: 11 };
  const key = { type: "scatter", mode: "markers", name: "diverged", x: [null], y: [null], marker };
  return [{ ...cells, ...painted }, key];
}

/** @param {Json} panel @param {string} colour @param {number} area In square pixels. @returns {Json[]} */
function tracesOf(panel, colour, area) {
  const values = panel[colour] ?? new Float32Array(panel.x.length).fill(NaN);
  const [field, ...overlays] = resolve(panel.figure, shownArrays(panel, values)).data;
  const cells = [field, ...(colouring(colour).marked ? divergedTraces(panel) : [])];
  const size = Math.min(LARGEST_POINT, Math.sqrt((POINT_SHARE * area) / panel.plane.samples));
  for (const { marker } of cells) if (marker) marker.size ??= size;
  return [...cells, ...overlays];
}

/**
 * Where each of several panels goes: side by side, or on a tall page one above another.
 * @param {number} count
 * @param {number[]} size Of the figure.
 * @param {number} type The size of the type.
 */
function places(count, [width, height], type) {
  const heading = (HEADING * type) / (height - 6 * type);
  const isRow = width > 1.15 * height;
  return Array.from({ length: count }, (_, k) => {
    const [start, end] = [k / count, (k + 1) / count].map((edge) => edge * (1 + GAP));
    if (isRow) return { x: [start, end - GAP], y: [0, 1 - heading], hasX: true, hasY: !k };
    const y = [Math.max(0, 1 + GAP - end), 1 - start - heading];
    return { x: [0, 1], y, hasX: k === count - 1, hasY: true };
  });
}

/** The axes and the labels of several panels. @param {Json} layout Of one. @param {Json[]} panels @param {number[]} size */
function sharedOut(layout, panels, size) {
  const type = layout.font.size;
  const lengths = { x: size[0] - 13 * type, y: size[1] - 6 * type };
  /** @type {Json} */
  const shared = { ...layout, annotations: [] };
  // Plotly misplaces whatever hangs on the plotting area when the panels are rearranged.
  shared.margin = { ...layout.margin, t: 0.5 * type, b: 4 * type };
  shared.legend = { ...layout.legend, xref: "container", yref: "container", yanchor: "top" };
  Object.assign(shared.coloraxis.colorbar, { xref: "container", x: 1, xanchor: "right" });
  Object.assign(shared.coloraxis.colorbar, { y: 0, yanchor: "bottom", len: 0.9 });
  places(panels.length, size, type).forEach((place, k) => {
    for (const letter of /** @type {const} */ (["x", "y"])) {
      const axis = layout[`${letter}axis`];
      const [start, end] = place[letter];
      const isLabelled = letter === "x" ? place.hasX : place.hasY;
      shared[`${letter}axis${suffix(k)}`] = {
        ...axis,
        ...ticks(
          axis.range,
          axis.type === "log",
          lengths[letter] * (end - start),
          type,
          letter === "x",
        ),
        ...{ domain: [start, end], anchor: (letter === "x" ? "y" : "x") + suffix(k), tickangle: 0 },
        ...{ showticklabels: isLabelled, title: { ...axis.title, font: layout.font } },
        ...(!isLabelled && { title: { text: "" } }),
        ...(k && { matches: letter }),
        automargin: false,
      };
    }
    const own = { xref: `x${suffix(k)} domain`, yref: `y${suffix(k)} domain`, showarrow: false };
    const { methodTitle, fromThePaper } = panels[k];
    const text = `<b>${methodTitle}</b>${fromThePaper ? "" : "*"}`;
    const sides = k ? [] : layout.annotations; // one panel says where P± are stable
    shared.annotations.push(...sides.map((/** @type {Json} */ label) => ({ ...label, ...own })), {
      ...own,
      text,
      x: 0.5,
      y: 1,
      yanchor: "bottom",
    });
  });
  return shared;
}

/** @param {Json} sweep @param {string} colour @param {number[]} size In pixels. @returns {Figure} */
export function mapFigure(sweep, colour, size) {
  const panels = panelsOf(sweep, colour);
  const area = (size[0] * size[1]) / panels.length;
  const named = new Set();
  const data = panels.flatMap((panel, k) =>
    tracesOf(panel, colour, area).map((trace) => {
      const isListed = trace.showlegend !== false && !named.has(trace.name);
      if (isListed) named.add(trace.name);
      const axes = { xaxis: `x${suffix(k)}`, yaxis: `y${suffix(k)}` };
      return { ...trace, ...axes, showlegend: isListed, legendgroup: trace.name };
    }),
  );
  const layout = resolve({ ...sweep.figure.layout, coloraxis: colourAxis(colour, panels) });
  return { data, layout: panels.length > 1 ? sharedOut(layout, panels, size) : layout };
}
