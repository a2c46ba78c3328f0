// Under a run that fails: what was tried once the hand rested, and a button for each cure.

import { Channel } from "../channel.js";
import { given, load } from "../settings/controls.js";
import { $, alike, button, element, Lorenz, on, state, typeset } from "../shared.js";
import { lab } from "./lab.js";
import * as timeline from "./timeline.js";

const REST_MS = 250;
const TRYING = "Trying nearby settings…";

/** @type {Json[]} */
let offered = [];
let timer = 0;
/** Remedies are out of sight then, and a search would only slow the next event. */
let isAtMoment = false;

/** @param {string} text @param {Json[]} remedies */
function showAdvice(text, remedies = []) {
  const focused = $(".remedy:focus")?.textContent; // the list changes as more are found
  offered = remedies;
  const buttons = remedies.map(({ text, truth }, i) => {
    const node = button(`remedy:${i}`, text, "remedy");
    if (truth) node.append(element("span", "tag", "changes the truth"));
    return node;
  });
  const said = text ? [element("span", "finding", ...typeset(text))] : [];
  if (text || $("#remedies").firstChild) $("#remedies").replaceChildren(...said, ...buttons);
  buttons.find((node) => node.textContent === focused)?.focus();
}

const channel = new Channel("remedies", {
  result: ({ finding, remedies }, _, isLatest) => isLatest && showAdvice(finding, remedies),
  partial: (pieces) => showAdvice(TRYING, pieces.at(-1)?.remedies),
});

function refresh() {
  const current = lab.run && alike(lab.run.experiment, given());
  clearTimeout(timer);
  channel.forget();
  showAdvice("");
  if (!current || !lab.run.curable || state.view() !== "lab" || isAtMoment) return;
  timer = setTimeout(() => {
    showAdvice(TRYING);
    channel.send({ experiment: lab.run.experiment });
  }, REST_MS);
}

for (const event of ["run", "experiment", "view"]) on(event, refresh);
on("moment", () => {
  if (isAtMoment === (timeline.now !== null)) return;
  isAtMoment = !isAtMoment;
  refresh();
});
on("action:remedy", (index) => {
  const [failed, { change }] = [lab.run.experiment, offered[index]];
  Lorenz.pin.set(failed);
  load({ ...failed, ...change }, "remedy");
});
