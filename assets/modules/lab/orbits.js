// The truth, the copy, its nudges and the observations in a strip, along some of the channels.
// Channels are given by their keys, and the key "t" stands for time.

import { Path } from "../draw/path.js";
import { countUpTo } from "../shared.js";
import { lab } from "./lab.js";
import { coincide, phaseAt } from "./phases.js";

/** @typedef {{t: number, from: number[], to: number[]}} Nudge */

/** @type {WeakMap<Json, Map<string, Orbits>>} */
const made = new WeakMap();

/** The place of a channel among the system's, or −1 for time. @param {string} key */
export const placeOf = (key) => lab.run.figures.attractor.axes.indexOf(key);

/** A point of the copy, or where an event puts it at that very time. @param {number[]} point @param {string[]} keys @param {number} time */
export function unlessMoved(point, keys, time) {
  const { t, moved } = phaseAt(time);
  return coincide(t, time) ? keys.map((key, i) => moved[placeOf(key)] ?? point[i]) : point;
}

class Orbits {
  /** @param {Json} strip @param {string[]} keys */
  constructor(strip, keys) {
    this.strip = strip;
    this.keys = keys;
    this.truth = new Path(
      strip.t,
      keys.map((key) => strip[key]),
    );
    /** @type {Numbers} */
    this.jumpTimes = strip.jump_t ?? [];
    /** @type {Path | null} */
    this.copyPath = null;
  }

  /** It is made when it is first needed. The attractor in playback has none. */
  get copy() {
    return (this.copyPath ??= this.copyWithJumps());
  }

  /** Where the copy is on one side of a jump. @param {number} jump @param {"before" | "after"} side */
  beside(jump, side) {
    const truth = this.truth.at(this.jumpTimes[jump]);
    return this.keys.map((key, i) => truth[i] + (this.strip[`${side}_${key}`]?.[jump] ?? 0));
  }

  /** Its samples, with the two sides of each jump in place of any sample that is close to it. */
  copyWithJumps() {
    const { strip, keys, jumpTimes } = this;
    /** @type {Numbers[]} */
    const samples = keys.map((key) => strip[`copy_${key}`] ?? strip.t);
    if (!jumpTimes.length) return new Path(strip.t, samples);

    /** @type {number[]} */
    const times = [];
    /** @type {number[][]} */
    const columns = keys.map(() => []);
    const add = (/** @type {number} */ time, /** @type {number[]} */ point) => {
      times.push(time);
      point.forEach((value, i) => columns[i].push(value));
    };
    const close = 0.4 * (strip.t[1] - strip.t[0] || 0);
    let jump = countUpTo(jumpTimes, strip.t[0] - close);
    for (let i = 0; i < strip.t.length; i++) {
      for (; jumpTimes[jump] <= strip.t[i] + close; jump++) {
        add(jumpTimes[jump], this.beside(jump, "before"));
        add(jumpTimes[jump], this.beside(jump, "after"));
      }
      if (strip.t[i] - close <= jumpTimes[jump - 1]) continue;
      times.push(strip.t[i]);
      for (let c = 0; c < keys.length; c++) columns[c].push(samples[c][i]);
    }
    return new Path(times, columns);
  }

  /** The jumps within a span, each from where an event may have put the copy. @param {Span} span */
  nudges([start, end]) {
    const slack = 1e-4 * lab.run.cadence;
    /** @type {Nudge[]} */
    const found = [];
    const last = countUpTo(this.jumpTimes, end + slack);
    for (let jump = countUpTo(this.jumpTimes, start - slack); jump < last; jump++) {
      const t = this.jumpTimes[jump];
      const from = unlessMoved(this.beside(jump, "before"), this.keys, t);
      found.push({ t, from, to: this.beside(jump, "after") });
    }
    return found;
  }

  /** Whether any of these channels is observed. */
  get isObserved() {
    return this.keys.some((key) => key !== "t" && this.strip[`observed_${key}`]);
  }

  /**
   * The points toward which the copy is pulled within a span. Along a channel that is not observed
   * there is no pull, so there they lie level with the copy.
   * @param {Span} span
   */
  observations([start, end]) {
    const times = this.strip.observed_t;
    const last = countUpTo(times, end + 1e-4 * lab.run.cadence);
    const points = [];
    for (let k = Math.max(0, Math.min(last - 1, countUpTo(times, start))); k < last; k++) {
      const copy = this.copy.at(times[k] + 1e-4 * lab.run.cadence);
      points.push(this.keys.map((key, i) => this.strip[`observed_${key}`]?.[k] ?? copy[i]));
    }
    return points;
  }

  /**
   * The same for a time between the observations that a strip keeps, where they come too fast to
   * be told apart. It has the error of the latest one.
   * @param {number} time @param {number[]} copy
   */
  observationAt(time, copy) {
    const times = this.strip.observed_t;
    const k = Math.max(0, countUpTo(times, time) - 1);
    const [then, now] = [this.truth.at(times[k]), this.truth.at(time)];
    return this.keys.map((key, i) => {
      const observed = key !== "t" && this.strip[`observed_${key}`];
      return observed ? now[i] + observed[k] - then[i] : copy[i];
    });
  }
}

/** @param {Json} strip @param {string[]} keys */
export function orbitsIn(strip, keys) {
  const byKeys = made.get(strip) ?? new Map();
  made.set(strip, byKeys);
  if (!byKeys.has(keys.join())) byKeys.set(keys.join(), new Orbits(strip, keys));
  return /** @type {Orbits} */ (byKeys.get(keys.join()));
}

/** The distance between two points, as a share of the box. @param {number[]} a @param {number[]} b @param {number[][]} box */
export const apart = (a, b, box) =>
  Math.hypot(...box.map(([low, high], i) => (a[i] - b[i]) / (high - low)));

/** @param {number[][]} points @param {number} dimensions */
export const columnsOf = (points, dimensions) =>
  Array.from({ length: dimensions }, (_, i) => points.map((point) => point[i]));

/** A path with no point leaves the legend, so that gets a gap to draw. @param {number[][]} path */
export const orGap = (path) => (path[0].length ? path : path.map(() => [NaN]));

/** What the legend calls a strip's observations, of which one in so many is drawn. @param {Json} strip @param {number} oneIn */
export const observedLabel = ({ observed }, oneIn) =>
  oneIn > 1 ? `${observed} (1 in ${oneIn.toLocaleString("en")})` : observed;
