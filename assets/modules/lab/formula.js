// One update, with its numbers.

import { $, clamp, countUpTo, element, on, show } from "../shared.js";
import { lab } from "./lab.js";
import { phaseAt } from "./phases.js";
import * as timeline from "./timeline.js";

const APPLIED = 1;
/** @type {Record<string, string[]>} */
const GAPS = { sigma: ["u", "x"], rho: ["v", "y"], beta: ["w", "z"] };
const OVER_WINDOW =
  ". The sums run over the second half of the wait, and are scaled to one typical observation.";

/** How many updates have been made by the moment shown. */
export const updatesDone = () => countUpTo(timeline.updates().update_t, timeline.moment() + 1e-9);

/** The value of a parameter that the copy has at the moment shown. @param {Json} parameter @returns {number} */
export const estimateNow = ({ learned, key, place }) =>
  learned ? timeline.updates()[key][updatesDone()] : phaseAt(timeline.moment()).true[place];

/** @returns {Json[]} */
export const learned = () => lab.run.parameters.filter((/** @type {Json} */ p) => p.learned);

/** The latest update's estimate before, numerator, denominator, outcome and refit. @param {string} key */
const termsOf = (key) => timeline.updates()[`${key}_terms`].subarray(5 * (updatesDone() - 1));

/** The parameters that the latest update left as they were, each with the reason. */
export function skippedLately() {
  if (!updatesDone() || lab.run.sketch) return []; // a sketch has no terms
  const all = learned().map(({ label, key }) => ({
    label,
    why: lab.run.steering.skips[termsOf(key)[3]],
  }));
  return all.filter(({ why }) => why);
}

/** The gaps between copy and observation that the latest update read, if the method reads any. */
export function gapsRead() {
  const nudged = lab.run.figures.time.panels.some((/** @type {Json} */ p) => p.name === "gap");
  const readsOne = nudged && !lab.run.steering.overWindow;
  return (readsOne && updatesDone() && !lab.run.sketch ? learned() : []).map(({ name }) => {
    const [letter, variable] = GAPS[name];
    return { name, letter, variable, value: termsOf(name)[1] };
  });
}

/** A negative number goes in brackets, as it may follow a minus sign. @param {number} value @param {number} digits */
const term = (value, digits) => (value < 0 ? `(−${show(-value, digits)})` : show(value, digits));

/** @param {Json} parameter */
function formula(parameter) {
  const [before, numerator, denominator, outcome, refit] = termsOf(parameter.key);
  const after = timeline.updates()[parameter.key][updatesDone()];
  const change = Math.abs((after - before) / after) || 1;
  const digits = clamp(3 - Math.floor(Math.log10(change)), 5, 16);
  /** @type {Record<string, string>} */
  const terms = {
    before: term(before, digits),
    gain: show(parameter.gain, 5),
    numerator: term(numerator, parameter.formula.includes("{before}") ? 5 : digits),
    denominator: term(denominator, 5),
  };
  /** @type {string} */
  const text = refit ? "a fit of all observations so far" : parameter.formula;
  const [rule, numbers] = text.replace(/{(\w+)}/g, (_, key) => terms[key]).split(" = ");
  const ending =
    outcome === APPLIED
      ? element("b", "", ` = ${show(after, digits)}`)
      : element("i", "", ` skipped: ${lab.run.steering.skips[outcome]}`);
  const left = element("b", "", `${parameter.label} ← `);
  const sum = element("span", "", numbers ? `= ${numbers}` : "", ending);
  return element("div", `tint-${parameter.tint}`, element("span", "", left, rule), " ", sum);
}

function showFormula() {
  const [box, done] = [$("#formula"), updatesDone()];
  box.hidden = !timeline.focus || Boolean(lab.run.sketch); // a sketch has no terms
  if (box.hidden) return;
  if (!done) return box.replaceChildren("There is no update in this span.");
  const title = `Update at t = ${show(timeline.updates().update_t[done - 1], 6)}`;
  const gaps = gapsRead().map(({ letter, variable }) =>
    `${letter} = ${variable}̃ − ${variable}`.replaceAll(" ", "\u00a0"),
  );
  const source = lab.run.controls.values.as_published ? "the truth" : "the observation";
  let key = gaps.length ? `. ${gaps.join(", ")}: the copy less ${source}.` : "";
  if (lab.run.steering.overWindow) key = OVER_WINDOW;
  box.replaceChildren(element("div", "title", title + key), ...learned().slice(0, 6).map(formula));
}

for (const event of ["timeline", "moment"]) on(event, showFormula);
