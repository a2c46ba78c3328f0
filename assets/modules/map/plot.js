// Draws a sweep, and lets the pointer or the keyboard choose one of its cells.

import { draw as drawPlot, plotIn } from "../draw/plots.js";
import { values } from "../settings/controls.js";
import { $, $$, clamp, emit, Lorenz, on, same, state, write } from "../shared.js";
import { colouring, rangeOf } from "./colours.js";
import { mapFigure, panelsOf, suffix } from "./figure.js";
import { compared } from "./pin.js";

/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const CLICK_PIXELS = 4; // a pointer that moves further is dragging

/** @typedef {{panel: number, index: number}} Cell */

/** The sweep on screen. @type {Json | null} */
export let sweep = null;
/** @type {Cell | null} */
let chosen = null;

/** The chosen colouring, or the error until its layer has come. @returns {string} */
export const colour = () => (sweep?.[Lorenz.map.colour()] ? Lorenz.map.colour() : "error");

const panels = () => (sweep ? panelsOf(sweep, colour()) : []);

/** The ends of the colour bar that the user has set. */
export const colourRange = () => rangeOf(Lorenz.map.colour(), panels()).chosen;

/** Plotly's own axes of a panel, which convert values to pixels. @param {number} panel @returns {Json[]} */
function axesOf(panel) {
  const layout = /** @type {any} */ ($("#map-plot"))._fullLayout;
  return ["xaxis", "yaxis"].map((name) => layout[name + suffix(panel)] ?? layout[name]);
}

/** @param {Cell} cell */
function pixel({ panel, index }) {
  const [across, up] = axesOf(panel);
  return [across._offset + across.d2p(sweep?.x[index]), up._offset + up.d2p(sweep?.y[index])];
}

/** The cell whose offset from a point, in pixels, costs least. @param {number[]} point @param {(x: number, y: number) => number} cost */
function nearest([x, y], cost = Math.hypot) {
  let best = chosen ?? { panel: 0, index: 0 };
  let least = Infinity;
  panels().forEach((cells, panel) => {
    const [across, up] = axesOf(panel);
    for (let index = 0; index < cells.x.length; index++) {
      const right = across._offset + across.d2p(cells.x[index]) - x;
      const price = cost(right, up._offset + up.d2p(cells.y[index]) - y);
      if (price < least) [best, least] = [{ panel, index }, price];
    }
  });
  return best;
}

/** The cell through which the cut is held, if this map has it. @returns {number | null} */
const heldCell = () => (Lorenz.map.held() < sweep?.x.length ? Lorenz.map.held() : null);

/** @param {number} panel @param {number | null} index */
function showCut(panel, index) {
  const line = $("#map-cut-line");
  line.hidden = index === null;
  if (index === null) return;
  const [x, y] = pixel({ panel, index });
  const [across, up] = axesOf(panel);
  const isLevel = Lorenz.map.cut() === "x";
  const box = isLevel ? [across._offset, y, across._length, 0] : [x, up._offset, 0, up._length];
  const [left, top, width, height] = box.map((length) => `${length}px`);
  Object.assign(line.style, { left, top, width, height });
}

/** @param {Cell} cell */
function choose({ panel, index }) {
  chosen = { panel: Math.min(panel, panels().length - 1), index };
  const [x, y] = pixel(chosen);
  $("#map-cursor").hidden = false;
  $("#map-cursor").style.translate = `${x}px ${y}px`;
  showCut(chosen.panel, heldCell());
  emit("cell", panels()[chosen.panel], index, colour(), heldCell() ?? index, panels().length > 1);
}

function openChosen() {
  if (chosen) Lorenz.map.openCell(panels()[chosen.panel], chosen.index);
}

/** Where the pointer is, in the plot's pixels, or null outside every panel. @param {PointerEvent} event */
function pointed({ clientX, clientY }) {
  const { left, top } = $("#map-plot").getBoundingClientRect();
  const point = [clientX - left, clientY - top];
  const spans = (/** @type {Json} */ axis, /** @type {number} */ i) =>
    point[i] >= axis._offset && point[i] <= axis._offset + axis._length;
  return panels().some((_, panel) => axesOf(panel).every(spans)) ? point : null;
}

/** @param {number[][]} spans Along x and y, as Plotly gives them. */
function zoomTo(spans) {
  const plane = sweep?.plane;
  /** @type {Record<string, number>} */
  const ranges = {};
  spans.forEach((span, i) => {
    const letter = "xy"[i];
    const [low, high] = span.map((end) => (plane[`${letter}_log`] ? 10 ** end : end));
    const digits = clamp(Math.ceil(Math.log10(Math.max(-low, high) / (high - low))) + 2, 3, 12);
    ranges[`${letter}_low`] = +Math.max(low, plane[`${letter}_low`]).toPrecision(digits);
    ranges[`${letter}_high`] = +Math.min(high, plane[`${letter}_high`]).toPrecision(digits);
  });
  Lorenz.map.zoom(ranges);
}

/** Half of each axis, with the cell in the middle. @param {Cell} cell */
function around({ panel, index }) {
  return axesOf(panel).map(({ range: [low, high], d2l }, i) => {
    const middle = d2l(sweep?.["xy"[i]][index]);
    return [middle - (high - low) / 4, middle + (high - low) / 4];
  });
}

/** The cost of a cell that lies in a direction. Straight ahead is best. @param {number[]} direction */
const ahead =
  ([right, down]) =>
  (/** @type {number} */ x, /** @type {number} */ y) => {
    const forward = x * right + y * down;
    return forward > 0.5 ? forward + 3 * Math.abs(x * down + y * right) : Infinity;
  };

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (!sweep || !chosen) return;
  if (event.key in ARROWS) choose(nearest(pixel(chosen), ahead(ARROWS[event.key])));
  else if (event.key === "Enter") openChosen();
  else if (Lorenz.map.borrowed()) return;
  else if (event.key === "+") zoomTo(around(chosen));
  else if (event.key === "-") Lorenz.map.unzoom();
  else return;
  event.preventDefault();
}

/** @param {PointerEvent} event @param {number[]} from Where it was pressed. */
function onRelease(event, from) {
  const to = pointed(event);
  if (!to || Math.hypot(to[0] - from[0], to[1] - from[1]) > CLICK_PIXELS) return;
  const cell = nearest(to);
  choose(cell);
  const holds = event.shiftKey || Lorenz.map.held() !== null;
  if (holds && !Lorenz.map.borrowed()) Lorenz.map.change({ held: cell.index });
  else if (event.pointerType !== "touch") openChosen(); // a finger cannot hover
}

/** @param {HTMLElement} box */
function wire(box) {
  const plot = /** @type {any} */ (box);
  /** @type {number[] | null} */
  let pressed = null;
  plot.on("plotly_relayout", (/** @type {Json} */ change) => {
    if (!Object.keys(change).some((key) => key.includes("range["))) return;
    zoomTo(axesOf(0).map(({ range }) => range));
  });
  box.addEventListener("keydown", onKey);
  box.addEventListener("pointermove", (event) => {
    const point = pointed(event);
    if (point && !event.buttons) choose(nearest(point));
  });
  box.addEventListener("pointerdown", (event) => (pressed = event.button ? null : pointed(event)));
  addEventListener("pointerup", (event) => {
    if (pressed) onRelease(event, pressed);
    pressed = null;
  });
}

/** The cell nearest to the Lab's own experiment. */
function cellOfTheLab() {
  const point = axesOf(0).map((axis, i) => {
    const name = sweep?.plane["xy"[i]];
    const value = values()[name === "mu" ? "mu1" : name];
    const offset = axis.d2p(Math.max(value, sweep?.plane[`${"xy"[i]}_low`])) || 0;
    return axis._offset + clamp(offset, 0, axis._length);
  });
  return { ...nearest(point), panel: 0 };
}

function drawn() {
  if (!sweep) return;
  const held = heldCell();
  choose(chosen ?? (held === null ? cellOfTheLab() : { panel: 0, index: held }));
  performance.mark("lorenz:map");
}

function make() {
  if (!sweep) return { data: [], layout: { font: {}, xaxis: {}, yaxis: {} } };
  const figure = mapFigure(sweep, colour(), plotIn("map-plot")?.size ?? [0, 0]);
  if (Lorenz.map.borrowed()) figure.layout.dragmode = false;
  return figure;
}

/** @param {Json} shown */
function note(shown) {
  const isKnown = colour().startsWith("bound") && !shown[colour()].some(Number.isFinite);
  const known = "This parameter is known here, so it has no error. Choose another.";
  const sentences = [isKnown && !Lorenz.map.isBusy() ? known : colouring(colour()).note];
  if (panels().length > 1) sentences.push("A star marks a method that is not from the paper.");
  const click = Lorenz.map.held() === null ? "open its run" : "move the cut";
  const help = `Point at a cell to see why, click to ${click}, drag to zoom.`;
  return [...sentences, Lorenz.map.borrowed() ? "" : help].join(" ");
}

function showRange() {
  const { usual, problem } = rangeOf(colour(), panels());
  $("#map-span").hidden = colouring(colour()).kind === "names";
  $$("#map-span input").forEach((field, i) => field.setAttribute("placeholder", usual[i]));
  write($("#map-span-problem"), problem);
}

function draw() {
  if (!sweep) return;
  sweep.change = compared(sweep);
  $("#map").classList.toggle("several", panels().length > 1);
  write($("#map-headline"), sweep.headline);
  write($("#map-line"), sweep.line);
  write($("#map-note"), note(sweep));
  showRange();
  drawPlot("map-plot", make, { wire, drawn });
}

on("sweep", (/** @type {Json} */ fresh) => {
  if (!same([fresh.plane, fresh.experiment], [sweep?.plane, sweep?.experiment])) chosen = null;
  $("#map").classList.remove("waiting");
  for (const other of fresh.beside) other.experiment = other.given;
  sweep = fresh;
  draw();
});
on("map-look", draw);
on("sweep-gone", () => $("#map").classList.add("waiting"));
on("system", (other) => other && (sweep = chosen = null));
on("resolved", () => {
  if (state.view() !== "map" || $("#map-plot:hover")) return;
  chosen = null;
  draw();
});
on("action:hold-cut", () => {
  if (chosen) Lorenz.map.change({ held: Lorenz.map.held() === null ? chosen.index : null });
});
on("action:open-cell", openChosen);
