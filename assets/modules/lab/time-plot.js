// The Lab's time plots: the trajectory in a window that follows playback, and the whole run's errors.

import { resolve } from "../draw/arrays.js";
import * as plots from "../draw/plots.js";
import { zoom } from "../draw/theme.js";
import { replaceInput, setInput } from "../settings/inputs.js";
import { $, clamp, countUpTo, emit, on, same, show, state } from "../shared.js";
import { system } from "../systems/system.js";
import { gapsRead } from "./formula.js";
import { lab } from "./lab.js";
import { phases } from "./phases.js";
import * as timeline from "./timeline.js";
import { curves, heightOf, nearSpan, nudgeTraces, observations } from "./trajectory.js";

/** @type {Record<string, number[]>} */
const KEYS = { "+": [1, -1], "-": [-2, 2], ArrowLeft: [-1, -1], ArrowRight: [1, 1] };
const ROOM_FOR_A_DOT = 2; // pixels
const ROOM_FOR_A_PERIOD = 30;

/** The variable that the user chose, if any. @type {string | null} */
let picked = null;

/** @returns {Json} */
export function variable() {
  const named = (/** @type {string} */ wanted) =>
    lab.run.system.channels.find((/** @type {Json} */ { name }) => name === wanted);
  return (
    named(picked ?? "") ??
    named(timeline.look.variable) ??
    named(lab.run.controls.values.observe[0])
  );
}

/** The gaps between copy and truth within a span, if a strip has them. @param {Json} strip @param {Span} span */
function gapArrays(strip, span) {
  const [first, last] = span.map((time) => countUpTo(strip.t, time));
  const names = ["t", ...Object.keys(strip).filter((name) => name.startsWith("gap_"))];
  const cut = (/** @type {string} */ name) =>
    strip[name].subarray(Math.max(0, first - 1), last + 1);
  return Object.fromEntries(names.map((name) => [`near_${name}`, cut(name)]));
}

/** A bar from zero for each gap that the update reads. */
const gapMarks = () =>
  gapsRead().map(({ name, letter, value }, i) => ({
    ...{
      panel: "gap",
      mode: "lines+markers",
      name: `${letter} = ${show(value, 3).replace(/^-/, "−")}`,
    },
    ...{ x: [timeline.now, timeline.now], y: [0, value], hoverinfo: "name" },
    line: { color: `@${name}`, width: 6 - 2 * i },
    marker: { color: `@${name}`, size: 8, symbol: "circle" },
  }));

/**
 * A trace of the trajectory, as bold as there is room for: its dots must not touch, and its lines
 * must leave space between one oscillation and the next.
 * @param {Json} trace @param {Span} span
 */
function sized(trace, [start, end]) {
  if (trace.panel !== "trajectory") return trace;
  const pixels = (plots.plotIn("time")?.size[0] ?? 0) / zoom() / (end - start); // in a unit of time
  const halves = (/** @type {number} */ size) => Math.round(2 * size) / 2;
  if (trace.marker) {
    const larger = clamp(Math.sqrt((pixels * lab.run.cadence) / ROOM_FOR_A_DOT), 1, 2.6);
    return { ...trace, marker: { ...trace.marker, size: halves(larger * trace.marker.size) } };
  }
  const thinner = clamp((pixels * lab.run.period) / ROOM_FOR_A_PERIOD, 0.5, 1);
  return { ...trace, line: { ...trace.line, width: halves(thinner * trace.line.width) } };
}

/** @param {Json} trace @param {string} name */
const renamedIfPinned = (trace, name) =>
  trace.legendgroup === "pinned" && trace.name ? { ...trace, name } : trace;

function make() {
  const { look, now, focus } = timeline;
  const { time } = lab.run.figures;
  const { key, symbol } = variable();
  const span = timeline.grown();
  const near = nearSpan();
  const apart = !same(near, span);
  const strip = timeline.stripFor(near, "time");
  const height = heightOf(strip, key, near);
  const gaps = focus ? gapMarks() : [];
  const hasAny = time.panels.some((/** @type {Json} */ { name }) => look.panels?.includes(name));
  const usual = ["trajectory", "errors", lab.run.faded ? "signal" : "estimates"];
  /** @type {string[]} */
  let wanted = hasAny ? look.panels : usual;
  if (focus) wanted = ["trajectory", gaps.length ? "gap" : "estimates", "errors"];

  const marks = look.mark ? [look.mark] : [];
  /** @type {Json[]} */
  const panels = time.panels
    .filter((/** @type {Json} */ panel) => wanted.includes(panel.name))
    .map((/** @type {Json} */ panel) => {
      const include = marks.filter((mark) => mark.panel === panel.name).map(({ level }) => level);
      const y = { ...panel.y, include: [...include, ...(panel.y.include ?? [])] };
      if (panel.name === "trajectory") y.title = symbol;
      if (panel.name === "trajectory" && (apart || now !== null) && !focus) y.span = height;
      const close = apart && ["trajectory", "gap"].includes(panel.name);
      const share = panel.name === "trajectory" && now !== null ? 1.5 * panel.share : panel.share;
      return { ...panel, share, y, ...(close && { x: { ...time.x, span: near } }) };
    });
  const data = time.data
    .filter((/** @type {Json} */ { meta }) => !meta || meta === key)
    .map((/** @type {Json} */ trace) =>
      focus && String(trace.x).startsWith("$near") ? { ...trace, whole: true } : trace,
    )
    .map((/** @type {Json} */ trace) => sized(trace, near));
  const named = panels.find(({ name }) => name === "errors") ?? panels.at(-1);
  const events = phases()
    .filter(({ label }) => label)
    .map(({ t, label }) => ({ t, text: label, panel: named?.name }));
  const figure = { panels, marks, data: [...data, ...gaps], x: { ...time.x, span } };
  emit("time-figure", figure);
  if (look.pinned) figure.data = figure.data.map((trace) => renamedIfPinned(trace, look.pinned));

  const resolved = resolve(figure, {
    ...timeline.trace(),
    ...timeline.distances(),
    ...gapArrays(strip, near),
    ...curves(strip, key, [near, height]),
    ...observations(strip, key, near),
  });
  return {
    ...resolved,
    data: [...resolved.data, ...nudgeTraces(strip, key, [near, height])],
    events,
    until: now ?? undefined,
    window: apart && wanted.includes("trajectory") && near,
  };
}

export function draw() {
  if (!lab.run) return;
  $("#time-card").classList.toggle("zoomed", Boolean(timeline.zoomed ?? timeline.focus));
  setInput({ input: "pick", name: "variable" }, variable().name);
  if (lab.run.sketch && lab.run.sketch[1] !== variable().place) return; // the rest is on its way
  plots.draw("time", make, { zoom: timeline.zoomTo });
}

/** @param {KeyboardEvent} event */
function onKey({ key }) {
  if (!KEYS[key] || !lab.run) return;
  const [start, end] = timeline.span();
  timeline.zoomTo([start, end].map((edge, i) => edge + (KEYS[key][i] * (end - start)) / 4));
}

on("system", () => {
  const options = system.channels.map((/** @type {Json} */ { name, symbol }) => [name, symbol]);
  const kind = options.flat().join("").length > 32 ? "select" : "segments";
  replaceInput({ kind, name: "variable", label: "Variable to plot", options });
});
on("start", () => $("#time").addEventListener("keydown", onKey));
for (const event of ["timeline", "moment"]) on(event, draw);
on("experiment", (_, source) => source === "load" && (picked = null));
on("input:variable", (name) => {
  picked = name;
  draw();
  state.changed();
});
state.register(
  "plot",
  () => {
    const [from, to] = timeline.zoomed ?? [];
    const chosen = { ...(picked && { variable: picked }), ...(timeline.zoomed && { from, to }) };
    return { ...chosen, ...timeline.savedMoment() };
  },
  (saved) => {
    const [from, to] = [Math.max(0, Number(saved.from)), Math.min(1e15, Number(saved.to))];
    picked = saved.variable ?? null;
    timeline.restoreZoom(from < to ? [from, to] : null);
    timeline.restoreMoment(saved);
  },
);
