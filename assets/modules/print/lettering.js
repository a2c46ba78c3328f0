// The words of an exported figure as SVG: its legends, its headings and its caption.

import { svg } from "../draw/svg.js";
import { token } from "../draw/theme.js";
import { textWidth } from "../draw/ticks.js";
import { $, $$, typeset } from "../shared.js";

const LEGEND_SIZE = 12;
const BASELINE = 0.35; // how far it lies below the middle of a line, as a share of the type's size
const SUBSCRIPTS = /([₀-₉ₐ-ₜ]+)/;
const NOT_IN_XML = /[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu;

/**
 * Text and `sub` elements, as SVG has them. The subscript of μ₁ is lowered in the same way, since
 * Arial lacks it, and some programs would set the whole line in another font.
 * @param {(Node | string)[]} nodes
 * @param {number} size
 */
function spans(nodes, size) {
  const look = { "baseline-shift": (-0.2 * size).toFixed(1), "font-size": 0.75 * size };
  const lowered = (/** @type {string} */ text) => svg("tspan", look, text.normalize("NFKC"));
  return nodes.flatMap((node) => {
    const raw = typeof node === "string" ? node : (node.textContent ?? "");
    const text = raw.replace(NOT_IN_XML, " ");
    if (node instanceof HTMLElement) return [lowered(text)];
    return text.split(SUBSCRIPTS).map((piece, i) => (i % 2 ? lowered(piece) : piece));
  });
}

/** @param {(Node | string)[]} nodes @param {number} x @param {number} middle @param {number} size */
function line(nodes, x, middle, size) {
  const place = { x: x.toFixed(1), y: (middle + BASELINE * size).toFixed(1) };
  const type = { "font-family": token("font"), "font-size": size, fill: token("ink") };
  return svg("text", { ...place, ...type }, ...spans(nodes, size));
}

/** One line, from its left end and its middle. @param {string} text @param {number} x @param {number} middle @param {number} size */
export const textLine = (text, x, middle, size) => line(typeset(text), x, middle, size);

/** Each entry where the browser has put it. @param {HTMLElement} holder */
export function legendsAsSvg(holder) {
  const origin = holder.getBoundingClientRect();
  const entries = $$(".legend > span", holder).flatMap((entry) => {
    const [swatch, name] = [$("svg", entry), $(".legendtext", entry)];
    const { left, top, height } = swatch.getBoundingClientRect();
    const at = `translate(${(left - origin.left).toFixed(1)} ${(top - origin.top).toFixed(1)})`;
    const x = name.getBoundingClientRect().left - origin.left;
    return [
      svg("g", { transform: at }, ...swatch.children),
      line([...name.childNodes], x, top - origin.top + height / 2, LEGEND_SIZE),
    ];
  });
  return svg("g", { class: "legends" }, ...entries);
}

/**
 * Lines no wider than `width`. An equation such as "ρ = 28 ± 0.1" stays on one line, and so does
 * a figure's letter with the word after it.
 * @param {string} text
 * @param {number} width
 * @param {number} size
 */
export function wrapped(text, width, size) {
  const fits = (/** @type {string} */ words) => textWidth(words.trimEnd(), size) <= width;
  const words = text.split(/(?<=[^=±×] )(?<!\([a-z]\) )(?![=±×])/);
  const lines = [""];
  for (const piece of words.flatMap((word) => (fits(word) ? [word] : [...word]))) {
    if (fits(lines.at(-1) + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines.map((one) => one.trim());
}
