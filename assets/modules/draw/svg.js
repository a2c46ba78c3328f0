// Makes SVG elements. Strings among their children become text, never markup.

import { marked } from "../shared.js";

const SVG = "http://www.w3.org/2000/svg";

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
export function svg(tag, attributes, ...children) {
  const node = marked(document.createElementNS(SVG, tag), attributes);
  node.append(...children);
  return node;
}
