// What is going on at a moment of the run, in place of the verdict on its end.

import { countUpTo } from "../shared.js";
import { estimateNow, learned, skippedLately, updatesDone } from "./formula.js";
import { lab } from "./lab.js";
import { phaseAt, phasesUntil } from "./phases.js";
import * as timeline from "./timeline.js";

const CLOSE = 0.05; // of the diagonal of the state's plot
const LATELY = 0.3; // of a period
const AT_FIRST = 0.05; // of a period

/** Whether the copy has been near the truth for a while. @param {number} now */
function keepsClose(now) {
  const { t, state_error: distances } = timeline.distances();
  const { figures, system, period } = lab.run;
  /** @type {number[][]} */
  const box = figures.attractor.box.slice(0, system.variables);
  const limit = CLOSE * Math.hypot(...box.map(([low, high]) => high - low));
  const first = Math.max(0, countUpTo(t, now - LATELY * period) - 1);
  const lately = distances.subarray(first, countUpTo(t, now) + 1);
  return lately.every((/** @type {number} */ distance) => distance < limit);
}

/** @param {number} now @returns {{badge: string, text: string}} */
export function narration(now) {
  const { steering, period, tolerance } = lab.run;
  const phase = phaseAt(now);
  if (!phase.nudged) {
    const text = "The copy runs on its own equations now, and learns nothing.";
    return { badge: "nudging off", text };
  }
  if (!steering.word) {
    const text = "Nothing pulls the copy toward the truth: it runs on its own equations.";
    return { badge: "no nudging", text };
  }

  const isRight = learned().every(
    (parameter) =>
      Math.abs(estimateNow(parameter) - phase.true[parameter.place]) <= parameter.tolerance,
  );
  const say = (/** @type {string} */ text) => ({
    badge: steering.learns ? "learning" : "guess held",
    text,
  });
  if (!keepsClose(now)) {
    const parameters = isRight ? "" : ", with wrong parameters";
    if (now < AT_FIRST * period) return say(`The copy starts in the wrong place${parameters}.`);
    if (steering.word !== "nudge")
      return say("The copy is off the truth. Observations correct it.");
    const beyond = steering.overshoots ? ", and past it" : "";
    return say(`The copy is off the truth. Nudges pull it toward each observation${beyond}.`);
  }
  if (phase.told.length && !phase.toLearn && now < phase.t + period) {
    return say(
      `The copy is told the new ${phase.told.join(" and ")}, which it does not have to learn.`,
    );
  }
  if (!steering.learns) return say("The copy keeps close to the truth.");

  const [skipped] = skippedLately();
  if (skipped) return say(`The last update left ${skipped.label} as it was: ${skipped.why}.`);
  if (isRight) {
    const text = `By now every estimate is within ${tolerance} of the truth.`;
    return { badge: "recovered", text };
  }
  const lastUpdate = timeline.updates().update_t[updatesDone() - 1] ?? -1;
  if (phasesUntil(now).some(({ t, toLearn }) => toLearn && t > lastUpdate)) {
    return say("The truth has changed, and the copy has not been updated since.");
  }
  if (lastUpdate < 0)
    return say("The copy has locked on. Its parameters are still the first guess.");
  return say("Each update reads the gap that is left, and changes the parameters.");
}
