// A sweep under way, put together from the pieces that `MapNews` sends.

import { decode, decodeAll } from "../draw/arrays.js";

const DOUBLINGS = 8;

/** @type {Json | null} */
let sweep = null;

/** A cell itself if it is done, or else the nearest of a coarser pass. @param {Json} so @param {number} cell */
function standIn(so, cell) {
  const { nx, ny, samples } = so.plane;
  let source = cell;
  for (let k = 1; k < DOUBLINGS && !samples && !so.reason[source]; k++) {
    const near = (/** @type {number} */ place, /** @type {number} */ size) =>
      (Math.min(place + 2 ** (k - 1), size - 1) >> k) << k;
    source = near(Math.floor(cell / nx), ny) * nx + near(cell % nx, nx);
  }
  return source;
}

/** A finished sweep, with its arrays decoded. @param {Json} whole @returns {Json} */
export const decoded = (whole) => ({
  ...whole,
  ...decodeAll(whole.arrays),
  beside: whole.beside.map(decoded),
});

/** @param {Json | null} earlier @param {Json} piece @returns {Json | null} */
function withPiece(earlier, piece) {
  const { frame } = piece;
  const so = frame ? { ...frame, ...decodeAll(frame.arrays), reasons: [""], beside: [] } : earlier;
  if (!so) return null;
  const [cells, known] = [decode(piece.cells), so.reasons.length];
  for (const [name, values] of Object.entries(decodeAll(piece.arrays))) {
    so[name] ??= new Float32Array(so.x.length).fill(name === "reason" ? 0 : NaN);
    cells.forEach((cell, i) => (so[name][cell] = values[i] + (name === "reason" ? known : 0)));
  }
  so.reasons = so.reasons.concat(piece.reasons);
  so.beside = piece.beside.map((/** @type {Json} */ other, /** @type {number} */ i) =>
    withPiece(so.beside[i], other),
  );
  return Object.assign(so, { headline: piece.headline, line: piece.line });
}

/** @param {Json} so @param {string[]} colourings @returns {Json} */
function withStandIns(so, colourings) {
  const sources = Array.from(so.x, (_, cell) => standIn(so, cell));
  const filled = colourings
    .filter((name) => so[name])
    .map((name) => [name, Float32Array.from(sources, (source) => so[name][source])]);
  const beside = so.beside.map((/** @type {Json} */ other) => withStandIns(other, colourings));
  return { ...so, ...Object.fromEntries(filled), beside };
}

/** The sweep so far, with its arrays decoded. @param {Json[]} pieces @param {string[]} colourings */
export function assemble(pieces, colourings) {
  for (const piece of pieces) sweep = withPiece(sweep, piece);
  return sweep && withStandIns(sweep, colourings);
}
