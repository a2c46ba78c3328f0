// The tables in which the user may fix what a fit has estimated or assumed.

import { $, $$, element, emit, marked, table } from "../shared.js";

export const INIT = "init";

/** From text such as "x=1,y=2". A word with no value, such as "init", has "". @returns {Record<string, string>} */
function pairsIn(text = "") {
  const items = text.split(",").filter((item) => item.trim());
  const parts = items.map((item) => item.split("=").map((part) => part.trim()));
  return Object.fromEntries(parts.map(([name, value = ""]) => [name, value]));
}

/** @param {Record<string, string>} typed */
function asText(typed) {
  const filled = Object.entries(typed).filter(([, value]) => value);
  return filled.map(([name, value]) => `${name}=${value}`).join();
}

/**
 * @param {string} id Of the table's box.
 * @param {Json[]} rows See `layouts/your_data/known.py`.
 * @param {(row: Json) => string} known What the user has given for a row.
 * @param {(typed: Record<string, string>) => Json} options The fit's, from all the fields.
 * @param {(label: string) => string} describe A row's field, for a screen reader.
 */
function showTable(id, rows, known, options, describe = (label) => label) {
  const focused = $$(`#${id} input`).findIndex((field) => field === document.activeElement);
  const texts = rows.map(({ label, text, how }) => [label, text, how]);
  const shown = table(["", "Value", "", "Known to be"], texts);
  const fields = rows.map((row) => {
    const traits = { type: "text", "aria-label": describe(row.label), value: known(row) };
    return marked(element("input"), traits);
  });
  fields.forEach((field, i) => shown.tBodies[0].rows[i].append(element("td", "", field)));
  shown.addEventListener("change", () => {
    const typed = fields.map(({ value }, i) => [rows[i].name, value.trim()]);
    emit("fit-option", options(Object.fromEntries(typed)));
  });
  $(`#${id}`).replaceChildren(shown);
  fields[focused]?.focus();
}

/** @param {Json} found @param {Json} given */
function showUnits(found, given) {
  const pairs = pairsIn(given.calibration);
  const known = (/** @type {Json} */ { name }) => pairs[name] ?? pairs[name.split(".")[0]] ?? "";
  showTable("fit-units", found.units, known, (typed) => ({ calibration: asText(typed) }));
}

/** @param {Json} found @param {Json} given */
function showStart(found, given) {
  /** @type {Json} */
  const pairs = { ...pairsIn(given.start), start_time: given.start_time };
  const known = (/** @type {Json} */ { name, init = "" }) =>
    pairs[name] ?? (INIT in pairs ? init : "");
  /** @param {Record<string, string>} typed */
  function options({ start_time, ...values }) {
    const isAsBefore = found.start.every((/** @type {Json} */ r) => values[r.name] === known(r));
    return { start: isAsBefore ? given.start : asText(values), start_time };
  }
  const rows = [...found.start, found.start_time];
  showTable("fit-start", rows, known, options, (label) => `${label} at the start`);
}

/** @param {Json} found @param {Json} given */
function showNoise(found, given) {
  const pairs = pairsIn(given.errors);
  const ofAll = given.errors?.includes("=") ? "" : (given.errors ?? "");
  const known = (/** @type {Json} */ { name }) => pairs[name] || ofAll;
  const options = (/** @type {Json} */ typed) => ({ errors: asText(typed), noise_model: "" });
  showTable("fit-noise", found.noise, known, options, (label) => `Noise of ${label}`);
}

/** @param {Json} found @param {Json} given The options of the fit, as text. */
export function showKnown(found, given) {
  showUnits(found, given);
  showStart(found, given);
  showNoise(found, given);
}
