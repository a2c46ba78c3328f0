// Sentences for a caption that the page shows beside a figure, and a file would lack.

import { $, alike, Lorenz } from "../shared.js";

/** The text of an element as a sentence, if it has any. @param {string} selector */
export function said(selector, opening = "") {
  const text = $(selector)?.textContent?.replace(/\.$/, "");
  return text ? `${opening}${text}.` : "";
}

/**
 * What the page says of a pinned run or map, unless that is the very one on screen.
 * @param {string} selector
 * @param {Json | undefined} pinned Its settings.
 * @param {Json} shown Those on screen.
 */
export function pinnedNote(selector, pinned, shown) {
  const { method } = Lorenz.config.controls.defaults.values;
  return pinned && !alike({ method, ...pinned }, { method, ...shown }) ? said(selector) : "";
}
