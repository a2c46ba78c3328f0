// The whole course on paper: every step with its vote, the exercises, and the answers apart.

import { block, markdown } from "../prose.js";
import { Lorenz } from "../shared.js";
import { lessons } from "./course.js";

/** Kept together on one page. @param {string} label @param {...Json} parts */
const item = (label, ...parts) =>
  block("Div", "item", block("B", "", label), block("Div", "", ...parts));

/** @param {number} i From 0. */
const letter = (i) => String.fromCharCode("A".charCodeAt(0) + i);

/** @param {Json} step */
function vote({ text, question, choices }) {
  const options = choices.map((/** @type {string} */ choice) => block("Li", "", choice));
  return [
    markdown(text),
    block("Div", "question", markdown(question)),
    block("Ol", "", ...options),
  ];
}

/** @param {Json} step */
function outcome({ choices, answer, explanation }) {
  const right = `${letter(answer - 1)}. ${choices[answer - 1]}.`;
  return [block("P", "question", right), markdown(explanation)];
}

/**
 * A section for each lesson. Its exercises are numbered on from its steps.
 * @param {(step: Json) => Json[]} ofStep
 * @param {(exercise: Json) => Json[]} ofExercise
 */
function sections(ofStep, ofExercise) {
  return lessons().map(({ title, steps, exercises }, i) => {
    /** @type {Json[][]} */
    const contents = [...steps.map(ofStep), ...exercises.map(ofExercise)];
    const items = contents.map((parts, j) => item(`${i + 1}.${j + 1}`, ...parts));
    return block("Section", "", block("H3", "", `${i + 1}. ${title}`), ...items);
  });
}

/** @param {Json} exercise */
const task = ({ question }) => [block("Div", "exercise", markdown(question))];

/** @returns {Json[]} */
export function handout() {
  const { why, updates } = Lorenz.config.course;
  const answers = sections(outcome, ({ answer }) => [markdown(answer)]);
  const recap = block("Section", "recap", block("H3", "", "The three updates"), markdown(updates));
  return [
    markdown(why),
    ...sections(vote, task),
    block("Div", "answers", block("H2", "", "Answers"), ...answers, recap),
  ];
}
