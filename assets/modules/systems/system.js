// The system that the page is set up for. Lorenz-63 comes with the page; any other with its run.

import { $, element, emit, Lorenz, marked, on } from "../shared.js";

const MATHML = "http://www.w3.org/1998/Math/MathML";
const TAGS = "math mrow mi mn mo mtext mspace msub msup mfrac msqrt".split(" ");

/** As `layouts/sidebar/systems.py` describes it. @type {Json} */
export let system = {};
/** @type {string | undefined} */
let source;

/** A tree from the server as MathML. Its text stays text. @param {any[]} tree @returns {Element} */
export function formula([tag, ...children]) {
  const node = document.createElementNS(MATHML, TAGS.includes(tag) ? tag : "mrow");
  if (tag === "mspace") marked(node, { width: "0.17em" });
  if (tag === "mo") marked(node, { stretchy: false });
  for (const child of children) {
    if (child.tint)
      marked(node, { class: `tint-${child.tint}`, "data-stands-for": child.parameter });
    else node.append(typeof child === "string" ? child : formula(child));
  }
  return node;
}

/** Whether the controls are those of these settings' system. @param {Json} settings */
export const isSetUpFor = (settings) => settings.system === source;

/** @param {Json | undefined} fresh None for Lorenz-63. @param {string | undefined} from Its setting. */
export function adopt(fresh = Lorenz.config.lorenz, from = undefined) {
  const [moved, other] = [from !== source, fresh.key !== system.key];
  [system, source] = [fresh, from];
  Object.assign(Lorenz.config, { controls: fresh.controls, map: fresh.map, system: fresh });
  $("#experiment").inert = false;
  if (other) {
    $("#shell").dataset.system = fresh.lorenz ? "lorenz" : "other";
    $("#own-equations").replaceChildren(...fresh.formulas.slice(0, 12).map(formula));
    if (fresh.formulas.length > 12) $("#own-equations").append(element("span", "", "…"));
  }
  if (other || moved) emit("system", other);
}

on("experiment", (settings) => {
  if (!("system" in settings)) adopt();
  else $("#experiment").inert = !isSetUpFor(settings);
});
