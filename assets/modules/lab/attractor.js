// The state's plot. The attractor is drawn from its first loops. In front of it stands the end of
// the run, or else the mechanism at the moment that is shown.

import { resolve } from "../draw/arrays.js";
import { flatIfPlane } from "../draw/curves.js";
import * as plots from "../draw/plots.js";
import { $, emit, Lorenz, on, same, show, write } from "../shared.js";
import { system } from "../systems/system.js";
import { lab } from "./lab.js";
import { dots, mechanism } from "./mechanism.js";
import { orbitsIn, orGap } from "./orbits.js";
import { lastChange, phaseAt, phases } from "./phases.js";
import { ringFigure } from "./ring.js";
import * as space from "./space.js";
import * as timeline from "./timeline.js";

const APART = 0.01; // of the box

/** @type {Json} */
let shown = {};
/** The attractor's curves stay the same from frame to frame. @type {Json[]} */
let kept = [];

/** @param {string} colour */
const line = (colour) => resolve({ color: `@${colour}`, width: 1 });

/**
 * Whether the copy is visibly off the truth along these axes, within a loop or so of a time.
 * Elsewhere it would only hide the truth.
 * @param {Json} strip @param {Json} scene
 */
function whereApart(strip, { axes, box }) {
  const { t } = strip;
  const reach = Math.ceil(lab.run.window / 20 / (t[1] - t[0] || 1));
  const apart = new Uint8Array(t.length + 1);
  axes.forEach((/** @type {string} */ axis, /** @type {number} */ k) => {
    if (axis === "t") return;
    const [truth, copy] = [strip[axis], strip[`copy_${axis}`]];
    const least = APART * (box[k][1] - box[k][0]);
    for (let i = 0; i < t.length; i++) {
      if (Math.abs(copy[i] - truth[i]) > least) apart.fill(1, Math.max(0, i - reach), i + reach);
    }
  });
  const spacing = t[1] - t[0] || 1;
  return (/** @type {number} */ time) => apart[Math.round((time - t[0]) / spacing)];
}

/** The first loops of the span, and those since the truth last changed. @returns {Span[]} */
function backdrops() {
  const [start, end] = timeline.span();
  const length = Lorenz.config.firstWindows * lab.run.window;
  const firsts = new Set([start, Math.max(start, lastChange(timeline.moment()))]);
  return [...firsts].map((first) => {
    const next = phases().find(({ t, changed }) => changed && t > first);
    return [first, Math.min(end, next?.t ?? end, first + length)];
  });
}

/** What is drawn of a finished run. The last is its end. @returns {Span[]} */
function stretches() {
  const [start, end] = timeline.span();
  const from = Math.max(start, end - lab.run.window);
  /** @type {Span[]} */
  const earlier = backdrops().map(([first, last]) => [first, Math.min(from, last)]);
  return [...earlier.filter(([first, last]) => first < last), [from, end]];
}

/** The figure along the chosen axes. One variable is drawn against time. @returns {Json} */
export function chosenScene() {
  const all = { ...lab.run.figures.attractor, ...phaseAt(timeline.moment()).scene };
  const [axes, titles, box] = ["axes", "titles", "box"].map((part) =>
    space.axes().map((place) => all[part][place]),
  );
  if (axes.length > 1) return { ...all, axes, titles, box };
  return {
    ...all,
    axes: ["t", ...axes],
    titles: ["time", ...titles],
    box: [timeline.now === null ? timeline.span() : timeline.recent(timeline.LEAD), ...box],
  };
}

/** @param {Json} scene */
function finishedRun(scene) {
  const { axes, box } = scene;
  const end = timeline.span()[1];
  const parts = stretches().map((span) => {
    const strip = timeline.stripFor(span, "state", true);
    const { truth, copy } = orbitsIn(strip, axes);
    return {
      truth: truth.between(span, box),
      copy: copy.between(span, box, { shown: whereApart(strip, scene) }),
      ends: dots(truth.at(end), copy.at(end)),
    };
  });
  const [earlier, last] = [parts.slice(0, -1), parts[parts.length - 1]];
  const curves = [
    ...earlier.map(({ copy }) => ({ legendgroup: "copy", line: line("copy-faint"), path: copy })),
    ...earlier.map(({ truth }) => ({
      legendgroup: "truth",
      line: line("truth-soft"),
      path: truth,
    })),
    { name: "truth", line: line("truth"), wide: true, path: orGap(last.truth) },
    { name: "copy, where apart", legendgroup: "copy", line: line("copy"), path: orGap(last.copy) },
  ];
  return { ...scene, curves, ends: last.ends };
}

/** @param {Json} scene @param {number} now */
function atMoment(scene, now) {
  kept = backdrops().map((span, i) => {
    const { truth } = orbitsIn(timeline.stripFor(span, "attractor", true), scene.axes);
    const isKept = kept[i]?.truth === truth && same(kept[i].span, span);
    return isKept ? kept[i] : { truth, span, path: truth.between(span, scene.box) };
  });
  const curves = kept.map(({ path }) => ({
    legendgroup: "truth",
    line: line("truth-faint"),
    path,
  }));
  return { ...scene, curves, ...mechanism(scene, now) };
}

/** As in "t = 0 to 36, and 138 to 150". Stretches that meet are named as one. */
function whatIsDrawn() {
  /** @type {number[][]} */
  const joined = [];
  for (const [first, last] of stretches()) {
    if (joined.at(-1)?.[1] === first) joined[joined.length - 1][1] = last;
    else joined.push([first, last]);
  }
  const texts = joined.map((ends) => ends.map((time) => show(time, 4)).join(" to "));
  return `t = ${texts.join(", and ")}`;
}

function make() {
  if (system.key !== lab.run.system.key) return shown; // the next system's run is on its way
  if (lab.run.sketch && !same(lab.run.sketch[2], space.drawnAxes())) return shown; // so is the rest
  if (space.kind() === "ring") return (shown = ringFigure());
  const { now } = timeline;
  const scene = chosenScene();
  return (shown = flatIfPlane(now === null ? finishedRun(scene) : atMoment(scene, now)));
}

export function draw() {
  if (!lab.run) return;
  const noted = timeline.now === null && space.kind() !== "ring" && !$("#space-tools select");
  write($("#path-note"), noted ? whatIsDrawn() : "");
  plots.draw("attractor", make, { painted: () => emit("state-painted") });
}

on("start", () =>
  $("#attractor").addEventListener("keydown", ({ key }) => {
    const angle = { ArrowLeft: -0.25, ArrowRight: 0.25 }[key];
    if (angle) plots.turn("attractor", angle);
  }),
);
on("action:reset-view", () => plots.turn("attractor"));
for (const event of ["timeline", "moment", "space"]) on(event, draw);
