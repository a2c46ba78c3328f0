// The panel of one variable against time: its span and its height, its curves, and its nudges.

import { clamp, countUpTo } from "../shared.js";
import { arrowKey, arrows } from "./arrows.js";
import { lab } from "./lab.js";
import { observedLabel, orbitsIn, orGap, unlessMoved } from "./orbits.js";
import { phaseAt } from "./phases.js";
import * as timeline from "./timeline.js";

const PLAYED = 0.35; // of a window: as much as it shows in playback
const MOST_DOTS = 300; // more observations than this would merge into a line
const MOST_ARROWS = 130; // observations in view, beyond which the nudges would be a blur

/** The span of the trajectory's panel. @returns {Span} */
export function nearSpan() {
  const [start, end] = timeline.grown();
  const { window, lively, whole } = lab.run;
  if (timeline.focus) return timeline.focus;
  if (timeline.chosen() || whole.span[1] <= 1.5 * window) return [start, end];
  if (timeline.now === null) return lively;
  const length = Math.min(end - start, PLAYED * window);
  const last = clamp(timeline.now + timeline.LEAD * length, start + length, end);
  return [last - length, last];
}

/**
 * The trajectory's axis. It holds the whole run, but while the first window plays only what has
 * come into view.
 * @param {Json} strip @param {string} key @param {Span} near
 */
export function heightOf(strip, key, near) {
  const { axes, box } = lab.run.figures.attractor;
  const [bottom, top] = box[axes.indexOf(key)];
  const [start] = timeline.span();
  if (timeline.now === null || near[1] > start + lab.run.window) return [bottom, top];
  const [first, last] = [start, near[1]].map((time) => countUpTo(strip.t, time));
  const values = [key, `copy_${key}`].flatMap((name) => [
    ...strip[name].subarray(Math.max(0, first - 1), last + 1),
  ]);
  const room = 0.05 * (top - bottom);
  const low = clamp(Math.min(...values) - room, bottom, top - room);
  return values.length ? [low, clamp(Math.max(...values) + room, low + room, top)] : [bottom, top];
}

/** As much of the panel's span as has happened. An update is shown with what follows it. @param {number[]} span @returns {Span} */
const soFar = ([start, end]) => [start, timeline.focus ? end : (timeline.now ?? end)];

/**
 * The truth and the copy as smooth curves, under the names that the figure uses.
 * @param {Json} strip @param {string} key @param {number[][]} box The span and the height in view.
 */
export function curves(strip, key, box) {
  if (strip.isOutline) {
    return { truth_t: strip.t, truth: strip[key], copy_t: strip.t, copy: strip[`copy_${key}`] };
  }
  const orbits = orbitsIn(strip, ["t", key]);
  const [truth_t, truth] = orGap(orbits.truth.between(soFar(box[0]), box));
  const [copy_t, copy] = orGap(orbits.copy.between(soFar(box[0]), box, { joined: true }));
  return { truth_t, truth, copy_t, copy };
}

/**
 * The observations in view, or an even share of them, under the names that the figure uses.
 * @param {Json} strip @param {string} key @param {Span} span
 */
export function observations(strip, key, span) {
  const [times, values] = [strip.observed_t, strip[`observed_${key}`]];
  if (!values) return {};
  const spacing = lab.run.cadence * strip.oneIn;
  const stride = strip.isOutline ? 1 : Math.ceil((span[1] - span[0]) / spacing / MOST_DOTS);
  const [start, end] = soFar(span);
  /** @type {number[]} */
  const rows = [];
  for (let k = countUpTo(times, start - spacing); times[k] <= end + 1e-4 * lab.run.cadence; k++) {
    if (Math.round(times[k] / spacing) % stride === 0) rows.push(k);
  }
  const [observed_t, observed] = orGap([times, values].map((all) => rows.map((k) => all[k])));
  return { observed_t, observed, observed_label: observedLabel(strip, strip.oneIn * stride) };
}

/**
 * Arrows for single nudges if they can be told apart, or else for the pull that is acting now.
 * @param {Json} strip @param {string} key @param {number[][]} box
 */
export function nudgeTraces(strip, key, box) {
  const { cadence, steering } = lab.run;
  const { now } = timeline;
  const [start, end] = box[0];
  const isShown = steering.pulsed ? end - start <= MOST_ARROWS * cadence : now !== null;
  if (!steering.word || !isShown || strip.isOutline || !strip[`observed_${key}`]) return [];

  const orbits = orbitsIn(strip, ["t", key]);
  let nudges = orbits.nudges(soFar(box[0]));
  if (!steering.pulsed && now !== null) {
    const from = unlessMoved(orbits.copy.at(now), orbits.keys, now);
    nudges = [{ t: now, from, to: orbits.observationAt(now, from) }];
  }
  const made = nudges.filter(({ t }) => phaseAt(t).nudged);
  return [arrows(made, box, 1.25), arrowKey(steering.word, box)].map(
    ({ path: [x, y], ...look }) => ({
      ...{ ...look, x, y },
      ...{ mode: "lines+markers", hoverinfo: "skip", panel: "trajectory" },
    }),
  );
}
