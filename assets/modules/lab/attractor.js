// The state's plot: the first loops of the span, faintly, and the last ones before the moment shown.

import { resolve } from "../draw/arrays.js";
import { flatIfPlane, spline } from "../draw/curves.js";
import * as plots from "../draw/plots.js";
import { $, countUpTo, Lorenz, on, same, show, write } from "../shared.js";
import { system } from "../systems/system.js";
import { lab } from "./lab.js";
import { ringFigure } from "./ring.js";
import * as space from "./space.js";
import * as timeline from "./timeline.js";

const APART = 0.01; // of the box

/** @type {Json} */
let shown = {};

/**
 * Whether the copy is visibly off the truth along these axes, within a loop or so of each sample.
 * Elsewhere it would only hide the truth.
 * @param {Json} strip @param {Json} scene
 */
function whereApart(strip, { axes, box }) {
  if (same(strip.apartAlong, axes)) return strip.apart;
  strip.apartAlong = axes;
  const { t } = strip;
  const reach = Math.ceil(lab.run.window / 20 / (t[1] - t[0] || 1));
  const apart = (strip.apart = new Uint8Array(t.length));
  axes.forEach((/** @type {string} */ axis, /** @type {number} */ k) => {
    if (axis === "t") return;
    const [truth, copy, least] = [
      strip[axis],
      strip[`copy_${axis}`],
      APART * (box[k][1] - box[k][0]),
    ];
    for (let i = 0; i < t.length; i++) {
      if (Math.abs(copy[i] - truth[i]) > least) apart.fill(1, Math.max(0, i - reach), i + reach);
    }
  });
  return apart;
}

/** @returns {Span[]} The early stretch, which may be empty, and the recent one. */
function stretches() {
  const [[start, end], { window }] = [timeline.span(), lab.run];
  const time = timeline.now ?? end;
  const from = Math.max(start, time - window);
  return [
    [start, Math.min(from, start + Lorenz.config.firstWindows * window)],
    [from, time],
  ];
}

/** The figure along the chosen axes. One variable is drawn against time. */
function chosenScene() {
  const all = lab.run.figures.attractor;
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

function make() {
  if (system.key !== lab.run.system.key) return shown; // the next system's run is on its way
  if (lab.run.sketch && !same(lab.run.sketch[2], space.drawnAxes())) return shown; // so is the rest
  return (shown = space.kind() === "ring" ? ringFigure() : flatIfPlane(withCurves(chosenScene())));
}

/** @param {Json} scene */
function withCurves(scene) {
  /** @type {Record<string, Json[]>} */
  const { curves, ends } = { curves: [], ends: [] };
  stretches().forEach((stretch, isRecent) => {
    const strip = timeline.stripFor(stretch, "state", true);
    const [first, end] = stretch.map((time) => countUpTo(strip.t, time + 1e-5 * lab.run.window));
    for (const { name, colour, prefix } of scene.curves) {
      const columns = scene.axes.map(
        (/** @type {string} */ axis) => strip[prefix + axis] ?? strip.t,
      );
      const apart = prefix && whereApart(strip, scene);
      const path = spline(
        columns,
        scene.box,
        Math.max(0, first - 1),
        end,
        (i) => !apart || apart[i],
      );
      const line = resolve({ color: `@${colour}${isRecent ? "" : "-faint"}`, width: 1 });
      if (!isRecent) {
        if (stretch[0] < stretch[1])
          curves.push({ legendgroup: name, showlegend: false, line, path });
        continue;
      }
      const wide = !prefix;
      curves.push({ name, line, wide, path: path[0].length ? path : [[NaN], [NaN], [NaN]] });
      const look = prefix ? { size: 15, symbol: "circle-open", line: { width: 2 } } : { size: 9 };
      const tip = columns.map((/** @type {Numbers} */ values) => [values[Math.max(0, end - 1)]]);
      ends.push({
        legendgroup: name,
        marker: resolve({ ...look, color: `@${colour}` }),
        path: tip,
      });
    }
  });
  return { ...scene, curves, ends };
}

function draw() {
  if (!lab.run) return;
  const [early, late] = stretches();
  const parts = early[1] < late[0] ? [early, late] : [[early[0], late[1]]];
  const texts = parts.map((ends) => ends.map((time) => show(time, 4)).join(" to "));
  const noted = timeline.now === null && space.kind() !== "ring" && !$("#space-tools select");
  write($("#path-note"), noted ? `t = ${texts.join(", and ")}` : "");
  plots.draw("attractor", make);
}

on("start", () =>
  $("#attractor").addEventListener("keydown", ({ key }) => {
    const angle = { ArrowLeft: -0.25, ArrowRight: 0.25 }[key];
    if (angle) plots.turn("attractor", angle);
  }),
);
on("action:reset-view", () => plots.turn("attractor"));
for (const event of ["timeline", "moment", "space"]) on(event, draw);
