// The state's plot. The attractor is drawn from its first loops. In front of it stands the end of
// the run, or else the mechanism at the moment that is shown.

import { resolve } from "../draw/arrays.js";
import { flatIfPlane } from "../draw/curves.js";
import * as plots from "../draw/plots.js";
import { $, countUpTo, emit, Lorenz, on, same, show, write } from "../shared.js";
import { system } from "../systems/system.js";
import { lab } from "./lab.js";
import { dots, mechanism } from "./mechanism.js";
import { columnsOf, orbitsIn } from "./orbits.js";
import { lastChange, phaseAt } from "./phases.js";
import { ringFigure } from "./ring.js";
import * as space from "./space.js";
import * as timeline from "./timeline.js";

const APART = 0.01; // of the box

/** @type {Json} */
let shown = {};
/** The attractor's curve stays the same from frame to frame. @type {Json} */
let kept = {};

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
  return (/** @type {number} */ time) => apart[countUpTo(t, time)];
}

/** The first loops since the truth last changed. @returns {Span} */
function backdrop() {
  const [start, end] = timeline.span();
  const first = Math.max(start, lastChange(timeline.now ?? end));
  const next = lab.run.phases.find((/** @type {Json} */ { t, changed }) => changed && t > first);
  return [
    first,
    Math.min(end, next?.t ?? end, first + Lorenz.config.firstWindows * lab.run.window),
  ];
}

/** @returns {Span[]} Of a finished run: the early stretch, which may be empty, and the last. */
function stretches() {
  const [first, last] = backdrop();
  const end = timeline.span()[1];
  const from = Math.max(first, end - lab.run.window);
  return [
    [first, Math.min(from, last)],
    [from, end],
  ];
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
    box: [timeline.span(), ...box],
  };
}

/** @param {Json} scene */
function finishedRun(scene) {
  const { axes, box } = scene;
  const end = timeline.span()[1];
  const [early, late] = stretches().map((span) => {
    const strip = timeline.stripFor(span, "state", true);
    const { truth, copy } = orbitsIn(strip, axes);
    return {
      truth: truth.between(span, box),
      copy: copy.between(span, box, { shown: whereApart(strip, scene) }),
      ends: dots(truth.at(end), copy.at(end)),
    };
  });
  const line = (/** @type {string} */ colour) => resolve({ color: `@${colour}`, width: 1 });
  const orGap = (/** @type {number[][]} */ path) =>
    path[0].length ? path : columnsOf([], axes.length);
  const curves = [
    { legendgroup: "truth", line: line("truth-soft"), path: early.truth },
    { legendgroup: "copy", line: line("copy-faint"), path: early.copy },
    { name: "truth", line: line("truth"), wide: true, path: orGap(late.truth) },
    { name: "copy, where apart", legendgroup: "copy", line: line("copy"), path: orGap(late.copy) },
  ];
  return { ...scene, curves, ends: late.ends };
}

/** @param {Json} scene @param {number} now */
function atMoment(scene, now) {
  const span = backdrop();
  const { truth } = orbitsIn(timeline.stripFor(span, "state", true), scene.axes);
  if (kept.truth !== truth || !same(kept.span, span)) {
    kept = { truth, span, path: truth.between(span, scene.box) };
  }
  const line = resolve({ color: "@truth-faint", width: 1 });
  const curves = [{ legendgroup: "truth", line, path: kept.path }];
  return { ...scene, curves, ...mechanism(scene, now) };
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
  const [early, late] = stretches();
  const parts = early[1] < late[0] ? [early, late] : [[early[0], late[1]]];
  const texts = parts.map((ends) => ends.map((time) => show(time, 4)).join(" to "));
  const noted = timeline.now === null && space.kind() !== "ring" && !$("#space-tools select");
  write($("#path-note"), noted ? `t = ${texts.join(", and ")}` : "");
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
