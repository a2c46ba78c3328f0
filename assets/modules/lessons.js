// Takes a student through the course: read, predict, watch the run, and read why.

import { savedMoment, setLook } from "./lab/timeline.js";
import "./lessons/clicker.js";
import {
  lessonAt,
  lessons,
  LINKED_PAGES,
  MYSTERY,
  neighbour,
  pageAt,
  stepAt,
} from "./lessons/course.js";
import { trueMark } from "./lessons/mark.js";
import { showPage } from "./lessons/pages.js";
import { showPanel } from "./lessons/panel.js";
import { cancel, motionIsWelcome, perform } from "./lessons/performance.js";
import { whenTypeset } from "./prose.js";
import * as controls from "./settings/controls.js";
import { setInput } from "./settings/inputs.js";
import { $, buttonOf, clamp, emit, Lorenz, marked, notify, on, state } from "./shared.js";

/** @typedef {import("./lessons/course.js").Place} Place */

/** @type {Place} */
let place = {};
/** Whether the step has been run, and its answer waits for the playback. No link holds this. */
let isPlaying = false;
/** Whether the step has yet to load its own experiment, as a link would have. */
let unset = false;

const isOpen = () => state.view() === "lessons";

/** The step that is on screen, if any. */
const shownStep = () => (isOpen() ? stepAt(place) : undefined);

/** For a step that is not yet run, or has just been. */
function setUp() {
  const [before, after] = stepAt(place)?.settings ?? [{}];
  unset = false;
  Lorenz.pin.set(place.ran ? before : null);
  controls.load(place.ran ? after : before);
  for (const fold of ["comparison", "diagnostics"]) state.restore(fold, {});
}

/** What the style sheets show of the view. */
function scene() {
  const step = shownStep();
  if (!isOpen()) return "";
  if (!step) return pageAt(place) ?? MYSTERY;
  if (!place.ran) return "before";
  if (step.map) return "map";
  return isPlaying ? "playing" : "after";
}

function showLook() {
  const step = shownStep();
  if (!step) return setLook({});
  const { panels, variable, span } = step;
  const mark = scene() === "after" ? trueMark(step) : null;
  setLook({ panels, variable, span, mark, pinned: "before" });
}

function render() {
  const step = shownStep();
  const page = pageAt(place);
  marked($("#shell"), { "data-lesson": scene(), "data-panels": step?.panels.join(" ") ?? "" });
  marked($("#shell"), { "data-taught": step?.controls.join(" ") ?? "" });
  showLook();
  Lorenz.map.borrow(scene() === "map" ? { ...step?.map, colour: "verdict" } : null);
  if (!isOpen()) return;
  setInput({ input: "pick", name: "lesson" }, page ? `/${page}` : place.name);
  if (page) showPage(page);
  if (page || step) showPanel(place, isPlaying);
  else emit("mystery");
}

function stopPlaying() {
  isPlaying = false;
  cancel();
}

/** A link that holds a moment opens on that moment instead. */
function playOpening() {
  const seconds = shownStep()?.opening;
  if (!seconds || place.ran || savedMoment() || !motionIsWelcome()) return;
  perform({ seconds, isMap: false });
}

/** @param {Place | undefined} destination */
function open(destination) {
  if (!destination) return;
  stopPlaying();
  place = destination;
  setUp();
  render();
  playOpening();
  $("#controls").scrollTop = $("main").scrollTop = 0;
}

/** The button that had the focus is about to be hidden, so the focus goes to its successor. @param {string} action */
function handFocusTo(action) {
  const { activeElement } = document;
  const isElsewhere = activeElement !== document.body && !$("#lesson-step").contains(activeElement);
  if (!isElsewhere) buttonOf(action).focus({ preventScroll: true });
}

function reveal() {
  stopPlaying();
  render();
  handFocusTo("lesson:next");
  $("#lesson-explanation").scrollIntoView({ block: "nearest" });
}

function run() {
  const step = shownStep();
  if (!step) return;
  stopPlaying();
  place = { ...place, ran: true };
  setUp();
  if (!motionIsWelcome()) return reveal();
  isPlaying = true;
  perform({ seconds: step.seconds, isMap: Boolean(step.map), ended: reveal });
  render();
  handFocusTo("lesson:reveal");
}

function next() {
  open(neighbour(place, 1));
}

/** Whatever comes next in a lecture: the run, its answer, or the next step. */
function forward() {
  if (isPlaying) reveal();
  else if (shownStep() && !place.ran) run();
  else next();
}

/** The reverse: from an answer to its question, and from there to the answer before. */
function back() {
  if (place.ran) return open({ name: place.name, step: place.step });
  const previous = neighbour(place, -1);
  open(previous && stepAt(previous) ? { ...previous, ran: true } : previous);
}

/** @param {string} value A lesson's name, or a slash and a page's. */
function pick(value) {
  if (!value.startsWith("/")) return open({ name: value, step: 1 });
  const page = value.slice(1);
  open(LINKED_PAGES.includes(page) ? { page } : {});
}

async function printHandout() {
  open({ page: "handout" });
  await whenTypeset($("#course-handout"));
  if (scene() === "handout") print();
}

/** @param {Json} saved As a link gives it. */
function restore({ page, name, step, choice, ran }) {
  stopPlaying();
  place = LINKED_PAGES.includes(page) ? { page } : {};
  if (!name) return;
  const lesson = lessonAt({ name });
  if (!lesson && name !== MYSTERY) {
    return notify("This link names a lesson that is not on this server.");
  }
  place = { name, step: clamp(parseInt(step) || 1, 1, lesson?.steps.length ?? 1) };
  if (lesson && choice) place.choice = Number(choice);
  if (lesson && ran) place.ran = true;
  unset = !Object.keys(controls.given()).length; // a link that names only the step
}

/** @type {Record<string, () => unknown>} */
const ACTIONS = { run, reveal, next, forward, back };

on("action:lesson", (what) => ACTIONS[what]());
on("action:open-lesson", (_, source) => pick(source.dataset.name));
on("input:lesson", pick);
on("action:handout", printHandout);
on("action:choose", (choice) => {
  place.choice = Number(choice);
  render();
  state.changed();
});
on("action:begin", () => {
  place = { name: lessons()[0].name, step: 1 };
  state.go("lessons");
});
on("action:take-along", () => {
  const settings = controls.given();
  state.go("lab");
  controls.load(settings);
});
on("system", () => place.name && render());
for (const event of ["run", "whole-run", "mark-checked"]) on(event, showLook);
on("leaving", (from, to) => {
  stopPlaying();
  unset = to === "lessons" && from !== to;
});
on("view", () => {
  if (isOpen() && unset) setUp();
  render();
  playOpening();
});
state.register("lesson", () => place, restore);
