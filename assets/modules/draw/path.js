// A trajectory that is known at some times, as a curve that is smooth except where it jumps.

import { clamp, countUpTo } from "../shared.js";

const SMOOTH = 0.012; // the longest chord that is left straight, as a share of the box
const MOST_CHORDS = 6; // between two samples

/**
 * @typedef {object} Drawing
 * @property {(time: number) => unknown} [shown] Where it is false, the curve has a gap.
 * @property {boolean} [joined] Whether a jump is drawn as a straight line, and not as a gap.
 */

export class Path {
  /**
   * @param {Numbers} t In order. A time that stands twice is a jump.
   * @param {Numbers[]} columns Each coordinate at those times.
   */
  constructor(t, columns) {
    this.t = t;
    this.columns = columns;
  }

  /**
   * Append the point at a time from sample i on: Lagrange's cubic through the four nearest samples
   * on this side of any jump.
   * @param {number[][]} out @param {number} i @param {number} time
   */
  append(out, i, time) {
    const { t, columns } = this;
    let first = i;
    let last = i;
    for (let pass = 0; pass < 3; pass++) {
      if (last - first < 3 && t[last + 1] > t[last]) last++;
      if (last - first < 3 && t[first - 1] < t[first]) first--;
    }
    const at = out[0].length;
    for (const values of out) values.push(0);
    for (let j = first; j <= last; j++) {
      let weight = 1;
      for (let k = first; k <= last; k++) if (k !== j) weight *= (time - t[k]) / (t[j] - t[k]);
      for (let c = 0; c < columns.length; c++) out[c][at] += weight * columns[c][j];
    }
  }

  /** The point at a time, after any jump then. It is NaN if there is no sample. @param {number} time */
  at(time) {
    const { t } = this;
    if (!t.length) return this.columns.map(() => NaN);
    const within = clamp(time, t[0], t[t.length - 1]);
    /** @type {number[][]} */
    const out = this.columns.map(() => []);
    this.append(out, countUpTo(t, within) - 1, within);
    return out.flat();
  }

  /** Into how many chords the curve from sample i to the next is cut. @param {number} i @param {number[][]} box */
  chords(i, box) {
    let square = 0;
    for (let c = 0; c < box.length; c++) {
      square += ((this.columns[c][i + 1] - this.columns[c][i]) / (box[c][1] - box[c][0])) ** 2;
    }
    return Math.min(MOST_CHORDS, Math.ceil(Math.sqrt(Math.sqrt(square) / SMOOTH))) || 1;
  }

  /**
   * The curve between two times, with a column for each coordinate. NaN stands for a gap.
   * @param {Span} span
   * @param {number[][]} box The ends of each coordinate's axis.
   * @param {Drawing} drawing
   */
  between(span, box, { shown = () => true, joined = false } = {}) {
    const { t, columns } = this;
    /** @type {number[][]} */
    const out = columns.map(() => []);
    const from = Math.max(span[0], t[0]);
    const to = Math.min(span[1], t[t.length - 1]);
    let isDrawing = false;
    for (let i = countUpTo(t, from) - 1; from < to && t[i] < to; i++) {
      const start = Math.max(from, t[i]);
      const end = Math.min(to, t[i + 1]);
      const isShown = shown(start);
      if (!isShown || start === end) {
        if (isDrawing && !(isShown && joined)) out.forEach((values) => values.push(NaN));
        isDrawing = false;
        continue;
      }
      const chords = this.chords(i, box);
      for (let chord = Number(isDrawing); chord <= chords; chord++) {
        this.append(out, i, start + ((end - start) * chord) / chords);
      }
      isDrawing = true;
    }
    return out;
  }
}
