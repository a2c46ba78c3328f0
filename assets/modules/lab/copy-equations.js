// The copy's equations with the numbers that it has at the moment shown.

import { $, $$, element, marked, on, show } from "../shared.js";
import { formula, system } from "../systems/system.js";
import { estimateNow } from "./formula.js";
import { lab } from "./lab.js";
import { phaseAt } from "./phases.js";
import * as timeline from "./timeline.js";

const MOST_EQUATIONS = 6;
const DIGITS = 5;
const FLASH_MS = 900;

const calm = matchMedia("(prefers-reduced-motion: reduce)");
let builtFor = "";

/** Each equation of a variable that is nudged ends in "+ nudge". */
function build() {
  const { observed, word } = lab.run.steering;
  const key = String([system.key, observed, word]);
  if (builtFor === key) return;
  builtFor = key;
  const nudged = observed.map((/** @type {number} */ place) => `${system.channels[place].symbol}′`);
  const equations = system.formulas.slice(0, MOST_EQUATIONS).map((/** @type {any[]} */ tree) => {
    const equation = formula(tree);
    const isNudged = word === "nudge" && nudged.includes(equation.firstChild?.textContent);
    return element("span", "", equation, ...(isNudged ? [element("i", "", " + nudge")] : []));
  });
  const more = system.formulas.length > MOST_EQUATIONS ? ["…"] : [];
  $("#copy-equations").replaceChildren(element("b", "", "Copy"), ...equations, ...more);
  for (const place of $$("#copy-equations [data-stands-for]")) {
    const whole = place.parentElement?.localName === "msub" ? place.parentElement : place;
    const number = marked(formula(["mn"]), { class: place.getAttribute("class") ?? "" });
    whole.replaceWith(marked(number, { "data-stands-for": place.dataset.standsFor ?? "" }));
  }
}

/** A learned number keeps its width, so that an update changes its digits and nothing moves. @param {Json} parameter */
function text(parameter) {
  const value = estimateNow(parameter);
  if (!Number.isFinite(value)) return "out of range";
  const digits = parameter.learned ? value.toPrecision(DIGITS) : show(value, 4);
  return value < 0 ? `(−${digits.slice(1)})` : digits;
}

function render() {
  if (timeline.now === null || system.key !== lab.run.system.key) return;
  build();
  $("#copy-equations").classList.toggle("free", !phaseAt(timeline.now).nudged);
  for (const number of $$("#copy-equations [data-stands-for]")) {
    const { standsFor } = number.dataset;
    const fresh = text(lab.run.parameters.find((/** @type {Json} */ p) => p.name === standsFor));
    if (number.textContent === fresh) continue;
    const isUpdate = Boolean(number.textContent) && timeline.now > timeline.span()[0];
    number.textContent = fresh;
    if (!isUpdate || calm.matches) continue;
    number.getAnimations().forEach((flash) => flash.cancel());
    const lit = { backgroundColor: "var(--tint)", color: "var(--panel)" };
    number.animate([lit, { ...lit, offset: 0.4 }, {}], FLASH_MS);
  }
}

for (const event of ["timeline", "moment"]) on(event, render);
