// The controls that interfere at the moment shown: the nudging, and the true parameters.

import { pointerIsDown } from "../hand.js";
import { rowOf } from "../settings/controls.js";
import { inputOf, makeInput, setInput } from "../settings/inputs.js";
import { $, buttonOf, marked, on, show, state, write } from "../shared.js";
import { system } from "../systems/system.js";
import { interfere, playOn, stopForEvent } from "./events.js";
import { lab } from "./lab.js";
import { phaseAt } from "./phases.js";
import * as timeline from "./timeline.js";

const BETWEEN_KEYS_MS = 700;
const MOST_LETTERS = 12; // of all parameters together; more go in a menu

/** The parameter that the slider changes. @type {Json} */
let chosen = {};
/** What the slider shows until the run with that value has come. @type {number | null} */
let asked = null;

/** @param {string} name */
function choose(name) {
  chosen = system.parameters.find((/** @type {Json} */ p) => p.name === name);
  const { stops } = rowOf(`true.${name}`) ?? rowOf(name) ?? {};
  const label = `${chosen.symbol} from now on`;
  $("#change-slider").replaceChildren(
    makeInput({ kind: "slider", name: "from_now", label, stops }),
  );
  $("#change-truth").className = `tint-${chosen.tint}`;
  setInput({ input: "pick", name: "changed" }, name);
}

/** It opens on the parameter whose slider has a threshold to cross, if one has. */
function build() {
  /** @type {string[][]} */
  const options = system.parameters.map((/** @type {Json} */ p) => [p.name, p.symbol]);
  const kind =
    options.map(([, symbol]) => symbol).join("").length > MOST_LETTERS ? "select" : "segments";
  const label = "Parameter to change";
  $("#change-name").replaceChildren(makeInput({ kind, name: "changed", label, options }));
  const { marks } = system.controls.defaults;
  choose((options.find(([name]) => name in marks) ?? options[0])[0]);
}

function render() {
  const isInSight = timeline.now !== null || state.view() === "lessons";
  if (!isInSight || !lab.run || system.key !== lab.run.system.key) return;
  const { noEvents } = lab.run.steering;
  const phase = phaseAt(timeline.moment());
  $("#hands-on").classList.toggle("declined", Boolean(noEvents));
  write($("#hands-on-note"), noEvents);
  const toggle = buttonOf("switch-nudging");
  const words = phase.nudged ? "Stop nudging" : "Nudge again";
  if (toggle.textContent !== words) write(marked(toggle, { "aria-label": words }), words);

  const value = asked ?? phase.true[chosen.place];
  setInput({ input: "slider", name: "from_now" }, value);
  const { parameter, value: at, label } = phase.threshold ?? {};
  inputOf({ input: "slider", name: "from_now" })?.setMark?.(
    parameter === chosen.name ? [at, label] : undefined,
  );
  write($("#change-value"), show(value, 4));
}

function invite() {
  const more = lab.run.steering.noEvents ? "" : ", and to interfere while it runs";
  const invitation = `Press Play to watch it happen${more}.`;
  const { dataset } = $("#advice");
  if (dataset.invitation !== invitation) dataset.invitation = invitation;
}

on("system", (other) => other && build());
on("input:changed", (name) => {
  choose(name);
  render();
});
on("input:from_now", (value) => {
  asked = interfere("true", { [chosen.name]: value }, true) ? value : null;
  if (asked !== null) playOn(pointerIsDown() ? 0 : BETWEEN_KEYS_MS);
  render();
});
on("action:switch-nudging", () => {
  if (interfere("nudge", !phaseAt(stopForEvent()).nudged)) playOn();
});
on("run", () => {
  if (!lab.channel.busy) asked = null;
  invite();
});
for (const event of ["timeline", "moment", "view"]) on(event, render);
