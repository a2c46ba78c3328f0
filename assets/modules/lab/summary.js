// The verdict and the estimates. While a moment is shown they are about that moment.

import { $, element, Lorenz, marked, on, show, state, typeset } from "../shared.js";
import { estimateBoxes, showEstimates, showVerdict } from "../verdict.js";
import { estimateNow, updatesDone } from "./formula.js";
import { lab } from "./lab.js";
import { narration } from "./narration.js";
import { phaseAt } from "./phases.js";
import * as timeline from "./timeline.js";

let regimeShown = "";

/** `data-status` stays that of the whole run, for which programs wait. */
function showRunVerdict() {
  const { status, message, headline, badge } = lab.run;
  const box = $("#verdict");
  const told = timeline.now === null ? null : narration(timeline.now);
  const brief = state.view() === "lessons" && headline; // the rest could give an answer away
  showVerdict(box, status, told?.text ?? (brief || message), told?.badge ?? badge);
  box.classList.toggle("learning", Boolean(told));
  if (box.dataset.moment !== (told?.badge ?? "")) marked(box, { "data-moment": told?.badge ?? "" });
}

/** Its value, and a remark. @param {string} name */
function describe(name) {
  const parameter = lab.run.parameters.find((/** @type {Json} */ p) => p.name === name);
  const ended = timeline.now === null;
  const truth = ended ? parameter.true : phaseAt(timeline.moment()).true[parameter.place];
  if (!parameter.learned) return [show(truth, 8), "known"];
  const value = ended ? parameter.estimate : estimateNow(parameter);
  if (!Number.isFinite(value)) return ["out of range", ""];

  const bar = ended
    ? parameter.stderr
    : timeline.updates()[`${parameter.key}_stderr`]?.[updatesDone()];
  const isVague = bar > Lorenz.config.undetermined * (Math.abs(value) || parameter.size);
  if (isVague && bar > 1e-3 * parameter.size) return ["undetermined", ""];
  const error = `error ${show(Math.abs(value - truth), 2)}`;
  if (bar > 1e-10 * parameter.size) return [Lorenz.plusMinus(value, bar), error];
  return [value.toPrecision(lab.run.parameters.length > 3 ? 7 : 11), error];
}

function showRegime() {
  const { notes } = lab.run;
  const { regime } = phaseAt(timeline.now ?? lab.run.whole.span[1]);
  if (regimeShown === String([notes, regime])) return;
  regimeShown = String([notes, regime]);
  const tags = notes.map((/** @type {string} */ note) => element("span", "tag", note));
  $("#regime").replaceChildren(...tags, element("span", "", ...typeset(regime)));
}

function render() {
  if (!lab.run) return;
  $("#lab").classList.toggle("at-moment", timeline.now !== null);
  showRunVerdict();
  estimateBoxes($("#estimates"), lab.run.parameters);
  showEstimates($("#estimates"), describe);
  showRegime();
}

for (const event of ["timeline", "moment", "view"]) on(event, render);
