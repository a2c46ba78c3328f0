// A step's mark is a claim, so it shows only on a run of which it is known to be true.

import { Channel } from "../channel.js";
import { lab } from "../lab/lab.js";
import { alike, emit, same } from "../shared.js";

/** The last request that the server answered with a yes. @type {Json | null} */
let confirmed = null;

const channel = new Channel("mark", {
  result({ holds }, request) {
    confirmed = holds ? request : null;
    emit("mark-checked");
  },
});

/**
 * The step's mark, if the run on screen is the step's own or the server has found that its claims
 * hold there. If that is not yet known, the server is asked, and "mark-checked" follows.
 * @param {Json} step
 * @returns {Json | null}
 */
export function trueMark({ mark, settings: [, own] }) {
  if (!mark || !lab.run) return null;
  const { experiment, sketch } = lab.run;
  if (alike(experiment, own)) return mark;
  if (!mark.holds) return null;
  const request = { experiment, claims: mark.holds };
  if (same(request, confirmed)) return mark;
  const sliderIsMoving = Boolean(sketch);
  if (!sliderIsMoving) channel.sendIfNew(request);
  return null;
}
