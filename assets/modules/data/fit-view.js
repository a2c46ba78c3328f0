// Shows a fit: the answer, its picture, and what is folded away below them.

import { decodeAll, resolve } from "../draw/arrays.js";
import { sceneOf } from "../draw/curves.js";
import { draw } from "../draw/plots.js";
import { $, $$, buttonOf, element, emit, Lorenz, marked, show, table, write } from "../shared.js";
import { estimateBoxes, showEstimates } from "../verdict.js";

/** @param {string} name */
export const fold = (name) => /** @type {HTMLDetailsElement} */ ($(`#${name}-fold`));

/** @param {number} value @param {number | undefined} bar */
const withBar = (value, bar) => (bar ? Lorenz.plusMinus(value, bar) : show(value, 7));

/** @param {Json[]} units @param {string} calibration What the user has fixed. */
function showUnits(units, calibration) {
  const given = Object.fromEntries(calibration.split(",").map((pair) => pair.trim().split("=")));
  const known = (/** @type {string} */ name) => given[name] ?? given[name.split(".")[0]] ?? "";
  const texts = units.map(({ name, label, value, stderr }) => {
    const how = known(name) ? "given" : stderr ? "estimated" : "assumed";
    return value === null ? [label, "", ""] : [label, withBar(value, stderr), how];
  });
  const focused = $$("#fit-units input").findIndex((field) => field === document.activeElement);
  const shown = table(["", "Value", "", "Known to be"], texts);
  const fields = units.map(({ name, label }) =>
    marked(element("input"), { type: "text", "aria-label": label, value: known(name) }),
  );
  fields.forEach((field, i) => shown.tBodies[0].rows[i].append(element("td", "", field)));
  shown.addEventListener("change", () => {
    const pairs = fields.map(({ value }, i) => value.trim() && `${units[i].name}=${value.trim()}`);
    emit("fit-option", { calibration: pairs.filter(Boolean).join() });
  });
  $("#fit-units").replaceChildren(shown);
  fields[focused]?.focus();
}

/** @param {Json} found */
function showAnswer({ parameters, estimate, stderr, undetermined, alternatives, status }) {
  const single = status === "fitted";
  estimateBoxes($("#fit-estimates"), single ? parameters : []);
  showEstimates($("#fit-estimates"), (name) => {
    if (undetermined.includes(name)) return ["undetermined", ""];
    return [withBar(estimate[name], stderr?.[name]), stderr?.[name] === 0 ? "held" : ""];
  });
  const rows = alternatives.map((/** @type {Json} */ answer, /** @type {number} */ i) => [
    `Answer ${i + 1}`,
    ...parameters.map((/** @type {Json} */ p) =>
      withBar(answer.estimate[p.name], answer.stderr[p.name]),
    ),
  ]);
  const header = ["", ...parameters.map((/** @type {Json} */ p) => p.symbol)];
  $("#fit-answers").replaceChildren(...(rows.length ? [table(header, rows)] : []));
}

/** @param {Json} found @param {string} calibration */
export function showFit(found, calibration) {
  const [{ figures }, arrays] = [found, decodeAll(found.arrays)];
  showAnswer(found);
  showUnits(found.units, calibration);
  write($("#fit-caption"), found.caption);
  buttonOf("open-fit").disabled = !found.experiment;
  fold("stretches").hidden = !figures.stretches;
  if (found.changes) fold("stretches").open = true;
  for (const name of ["forecast", "stretches", "time"])
    if (figures[name]) draw(`fit-${name}`, () => resolve(figures[name]));
  draw("fit-attractor", () => sceneOf(figures.attractor, arrays));
}
