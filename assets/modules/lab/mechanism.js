// The state's plot at one moment: the truth and the copy as dots with tails, the latest
// observations, and the nudges toward them.

import { resolve } from "../draw/arrays.js";
import { arrows } from "./arrows.js";
import { lab } from "./lab.js";
import { apart, columnsOf, orbitsIn, unlessMoved } from "./orbits.js";
import { coincide, phaseAt } from "./phases.js";
import * as timeline from "./timeline.js";

const ARROWS = 3; // the latest nudge, and two that fade
const GLIDE = 0.3; // of the time to the next observation, in which the dot is seen to be nudged
const NAMED_FROM = 0.15; // of the box: dots that are this far apart have room for their names

/** Where the copy was last drawn, along the axes of the plot. @type {number[]} */
export let copyShown = [];
/** Where a hand holds it, if one does. @type {number[] | null} */
let held = null;

/** @param {number[] | null} point */
export const holdCopyAt = (point) => (held = point);

/** The truth is a disc and the copy a ring around it, so both show where they coincide. @param {number[]} truth @param {number[]} copy */
export function dots(truth, copy) {
  const ring = { color: "@copy", size: 20, symbol: "circle-open", line: { width: 2.5 } };
  return [
    { legendgroup: "truth", marker: resolve({ color: "@truth", size: 12 }), at: truth },
    { legendgroup: "copy", marker: resolve(ring), at: copy },
  ].map(({ at, ...trace }) => ({ ...trace, path: at.map((value) => [value]) }));
}

/**
 * Where the copy is. Just after a nudge it is on its way along the arrow.
 * @param {ReturnType<typeof orbitsIn>} orbits
 * @param {import("./orbits.js").Nudge | undefined} latest
 * @param {number} now
 */
function copyAt(orbits, latest, now) {
  const point = orbits.copy.at(now);
  const share = latest ? (now - latest.t) / (GLIDE * lab.run.cadence) : 1;
  if (!latest || share >= 1 || !lab.run.steering.pulsed) {
    return unlessMoved(point, orbits.keys, now);
  }
  return point.map((value, i) => value + (1 - share) * (latest.from[i] - latest.to[i]));
}

/** The traces in front of the attractor, and the names beside the dots. @param {Json} scene @param {number} now */
export function mechanism({ axes, box }, now) {
  const { period, cadence, steering } = lab.run;
  const length = Math.max(period, ARROWS * cadence);
  /** @type {Span} */
  const tail = [Math.max(timeline.span()[0], now - length), now];
  const orbits = orbitsIn(timeline.stripFor([tail[0], now + cadence], "state", true), axes);
  const jumps = orbits.nudges(tail);
  const truth = orbits.truth.at(now);
  const copy = held ?? copyAt(orbits, jumps.at(-1), now);
  copyShown = copy;

  // Without its arrow, an earlier piece of the copy's path would lie about with no reason.
  const copyTail = jumps.length > ARROWS ? (jumps.at(-ARROWS)?.t ?? now) : tail[0];
  /** @type {Json[]} */
  const ends = [
    {
      ...{ name: "truth", line: resolve({ color: "@truth", width: 3.5 }) },
      path: orbits.truth.between(tail, box),
    },
    {
      ...{ name: "copy", line: resolve({ color: "@copy", width: 1.75 }) },
      path: orbits.copy.between([copyTail, now], box),
    },
  ].map((trace) => (trace.path[0].length ? trace : { ...trace, path: columnsOf([], box.length) }));
  ends.push(...dots(truth, copy));

  if (steering.word && orbits.isObserved) {
    const isPulledNow = held || !steering.pulsed;
    const target = orbits.observationAt(now, copy);
    const seen = isPulledNow ? [target] : orbits.observations(tail);
    const marker = resolve({ color: "@observed", size: 5 });
    ends.push({
      name: orbits.strip.observed.replace(/ \(.*/, ""),
      marker,
      path: columnsOf(seen, box.length),
    });

    const nudges = jumps.slice(-ARROWS).filter(({ t }) => phaseAt(t).nudged);
    const pull = phaseAt(now).nudged ? [{ t: now, from: copy, to: target }] : [];
    const isFresh = (/** @type {{t: number}} */ { t }) =>
      now - t < cadence && !coincide(now, t + cadence);
    const fresh = isPulledNow ? pull : nudges.filter(isFresh);
    const fading = isPulledNow ? [] : nudges.filter((nudge) => !isFresh(nudge));
    ends.push({ ...arrows(fading, box, 1.25), opacity: 0.3 });
    ends.push({ ...arrows(fresh, box, 2.25), name: steering.word });
  }

  const tags = [
    { text: "truth", colour: "truth", at: truth },
    { text: "copy", colour: "copy-ink", at: copy },
  ];
  return { ends, tags: apart(truth, copy, box) > NAMED_FROM ? tags : [] };
}
