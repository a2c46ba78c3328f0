// The state's plot at one moment: the truth and the copy as dots with tails, the latest
// observations, and the nudges toward them.

import { resolve } from "../draw/arrays.js";
import { arrowKey, arrows } from "./arrows.js";
import { lab } from "./lab.js";
import { apart, columnsOf, observedLabel, orbitsIn, orGap, unlessMoved } from "./orbits.js";
import { phaseAt } from "./phases.js";
import * as timeline from "./timeline.js";

/** @typedef {ReturnType<typeof orbitsIn>} Orbits @typedef {import("./orbits.js").Nudge} Nudge */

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
 * @param {Orbits} orbits
 * @param {Nudge | undefined} latest
 * @param {number} now
 */
function copyAt(orbits, latest, now) {
  const point = orbits.copy.at(Math.max(now, latest?.t ?? 0)); // rounding may put it a hair later
  const share = latest ? (now - latest.t) / (GLIDE * lab.run.cadence) : 1;
  if (!latest || share >= 1 || !lab.run.steering.pulsed) {
    return unlessMoved(point, orbits.keys, now);
  }
  return point.map((value, i) => value + (1 - share) * (latest.from[i] - latest.to[i]));
}

/**
 * The observations, and the nudges toward them.
 * @param {Orbits} orbits @param {number[][]} box @param {Span} tail
 */
function steering(orbits, box, tail) {
  const now = tail[1];
  const { word, pulsed } = lab.run.steering;
  let seen = orbits.observations(tail);
  let nudges = orbits.nudges(tail).slice(-ARROWS);
  if (held || !pulsed) {
    const target = orbits.observationAt(now, copyShown); // it shows the pull that is acting now
    seen = [target];
    nudges = [{ t: now, from: copyShown, to: target }];
  }
  nudges = nudges.filter(({ t }) => phaseAt(t).nudged);
  const fresh = nudges.slice(-1).filter(({ t }) => now - t < lab.run.cadence);
  const fading = nudges.slice(0, nudges.length - fresh.length);
  const name = observedLabel(orbits.strip, pulsed ? orbits.strip.oneIn : 1);
  const marker = resolve({ color: "@observed", size: 5 });
  return [
    { ...arrows(fading, box, 1.25), opacity: 0.3 },
    arrows(fresh, box, 2.25),
    { name, marker, path: orGap(columnsOf(seen, box.length)) },
    arrowKey(word, box),
  ];
}

/** The traces in front of the attractor, and the names beside the dots. @param {Json} scene @param {number} now */
export function mechanism({ axes, box }, now) {
  const { period, cadence } = lab.run;
  /** @type {Span} */
  const tail = [Math.max(timeline.span()[0], now - Math.max(period, ARROWS * cadence)), now];
  const orbits = orbitsIn(timeline.stripFor([tail[0], now + cadence], "state", true), axes);
  const jumps = orbits.nudges(tail);
  const truth = orbits.truth.at(now);
  copyShown = held ?? copyAt(orbits, jumps.at(-1), now);

  // Without its arrow, an earlier piece of the copy's path would lie about for no reason.
  const copyFrom = jumps.length > ARROWS ? jumps[jumps.length - ARROWS].t : tail[0];
  const tails = [
    { name: "truth", width: 3.5, path: orbits.truth.between(tail, box) },
    { name: "copy", width: 1.75, path: orbits.copy.between([copyFrom, now], box) },
  ].map(({ name, width, path }) => ({
    name,
    line: resolve({ color: `@${name}`, width }),
    path: orGap(path),
  }));
  const isSteered = lab.run.steering.word && orbits.isObserved;
  const tags = [
    { text: "truth", colour: "truth", at: truth },
    { text: "copy", colour: "copy-ink", at: copyShown },
  ];
  return {
    ends: [...tails, ...dots(truth, copyShown), ...(isSteered ? steering(orbits, box, tail) : [])],
    tags: apart(truth, copyShown, box) > NAMED_FROM ? tags : [],
  };
}
