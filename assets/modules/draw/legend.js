// Legends are part of the page rather than of the figure, so that they wrap and never cover it.

import { element, marked, typeset } from "../shared.js";
import { swatch } from "./swatch.js";
import { zoom } from "./theme.js";

/** What a click on a legend's entry hides or shows. @param {Json} trace */
export const groupOf = (trace) => trace.legendgroup ?? trace.name;

/** @param {Json} trace @param {boolean} shown */
function entry(trace, shown) {
  const text = element("span", "legendtext", ...typeset(trace.name));
  const node = element("span", shown ? "" : "off", swatch(trace), text);
  return marked(node, { "data-group": groupOf(trace) });
}

/**
 * Fill `holder` with a legend for each list of traces, and return their heights.
 * @param {HTMLElement} holder
 * @param {Json[][]} lists
 * @param {number[]} indents Room to leave at the left of each.
 * @param {Set<string>} hidden
 * @param {number} width
 */
export function legends(holder, lists, indents, hidden, width) {
  const named = lists.map((traces) =>
    traces.filter(({ name, showlegend, x }) => name?.length && showlegend !== false && x?.length),
  );
  // Widths and sizes follow the span in view, and are not worth laying the legends out again.
  const lookOf = (/** @type {Json} */ { name, line, marker }) => [
    ...[name, line?.color, line?.dash],
    ...[marker?.color, marker?.symbol],
  ];
  const looks = named.map((list) => list.map(lookOf));
  const key = JSON.stringify([looks, zoom(), indents, [...hidden], width]);
  const cache = /** @type {HTMLElement & {key?: string, heights: number[]}} */ (holder);
  if (cache.key !== key) {
    const rows = named.map((list, i) => {
      const row = element("div", "legend", ...list.map((t) => entry(t, !hidden.has(groupOf(t)))));
      row.style.left = `${indents[i]}px`;
      return row;
    });
    holder.replaceChildren(...rows);
    Object.assign(cache, { key, heights: rows.map((row) => row.offsetHeight) });
  }
  return cache.heights;
}

/** @param {HTMLElement} holder @param {number} index @param {number} top */
export function placeLegend(holder, index, top) {
  /** @type {HTMLElement} */ (holder.children[index]).style.top = `${top}px`;
}
