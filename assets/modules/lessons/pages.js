// The pages around the lessons: the contents, the recap and the handout.

import { block, markdown, showProse } from "../prose.js";
import { $, element, marked, write } from "../shared.js";
import { lessons } from "./course.js";
import { handout } from "./handout.js";

const HOW =
  "Each step asks for a prediction, and then runs the experiment. " +
  "Page Down and Page Up, or a clicker, take you through.";

/** @type {Set<string>} */
const built = new Set();

/** @param {Json} lesson @param {number} i */
function entry({ name, title, summary, minutes }, i) {
  const parts = [
    element("span", "number", String(i + 1)),
    element("b", "", title),
    element("span", "note minutes", `${minutes} min`),
    element("span", "note about", summary),
  ];
  const link = element("button", "button", ...parts);
  return element("li", "", marked(link, { "data-action": "open-lesson", "data-name": name }));
}

function buildContents() {
  const list = element("ol", "", ...lessons().map(entry));
  $("#course-contents").replaceChildren(list, element("p", "note", HOW));
}

/** A lesson whose file has no recap is named by its title. */
function buildRecap() {
  const points = lessons().map(({ title, recap }) =>
    block("Li", "", recap ? markdown(recap) : title),
  );
  showProse("course-recap", block("Ol", "", ...points));
}

function contentsTitle() {
  const minutes = lessons().reduce((sum, lesson) => sum + lesson.minutes, 0);
  return `${lessons().length} lessons, about ${minutes} minutes in all`;
}

/** @type {Record<string, {title: () => string, build: () => unknown}>} */
const PAGES = {
  contents: { title: contentsTitle, build: buildContents },
  recap: { title: () => "What the runs have shown", build: buildRecap },
  handout: {
    title: () => "Learning parameters by nudging",
    build: () => showProse("course-handout", handout()),
  },
};

/** Each is built when it is first shown. @param {string} page */
export function showPage(page) {
  write($("#course-title"), PAGES[page].title());
  if (built.has(page)) return;
  built.add(page);
  PAGES[page].build();
}
