// The Lab: asks for a run whenever the experiment changes.

import { Channel } from "../channel.js";
import { decodeAll } from "../draw/arrays.js";
import * as controls from "../settings/controls.js";
import { $, emit, Lorenz, notify, on } from "../shared.js";
import { adopt } from "../systems/system.js";

/** What was wrong with the link or file being opened. @type {string[] | null} */
let dropped = null;

/** A trace with its arrays decoded. @param {Json} trace @returns {Json} */
export function unpack({ arrays, strips, outline, ...rest }) {
  const parts = strips && { strips: strips.map(unpack), outline: outline && unpack(outline) };
  return { ...rest, ...decodeAll(arrays), ...parts };
}

/** A run's `whole` trace and its `detail`. A sketch has one set of arrays for both. @param {Json} answer */
export function traces({ trace, detail, sketch }) {
  const whole = unpack(trace);
  return { whole, detail: detail && (sketch ? { ...whole, ...detail } : unpack(detail)) };
}

/** @param {Json} answer @param {Json} asked @param {boolean} isLatest */
function result(answer, { sketch, ...request }, isLatest) {
  if (request.experiment.system !== controls.given().system) return; // the controls have moved on
  const system = (sketch ? lab.run.system : answer.system) ?? Lorenz.config.lorenz;
  lab.run = { ...answer, ...traces(answer), system, request, experiment: request.experiment };
  lab.run.parameters = lab.run.system.parameters.map(
    (/** @type {Json} */ { name }) => answer.parameters[name],
  );
  adopt(system, request.experiment.system);
  if (isLatest) controls.showProblems({});
  controls.showResolved(answer.controls);
  emit("run", lab.run);
}

/** A link or file with bad settings opens without them, so that there is a run to show. @param {Json} messages */
function salvage(messages) {
  const given = Object.entries(controls.given());
  const kept = given.filter(([name]) => !Object.hasOwn(messages, name.slice(0, 40)));
  const some = kept.length < given.length;
  dropped?.push(...Object.values(messages));
  const outcome = some ? "Those settings were left out." : "The default run is shown.";
  notify(`This link or file is damaged. ${dropped?.slice(0, 3).join(" ")} ${outcome}`);
  controls.load(some ? Object.fromEntries(kept) : {}, "salvaged");
  return "";
}

/** @param {Record<string, string>} messages */
function problems(messages) {
  if (dropped && Object.keys(controls.given()).length) return salvage(messages);
  $("#experiment").inert = false;
  const rest = controls.showProblems(messages);
  return (
    (rest || "A setting needs fixing.") + (lab.run ? " The last good run is still shown." : "")
  );
}

export const lab = {
  /** The server's result, with its decoded `whole` trace and its `experiment`. @type {Json} */
  run: /** @type {any} */ (null),
  /** A span to fetch in detail with each run. @type {() => Span | null} */
  closeUp: () => null,
  /** What the figures are drawing, for a sketch of the next run. @type {() => unknown} */
  view: () => null,
  channel: new Channel("run", { result, problems }),
};

on("experiment", (_, source) => {
  if (source !== "salvaged") dropped = source === "stored" ? [] : null;
  queueMicrotask(() => {
    const [start, end] = lab.closeUp() ?? []; // by now the rest of a link has been read
    const experiment = controls.given();
    const isUrgent = source === "slider" || source === "event";
    const sketched = isUrgent && lab.run && lab.run.experiment.system === experiment.system;
    lab.channel.sendIfNew({ experiment, start, end, sketch: sketched ? lab.view() : undefined });
  });
});
