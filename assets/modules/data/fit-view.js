// Shows a fit: the answer, its picture, and what is folded away below them.

import { decodeAll, resolve } from "../draw/arrays.js";
import { sceneOf } from "../draw/curves.js";
import { draw } from "../draw/plots.js";
import { $, button, buttonOf, Lorenz, show, table, write } from "../shared.js";
import { estimateBoxes, showEstimates } from "../verdict.js";
import { showKnown } from "./known.js";

/** @param {string} name */
export const fold = (name) => /** @type {HTMLDetailsElement} */ ($(`#${name}-fold`));

/** @param {number} value @param {number | undefined} bar */
const withBar = (value, bar) => (bar ? Lorenz.plusMinus(value, bar) : show(value, 7));

/** @param {Json} found @param {string} name @returns {string[]} Its value, and a remark. */
function described({ estimate, stderr, intervals, closest, undetermined }, name) {
  if (closest) return [show(closest[name], 4), ""];
  if (undetermined.includes(name)) return ["undetermined", ""];
  const value = withBar(estimate[name], stderr?.[name]);
  if (stderr?.[name] === 0) return [value, "held"];
  return [value, intervals[name] ? `95%: ${intervals[name]}` : ""];
}

/** @param {Json} found */
function showAnswer(found) {
  const { parameters, closest, alternatives, status } = found;
  $("#fit-closest").hidden = !closest;
  $("#fit-estimates").classList.toggle("closest", Boolean(closest));
  estimateBoxes($("#fit-estimates"), status === "fitted" || closest ? parameters : []);
  showEstimates($("#fit-estimates"), (name) => described(found, name));
  const rows = alternatives.map((/** @type {Json} */ answer, /** @type {number} */ i) => [
    `Answer ${i + 1}`,
    ...parameters.map((/** @type {Json} */ p) =>
      withBar(answer.estimate[p.name], answer.stderr[p.name]),
    ),
  ]);
  const header = ["", ...parameters.map((/** @type {Json} */ p) => p.symbol)];
  $("#fit-answers").replaceChildren(...(rows.length ? [table(header, rows)] : []));
}

/** Each cell is shaded by the size of its correlation. @param {Json} correlations */
function showCorrelations({ names, values }) {
  const texts = values.map((/** @type {number[]} */ row, /** @type {number} */ i) => [
    names[i],
    ...row.map((value, j) => (i === j || value === null ? "" : value.toFixed(2).replace("-", "−"))),
  ]);
  const shown = table(["", ...names], texts);
  [...shown.tBodies[0].rows].forEach(({ cells }, i) => {
    values[i].forEach((/** @type {number} */ value, /** @type {number} */ j) => {
      cells[j + 1].style.setProperty("--strength", String(i === j ? 0 : value ** 2));
    });
  });
  $("#fit-correlations").replaceChildren(shown);
}

/** @param {Json} found @param {Json} given The options of the fit, as text. */
export function showFit(found, given) {
  const [{ figures, correlations, start_offer }, arrays] = [found, decodeAll(found.arrays)];
  showAnswer(found);
  showKnown(found, given);
  const offer = start_offer
    ? [button("known-start", `Fix the start at ${start_offer}`, "primary")]
    : [];
  $("#fit-offer").replaceChildren(...offer);
  fold("correlations").hidden = !correlations;
  if (correlations) showCorrelations(correlations);
  write($("#curve-caption"), found.curve_caption);
  write($("#fit-caption"), found.caption);
  buttonOf("open-fit").disabled = !found.experiment;
  $("#forecast-card").hidden = !figures.forecast;
  fold("stretches").hidden = !figures.stretches;
  if (found.changes) fold("stretches").open = true;
  for (const name of ["curve", "forecast", "stretches", "time"])
    if (figures[name]) draw(`fit-${name}`, () => resolve(figures[name]));
  draw("fit-attractor", () => sceneOf(figures.attractor, arrays));
}
