// What a run's events have put in force at a time.

import { lab } from "./lab.js";

/** As `layouts/lab/story.py` describes them. The first opens at t = 0. @returns {Json[]} */
export const phases = () => lab.run.phases;

/** Whether two times are the same but for rounding. @param {number} a @param {number} b */
export const coincide = (a, b) => Math.abs(a - b) < 1e-4 * lab.run.cadence;

/** Those that have opened by a time. @param {number} time */
export const phasesUntil = (time) => phases().filter(({ t }) => t < time || coincide(t, time));

/** @param {number} time */
export const phaseAt = (time) => phasesUntil(time).at(-1) ?? phases()[0];

/** When the truth last changed, or 0. @param {number} time */
export const lastChange = (time) => phasesUntil(time).findLast(({ changed }) => changed)?.t ?? 0;
