// A trajectory that is known at some times, as a curve that is smooth except where it jumps.

import { clamp, countUpTo } from "../shared.js";

const SMOOTH = 0.012; // the longest chord that is left straight, as a share of the box
const MOST_CHORDS = 6; // between two samples

const weights = new Float64Array(4); // room for `append`, which runs thousands of times a frame

/**
 * @typedef {object} Drawing
 * @property {(time: number) => unknown} [shown] Where it is false, the curve has a gap.
 * @property {boolean} [joined] Whether a jump is drawn as a straight line, and not as a gap.
 */

/** One kind of array keeps the loops below fast. @param {Numbers} values */
const doubles = (values) => (values instanceof Float64Array ? values : Float64Array.from(values));

export class Path {
  /**
   * @param {Numbers} t In order. A time that stands twice is a jump.
   * @param {Numbers[]} columns Each coordinate at those times.
   */
  constructor(t, columns) {
    this.t = doubles(t);
    this.columns = columns.map(doubles);
  }

  /** The first and last of the four samples nearest to the step from i, on this side of any jump. @param {number} i */
  neighbours(i) {
    const { t } = this;
    let first = i;
    let last = i;
    for (let pass = 0; pass < 3; pass++) {
      if (last - first < 3 && last + 1 < t.length && t[last + 1] > t[last]) last++;
      if (last - first < 3 && first > 0 && t[first - 1] < t[first]) first--;
    }
    return { first, last };
  }

  /**
   * Append the point at a time, on Lagrange's polynomial through some samples.
   * @param {number[][]} out @param {{first: number, last: number}} samples @param {number} time
   */
  append(out, { first, last }, time) {
    const { t, columns } = this;
    for (let j = first; j <= last; j++) {
      let above = 1;
      let below = 1;
      for (let k = first; k <= last; k++) {
        if (k === j) continue;
        above *= time - t[k];
        below *= t[j] - t[k];
      }
      weights[j - first] = above / below;
    }
    for (let c = 0; c < columns.length; c++) {
      const column = columns[c];
      let value = 0;
      for (let j = first; j <= last; j++) value += weights[j - first] * column[j];
      out[c].push(value);
    }
  }

  /** The point at a time, after any jump then. It is NaN if there is no sample. @param {number} time */
  at(time) {
    const { t } = this;
    if (!t.length) return this.columns.map(() => NaN);
    const within = clamp(time, t[0], t[t.length - 1]);
    /** @type {number[][]} */
    const out = this.columns.map(() => []);
    this.append(out, this.neighbours(countUpTo(t, within) - 1), within);
    return out.map(([value]) => value);
  }

  /** Into how many chords the curve from sample i to the next is cut. @param {number} i @param {number[][]} box */
  chords(i, box) {
    let square = 0;
    for (let c = 0; c < box.length; c++) {
      const share = (this.columns[c][i + 1] - this.columns[c][i]) / (box[c][1] - box[c][0]);
      square += share * share;
    }
    return Math.min(MOST_CHORDS, Math.ceil(Math.sqrt(Math.sqrt(square) / SMOOTH))) || 1;
  }

  /**
   * The curve between two times, with a column for each coordinate. NaN stands for a gap.
   * @param {Span} span
   * @param {number[][]} box The ends of each coordinate's axis.
   * @param {Drawing} drawing
   */
  between(span, box, { shown, joined = false } = {}) {
    const { t, columns } = this;
    /** @type {number[][]} */
    const out = columns.map(() => []);
    const from = Math.max(span[0], t[0]);
    const to = Math.min(span[1], t[t.length - 1]);
    let isDrawing = false;
    for (let i = countUpTo(t, from) - 1; from < to && t[i] < to; i++) {
      const start = Math.max(from, t[i]);
      const end = Math.min(to, t[i + 1]);
      const isShown = !shown || shown(start);
      if (!isShown || start === end) {
        if (isDrawing && !(isShown && joined)) out.forEach((values) => values.push(NaN));
        isDrawing = false;
        continue;
      }
      const chords = this.chords(i, box);
      const samples = this.neighbours(i);
      for (let chord = isDrawing ? 1 : 0; chord < chords; chord++) {
        this.append(out, samples, start + ((end - start) * chord) / chords);
      }
      if (end < t[i + 1]) this.append(out, samples, end);
      else for (let c = 0; c < columns.length; c++) out[c].push(columns[c][i + 1]);
      isDrawing = true;
    }
    return out;
  }
}
