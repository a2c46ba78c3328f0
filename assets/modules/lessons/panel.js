// The panel beside the figures: a step's text, vote and answer, or the words of a page.

import { markdown, showProse } from "../prose.js";
import { $, $$, button, buttonOf, Lorenz, marked, write } from "../shared.js";
import { lessonAt, neighbour, pageAt, stepAt } from "./course.js";

/** @typedef {import("./course.js").Place} Place */

const ABOUT_THE_HANDOUT =
  "The handout has every step of the course with its vote, and exercises. " +
  "The answers start on a page of their own, so you can leave them out when you print.";

/** The step or the page whose words are on screen. @type {Json | string | null} */
let written = null;

/** @param {Json} step */
function writeStep(step) {
  for (const part of ["text", "question", "explanation"]) {
    showProse(`lesson-${part}`, markdown(step[part]));
  }
  const choice = (/** @type {string} */ text, /** @type {number} */ i) =>
    button(`choose:${i + 1}`, text, "choice");
  $("#lesson-choices").replaceChildren(...step.choices.map(choice));
}

/** @param {string} page */
function writePage(page) {
  const { why, updates } = Lorenz.config.course;
  /** @type {Record<string, string>} */
  const texts = { contents: why, recap: updates, handout: ABOUT_THE_HANDOUT };
  showProse("lesson-text", markdown(texts[page]));
  $("#lesson-choices").replaceChildren();
}

/** @param {Place} place @param {Json} step @param {boolean} isRevealed */
function showVote(place, { choices, answer }, isRevealed) {
  $$("#lesson-choices button").forEach((choice, i) => {
    marked(choice, { "aria-pressed": i + 1 === place.choice });
    choice.toggleAttribute("disabled", Boolean(place.ran));
    choice.classList.toggle("right", isRevealed && i + 1 === answer);
  });
  const outcome =
    place.choice === answer ? "You predicted it." : `The answer: ${choices[answer - 1]}.`;
  write($("#lesson-outcome"), isRevealed ? outcome : "");
}

/** @param {Place} place Any but the mystery. @param {boolean} isPlaying */
export function showPanel(place, isPlaying) {
  const step = stepAt(place);
  const page = pageAt(place) ?? "";
  const isRevealed = Boolean(place.ran) && !isPlaying;
  if (written !== (step ?? page)) {
    written = step ?? page;
    if (step) writeStep(step);
    else writePage(page);
  }
  if (step) showVote(place, step, isRevealed);
  for (const row of $$("#experiment [data-control]")) {
    row.classList.toggle("taught", Boolean(step?.controls.includes(row.dataset.control)));
  }
  write($("#lesson-place"), step ? `Step ${place.step} of ${lessonAt(place)?.steps.length}` : "");
  const { classList } = $("#lesson-step");
  classList.toggle("page", !step);
  classList.toggle("playing", isPlaying);
  classList.toggle("ran", isRevealed);
  buttonOf("lesson:next").classList.toggle("primary", isRevealed || !step);
  buttonOf("lesson:back").disabled = !neighbour(place, -1);
}
