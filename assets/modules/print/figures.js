// The figures that can be exported: their names, and what a file needs that the page says elsewhere.

import { plotIn } from "../draw/plots.js";
import { lab } from "../lab/lab.js";
import * as space from "../lab/space.js";
import * as timeline from "../lab/timeline.js";
import { $$, show, state } from "../shared.js";
import { completeCut, completeMap, cutNote, mapNote } from "./map.js";
import { pinnedNote, said } from "./notes.js";

/**
 * @typedef {object} Entry
 * @property {string} title
 * @property {"run" | "map" | "fit" | "mystery"} source Whose settings the caption gives.
 * @property {number} column Where it stands on a slide with others, from the left.
 * @property {(figure: Json) => string} [note] A sentence for the caption.
 * @property {(figure: Json, size: number[]) => Json} [complete] For a figure that is for Plotly alone.
 * @typedef {{name: string, label: string}} PanelName
 * @typedef {Entry & {id: string, panels: PanelName[]}} Shown
 */

function attractorNote() {
  if (space.kind() === "ring") return "";
  const dots = `The blue dot is the truth at t = ${show(timeline.moment(), 4)}, and the orange ring its copy.`;
  if (timeline.now !== null) return `${dots} The faint curve shows the attractor.`;
  return `${said("#path-note", "Drawn for ")} Fainter curves are earlier. ${dots}`.trim();
}

/** @param {Json} stack */
function pinnedRunNote({ data }) {
  const isDrawn = data.some((/** @type {Json} */ { legendgroup }) => legendgroup === "pinned");
  return isDrawn ? pinnedNote("#pinned", state.snapshot().pin, lab.run.experiment) : "";
}

/** By the id of the figure's box. @type {Record<string, Entry>} */
const FIGURES = {
  attractor: { title: "Attractor", source: "run", column: 0, note: attractorNote },
  time: { title: "Time plots", source: "run", column: 1, note: pinnedRunNote },
  "comparison-plot": {
    title: "Comparison",
    source: "run",
    column: 0,
    note: () =>
      "The other methods keep their default gains, and are told any parameter that they cannot learn.",
  },
  "diagnostic-plot": { title: "Diagnostics", source: "run", column: 2 },
  "map-plot": { title: "Map", source: "map", column: 0, note: mapNote, complete: completeMap },
  cut: { title: "Cut", source: "map", column: 1, note: cutNote, complete: completeCut },
  "fit-curve": {
    title: "Curve",
    source: "fit",
    column: 0,
    note: () => said("#curve-caption"),
  },
  "fit-forecast": {
    title: "Forecasts",
    source: "fit",
    column: 1,
    note: () => said("#fit-caption"),
  },
  "fit-stretches": { title: "Stretches", source: "fit", column: 1 },
  "fit-attractor": { title: "Attractor", source: "fit", column: 0 },
  "fit-time": { title: "Fit", source: "fit", column: 2 },
  "mystery-observed": { title: "Observed attractor", source: "mystery", column: 0 },
  "mystery-guess": {
    title: "Guessed attractor",
    source: "mystery",
    column: 1,
    note: () => "The faint curve is the observed attractor.",
  },
  "mystery-plot": { title: "Errors", source: "mystery", column: 2 },
};

/** @param {string} id @returns {PanelName[]} */
function panelsOf(id) {
  const panels = plotIn(id)?.made.panels ?? [];
  return panels.map((/** @type {Json} */ { name, y }) => ({ name, label: y.title || name }));
}

/** In the order of the page. @returns {Shown[]} */
export function figuresOnScreen() {
  const visible = $$(".plot").filter((box) => box.checkVisibility({ visibilityProperty: true }));
  const drawn = visible.filter(({ id, dataset }) => dataset.drawn && id in FIGURES);
  return drawn.map(({ id }) => ({ ...FIGURES[id], id, panels: panelsOf(id) }));
}
