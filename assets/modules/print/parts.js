// A figure of the page, cut down to what is exported and drawn flat at a size of its own.

import { frame } from "../draw/frame.js";
import { groupOf, legends, placeLegend } from "../draw/legend.js";
import { plotIn } from "../draw/plots.js";
import { project } from "../draw/scene.js";
import { ticks } from "../draw/ticks.js";
import { element, same, show } from "../shared.js";
import { legendsAsSvg } from "./lettering.js";

export const AXIS_ROOM = 40; // for the ticks and the title under a stack of panels
const USUAL_SIZE = [480, 360];
const WIDEST_SCENE = 1.35; // times its height: any wider, and its legend is far from it

/**
 * @typedef {object} Part One figure on a sheet.
 * @property {Json} made A stack of panels, a scene, or a figure for Plotly alone.
 * @property {import("./figures.js").Shown} shown
 * @property {import("../draw/scene.js").Camera} camera
 * @property {string[]} notes Sentences for the caption.
 * @typedef {{x: number, y: number, width: number, height: number}} Box
 * @typedef {{figure: Figure, legend: Element, box: Box}} Drawing
 */

/** @param {Json} trace */
export const isListed = ({ name, showlegend }) => Boolean(name) && showlegend !== false;

/** One panel of a stack. It takes over the legend's entries from the others. @param {Json} stack @param {string} wanted */
function onlyPanel(stack, wanted) {
  /** @type {Json[]} */
  const own = stack.data.filter((/** @type {Json} */ { panel }) => panel === wanted);
  const namesIn = (/** @type {Json[]} */ traces) => traces.filter(isListed).map(({ name }) => name);
  const missing = new Set(namesIn(stack.data));
  for (const name of namesIn(own)) missing.delete(name);
  const data = own.map((one) => (missing.delete(one.name) ? { ...one, showlegend: true } : one));
  const panels = stack.panels.filter((/** @type {Json} */ { name }) => name === wanted);
  return { ...stack, data, panels, window: null };
}

/** Without what the user has switched off, which a file's legend does not list either. @param {Json} made @param {Set<string>} hidden @returns {Json} */
function withoutHidden(made, hidden) {
  const kept = (/** @type {Json[]} */ traces) => traces.filter((one) => !hidden.has(groupOf(one)));
  if (!made.box) return { ...made, data: kept(made.data) };
  const points = hidden.has(made.pointsName) ? [] : made.points;
  return { ...made, curves: kept(made.curves), ends: kept(made.ends), points };
}

/** A figure may fit its dots to its box, and a file must not follow the window. @param {{size: number[], make: () => Json}} plot */
function madeAtUsualSize(plot) {
  const { size } = plot;
  plot.size = USUAL_SIZE;
  try {
    return plot.make();
  } finally {
    plot.size = size;
  }
}

/**
 * The figure as it is now. Call this within `onPaper`.
 * @param {import("./figures.js").Shown} shown
 * @param {string} [panel]
 * @returns {Part}
 */
export function partOf(shown, panel) {
  const plot = plotIn(shown.id);
  if (!plot) throw new Error(`${shown.title} has not been drawn.`);
  let made = withoutHidden(madeAtUsualSize(plot), plot.hidden);
  const notes = [];
  if (made.panels) {
    made.x = { ...made.x, span: plot.span ?? made.x.span };
    made.panels = made.panels.map((/** @type {Json} */ one) => ({ ...one, optional: false }));
    if (panel) made = onlyPanel(made, panel);
    if (made.until !== undefined)
      notes.push(`The solid upright line marks t = ${show(made.until, 4)}.`);
    if (made.window) notes.push("The shading marks the span of the close-up.");
    if (made.data.some((/** @type {Json} */ { type }) => type === "heatmap"))
      notes.push("Colours run through white, between the two values above the panel.");
  }
  notes.unshift(shown.note?.(made) ?? "");
  return { made, shown, camera: plot.camera, notes: notes.filter(Boolean) };
}

/** A stack for each run of panels with one x axis, so that each axis has its title. @param {Json} stack @returns {Json[]} */
export function stacksOf(stack) {
  /** @type {Json[][]} */
  const runs = [];
  for (const panel of stack.panels) {
    const last = runs.at(-1);
    if (last && same(last[0].x ?? stack.x, panel.x ?? stack.x)) last.push(panel);
    else runs.push([panel]);
  }
  return runs.map((panels) => ({ ...stack, panels }));
}

/** Plotly reads markup in a label, where the canvas draws text. @param {string} text */
const escaped = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;");

/** @param {Figure} figure */
function withPlainLabels(figure) {
  for (const label of figure.layout.annotations) label.text = escaped(label.text);
  return figure;
}

/** Few fonts have all the raised digits, so a power of ten would mix two fonts. @param {Json} layout */
function raiseExponents(layout) {
  const raised = (/** @type {string} */ text) =>
    text.replace(/[⁻⁰¹²³⁴-⁹]+/, (power) => `<sup>${power.normalize("NFKC")}</sup>`);
  for (const [name, axis] of Object.entries(layout)) {
    if (/^[xy]axis/.test(name) && axis.ticktext) axis.ticktext = axis.ticktext.map(raised);
  }
}

/** @param {Part} part @param {import("../draw/frame.js").Stage} stage @returns {Figure} */
function flatScene({ made, camera }, stage) {
  const { back, curves, front } = project(made, stage, camera);
  return { data: [...back.data, ...curves, ...front.data], layout: front.layout };
}

/** @param {Part} part @param {import("../draw/frame.js").Stage} stage @returns {Figure} */
function plotlyAlone({ made, shown }, { width, height, holder, hidden }) {
  const { data, layout } = shown.complete?.(made, [width, height]) ?? made;
  const size = layout.font.size;
  const top = legends(holder, [data], [4], hidden, width)[0] + 8;
  placeLegend(holder, 0, 3);
  const lengths = { xaxis: width - 13 * size, yaxis: height - 6 * size };
  for (const [name, length] of Object.entries(lengths)) {
    const { range, type, tickvals, title } = layout[name];
    title.font = layout.font;
    if (!range || tickvals) continue;
    const marks = ticks(range, type === "log", length, size, name === "xaxis");
    layout[name] = { ...layout[name], ...marks, tickangle: 0 };
  }
  const margin = { ...layout.margin, t: top };
  return { data, layout: { ...layout, width, height, margin, showlegend: false } };
}

/**
 * Lay a figure out in a box. The browser wraps its legends, unseen, as it does on the page.
 * @param {Box} box
 * @param {(stage: import("../draw/frame.js").Stage) => Figure} layOut
 * @returns {Drawing}
 */
function drawing(box, layOut) {
  const { width, height } = box;
  const holder = element("div", "paper");
  holder.style.width = `${width}px`;
  document.body.append(holder);
  try {
    const figure = layOut({ width, height, holder, hidden: new Set(), corner: [0, 0] });
    raiseExponents(figure.layout);
    return { figure, legend: legendsAsSvg(holder), box };
  } finally {
    holder.remove();
  }
}

/** @param {Json} stack @param {Box} box */
function stackDrawings(stack, box) {
  const stacks = stacksOf(stack);
  const shareOf = (/** @type {Json[]} */ panels) => panels.reduce((sum, one) => sum + one.share, 0);
  const unit = (box.height - AXIS_ROOM * stacks.length) / shareOf(stack.panels);
  let y = box.y;
  return stacks.map((one) => {
    const height = Math.round(AXIS_ROOM + unit * shareOf(one.panels));
    const own = { ...box, y, height };
    y += height;
    return drawing(own, (stage) => withPlainLabels(frame(one, stage)));
  });
}

/** Call this within `onPaper`. @param {Part} part @param {Box} box @returns {Drawing[]} */
export function drawingsOf(part, box) {
  if (part.made.panels) return stackDrawings(part.made, box);
  if (part.made.layout) return [drawing(box, (stage) => plotlyAlone(part, stage))];
  const width = Math.min(box.width, Math.round(WIDEST_SCENE * box.height));
  const centred = { ...box, x: box.x + Math.round((box.width - width) / 2), width };
  return [drawing(centred, (stage) => withPlainLabels(flatScene(part, stage)))];
}
