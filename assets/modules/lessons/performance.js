// Plays a step's run for the class, as soon as that run has arrived from the server.

import { lab } from "../lab/lab.js";
import { finish, playFor } from "../lab/playback.js";
import { given } from "../settings/controls.js";
import { on, same } from "../shared.js";

/**
 * @typedef {object} Performance
 * @property {number} seconds
 * @property {boolean} isMap A map has no playback: the class watches it fill in.
 * @property {() => void} [ended] Also called if the student pauses it.
 */

/** @type {Performance | null} */
let current = null;
let hasStarted = false;
let timer = 0;

export const motionIsWelcome = () => !matchMedia("(prefers-reduced-motion: reduce)").matches;

/** @param {Performance} performance */
function end(performance) {
  if (performance !== current) return;
  current = null;
  performance.ended?.();
}

function startRun() {
  const performance = current;
  const hasArrived = lab.run && !lab.channel.busy && same(lab.run.experiment, given());
  if (!performance || performance.isMap || hasStarted || !hasArrived) return;
  hasStarted = true;
  playFor(performance.seconds).then(() => end(performance));
}

function startMap() {
  const performance = current;
  if (!performance?.isMap || hasStarted) return;
  hasStarted = true;
  timer = setTimeout(end, 1000 * performance.seconds, performance);
}

/** Give up the performance that is waiting or playing, without calling its `ended`. */
export function cancel() {
  const wasPlaying = current && hasStarted;
  current = null;
  clearTimeout(timer);
  if (wasPlaying) finish();
}

/** Call it after loading the step's settings. @param {Performance} performance */
export function perform(performance) {
  cancel();
  current = performance;
  hasStarted = false;
  queueMicrotask(startRun); // by then the run has been asked for, unless it is already on screen
}

on("run", startRun);
on("sweep", startMap);
