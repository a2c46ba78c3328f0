// Fills in the server's figures: arrays ("$name") and the theme's colours ("@name").

import { token, zoom } from "./theme.js";

const TYPES = { f4: Float32Array, f8: Float64Array, u2: Uint16Array, u1: Uint8Array };

/** @param {string} base64 @returns {Uint8Array<ArrayBuffer>} */
function bytesOf(base64) {
  if ("fromBase64" in Uint8Array) return /** @type {any} */ (Uint8Array).fromBase64(base64);
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** The whole numbers of an encoded polyline. @param {string} text */
function polyline(text) {
  const numbers = [];
  let [unsigned, weight] = [0, 1];
  for (let i = 0; i < text.length; i++) {
    const group = text.charCodeAt(i) - 63;
    unsigned += weight * (group % 32);
    weight *= 32;
    if (group >= 32) continue;
    numbers.push(unsigned % 2 ? -(unsigned + 1) / 2 : unsigned / 2);
    [unsigned, weight] = [0, 1];
  }
  return Float64Array.from(numbers);
}

/** @param {Json} array As `rounded` in `layouts/shared/arrays.py` encodes it. */
function decodeLevels({ levels, order, offset, scale, log }) {
  const numbers = polyline(levels);
  for (let pass = 0; pass < order; pass++) {
    for (let i = 1; i < numbers.length; i++) numbers[i] += numbers[i - 1];
  }
  const values = numbers.map((level) => (level ? offset + scale * level : NaN));
  return log ? values.map((exponent) => 10 ** exponent) : values;
}

/** @param {Json} array As `layouts/shared/arrays.py` encodes it. @returns {Numbers} */
export function decode(array) {
  if ("levels" in array) return decodeLevels(array);
  const { dtype, bdata, offset, scale, count, last } = array;
  if (count)
    return new Float64Array(count).map((_, i) => (i < count - 1 ? offset + scale * i : last));
  const values = new TYPES[/** @type {keyof TYPES} */ (dtype)](bytesOf(bdata).buffer);
  if (!scale) return values;
  const scaled = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) scaled[i] = offset + scale * values[i];
  return scaled;
}

/** An array with `plus` was sent as its difference from that one. @param {Json} arrays @returns {Json} */
export function decodeAll(arrays) {
  const entries = Object.entries(arrays);
  const decoded = Object.fromEntries(entries.map(([name, array]) => [name, decode(array)]));
  for (const [name, { plus }] of entries) {
    if (plus) decoded[name] = decoded[name].map((gap, i) => gap + decoded[plus][i]);
  }
  return decoded;
}

/**
 * A copy of a figure, ready to draw. Type and lines grow in Projector mode.
 * @param {Json} figure
 * @param {Json} arrays
 * @returns {Json}
 */
export function resolve(figure, arrays = {}) {
  const larger = zoom();
  /** @param {any} value @returns {any} */
  const walk = (value, key = "", parent = "") => {
    if (typeof value === "string") {
      if (value[0] === "@") return token(value.slice(1));
      return value[0] === "$" ? (arrays[value.slice(1)] ?? []) : value;
    }
    if (typeof value === "number") {
      if (key === "width") return value * larger ** 1.5;
      return key === "size" || parent === "margin" ? value * larger : value;
    }
    if (value === null || typeof value !== "object" || ArrayBuffer.isView(value)) return value;
    if (Array.isArray(value)) return value.map((item) => walk(item));
    if (value.bdata !== undefined) return decode(value);
    return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, walk(v, k, key)]));
  };
  return walk(figure);
}
