// The course as the server sent it, and the order of its places.

import { Lorenz } from "../shared.js";

/**
 * Where the student is, as the address holds it. The contents page has no entries.
 * @typedef {object} Place
 * @property {string} [page] "recap" or "handout".
 * @property {string} [name] A lesson's, or "mystery".
 * @property {number} [step] From 1.
 * @property {number} [choice] From 1.
 * @property {boolean} [ran]
 */

export const MYSTERY = "mystery";
export const LINKED_PAGES = ["recap", "handout"];

/** @returns {Json[]} */
export const lessons = () => Lorenz.config.course.lessons;

/** @param {Place} place */
export const lessonAt = (place) => lessons().find(({ name }) => name === place.name);

/** @param {Place} place @returns {Json | undefined} */
export const stepAt = (place) =>
  place.name === MYSTERY ? undefined : lessonAt(place)?.steps[(place.step ?? 1) - 1];

/** "contents", "recap" or "handout", unless the place is in a lesson or the mystery. @param {Place} place */
export const pageAt = (place) => (place.name ? null : (place.page ?? "contents"));

/** @returns {Place[]} */
function lecture() {
  const steps = lessons().flatMap(({ name, steps }) =>
    steps.map((/** @type {Json} */ _, /** @type {number} */ i) => ({ name, step: i + 1 })),
  );
  return [{}, ...steps, { page: "recap" }, { name: MYSTERY, step: 1 }];
}

/** The place before or after this one in the lecture, if any. @param {Place} place @param {-1 | 1} by @returns {Place | undefined} */
export function neighbour(place, by) {
  const all = lecture();
  const here = all.findIndex(
    ({ page, name, step }) => page === place.page && name === place.name && step === place.step,
  );
  return here < 0 ? all[0] : all[here + by];
}
