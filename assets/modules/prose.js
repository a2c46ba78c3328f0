// Markdown with formulas, through Dash's component, which is loaded when it is first needed.

import { $, $$, Lorenz, notify } from "./shared.js";

/** @type {Promise<unknown> | null} */
let loading = null;
let mounted = 0;

/** @param {HTMLElement} tag */
const load = (tag) =>
  new Promise((onload, onerror) => {
    const traits = { src: tag.getAttribute("src"), async: false, onload, onerror };
    document.head.append(Object.assign(document.createElement("script"), traits));
  });

/** Each text gets a component of its own: Dash's Markdown keeps old formulas when its text changes. @param {string} text @returns {Json} */
export function markdown(text) {
  const props = { children: text, mathjax: true, id: `prose-${++mounted}`, className: "markdown" };
  return { namespace: "dash_core_components", type: "Markdown", props };
}

/** An HTML element for Dash to make. Strings among its children stay text. @param {string} type @param {string} className @param {...(Json | string)} children @returns {Json} */
export const block = (type, className, ...children) => ({
  namespace: "dash_html_components",
  type,
  props: { className, children },
});

/** @param {string} id @param {Json | Json[]} children From `markdown` and `block`. */
export async function showProse(id, children) {
  const { content } = /** @type {HTMLTemplateElement} */ ($("#markdown-scripts"));
  try {
    await (loading ??= Promise.all($$("script", content).map(load)));
  } catch {
    loading = null;
    return notify("The server did not send the lesson's text. Reload the page to try again.");
  }
  Lorenz.setProps(id, { children });
}

/** Resolves once a box has its text, and no formula in it is still waiting as TeX. @param {HTMLElement} box @returns {Promise<void>} */
export function whenTypeset(box) {
  const isWaiting = (/** @type {HTMLElement} */ span) => /^\\[([]/.test(span.textContent ?? "");
  const isDone = () => $(".markdown p", box) && !$$(".markdown span", box).some(isWaiting);
  return new Promise((resolve) => {
    const check = () => {
      if (!isDone()) return;
      watcher.disconnect();
      resolve();
    };
    const watcher = new MutationObserver(check);
    watcher.observe(box, { childList: true, subtree: true });
    check();
  });
}
