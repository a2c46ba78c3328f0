// Turns a stack of panels into a figure in which nothing is left to choose: every range, tick
// and label has its place. Plotly and the canvas then draw the same picture from it.

import { clamp, countUpTo } from "../shared.js";
import { groupOf, legends, placeLegend } from "./legend.js";
import { token, zoom } from "./theme.js";
import { textWidth, ticks } from "./ticks.js";

const LEAST_PANEL = 5.5; // in lines of type: under this, an optional panel gives way

/**
 * @typedef {object} Stage What a figure is drawn on.
 * @property {number} width
 * @property {number} height
 * @property {HTMLElement} holder Of the legends.
 * @property {Set<string>} hidden The traces that the user has switched off.
 * @property {number[]} corner The width and height of the tools at the top left.
 */

/** An empty figure, on which places are given in pixels. @param {Stage} stage @returns {Json} */
export const paper = ({ width, height }) => ({
  ...{ width, height, margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false },
  ...{ paper_bgcolor: token("panel"), plot_bgcolor: "rgba(0,0,0,0)", hovermode: "closest" },
  font: { color: token("ink"), family: token("font"), size: Math.round(12 * zoom()) },
  hoverlabel: {
    bgcolor: token("panel"),
    bordercolor: token("line"),
    font: { color: token("ink") },
  },
  annotations: [],
  shapes: [],
});

/** Text centred on a pixel. @param {Json} layout @param {string} text @param {number} x @param {number} y */
export const label = (layout, text, x, y, more = {}) =>
  layout.annotations.push({
    ...{ text, x: x / layout.width, y: 1 - y / layout.height, xref: "paper", yref: "paper" },
    ...{ xanchor: "center", yanchor: "middle", showarrow: false, borderpad: 1, ...more },
  });

/** @param {Json} layout @param {string} type @param {number[]} corners @param {Json} look */
const shape = (layout, type, [x0, y0, x1, y1], look) =>
  layout.shapes.push({
    ...{ type, xref: "paper", yref: "paper", x0: x0 / layout.width, x1: x1 / layout.width },
    ...{ y0: 1 - y0 / layout.height, y1: 1 - y1 / layout.height, ...look },
  });

/** Where a point of the first panel lies, if its axes are linear. @param {Json} layout @param {number[]} point */
export function pixelIn({ xaxis, yaxis, width, height }, point) {
  const [across, up] = [xaxis, yaxis].map(({ range: [low, high], domain: [from, to] }, i) => {
    return from + ((to - from) * (point[i] - low)) / (high - low);
  });
  return [across * width, (1 - up) * height];
}

/** The range that holds one coordinate of the traces. @param {Json} scale @param {Json[]} traces @param {"x" | "y"} along @param {number[]} [within] */
function rangeOf({ log, span, include = [] }, traces, along, within = [-Infinity, Infinity]) {
  const place = log ? Math.log10 : Number;
  if (span) return span.map(place);
  let [low, high] = [Infinity, -Infinity];
  for (const { x, [along]: values, line } of [...traces, { x: [], [along]: include }]) {
    const steps = line?.shape === "hv";
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (value === null || (log && value <= 0) || x[i + +steps] < within[0] || x[i] > within[1])
        continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  if (low > high) return [0, 1];
  [low, high] = [place(low), place(high)];
  const least = log ? 0.5 - (high - low) / 2 : high > low ? 1e-9 * Math.abs(high) : 1;
  const pad = Math.max(0.05 * (high - low), least);
  return [low - pad, high + pad];
}

/** What has happened by a time. A staircase reaches up to it. @param {Json} trace @param {number} time */
function until(trace, time) {
  if (!ArrayBuffer.isView(trace.x) || trace.legendgroup === "pinned" || trace.whole) return trace;
  const [xs, ys] = /** @type {Float64Array[]} */ ([trace.x, trace.y]);
  if (!trace.line)
    return { ...trace, x: xs.filter((t) => t <= time), y: ys.filter((_, i) => xs[i] <= time) };
  const count = countUpTo(xs, time + 1e-9);
  const [x, y] = [xs.subarray(0, count), ys.subarray(0, count)];
  const steps = trace.line.shape === "hv" && count;
  return steps ? { ...trace, x: [...x, time], y: [...y, y.at(-1)] } : { ...trace, x, y };
}

/**
 * @param {Json} layout
 * @param {Json} mark Its `text`, at a time `t`, a `level` or both.
 * @param {number[]} edges The panel's left, top, right and bottom.
 * @param {number} x
 * @param {number} y
 */
function addMark(layout, { text, t, level }, [left, top, right, bottom], x, y) {
  const size = layout.font.size;
  const [timed, levelled] = [t, level].map(Number.isFinite);
  if ((timed && !(x >= left && x <= right)) || (levelled && !(y >= top && y <= bottom))) return;
  const line = { color: token("ink"), width: 1.5 * zoom(), dash: "dot" };
  if (timed) shape(layout, "line", [x, top, x, bottom], { line });
  if (levelled) shape(layout, "line", [left, y, right, y], { line });
  const half = textWidth(text, size) / 2 + 6;
  const across = !timed ? left + half + size : x + 2 * half < right ? x + half : x - half;
  const below = timed ? y + 2 * size < bottom : y - 2 * size < top;
  const down = levelled ? y + (below ? size : -size) : top + 0.8 * size;
  label(layout, text, clamp(across, half, layout.width - half), down, { bgcolor: token("veil") });
}

/**
 * A line through a panel at each event. Their names stand side by side, as far as there is room.
 * @param {Json} layout
 * @param {{x: number, text: string}[]} events From left to right.
 * @param {number[]} edges The panel's left, top, right and bottom.
 */
function addEvents(layout, events, [left, top, right, bottom]) {
  const size = layout.font.size;
  const line = { color: token("event"), width: 1.25 * zoom(), dash: "dash" };
  const rows = clamp(Math.floor((bottom - top) / (2.5 * size)), 1, 3); // they leave half the panel free
  const freeFrom = Array(rows).fill(left);
  for (const { x, text } of events) {
    if (!(x >= left && x <= right)) continue;
    shape(layout, "line", [x, top, x, bottom], { line });
    const width = textWidth(text, size) + 8;
    const start = x + width < right ? x : x - width;
    const row = freeFrom.findIndex((edge) => edge <= start);
    if (!text || row < 0) continue;
    freeFrom[row] = start + width;
    const look = { bgcolor: token("veil"), font: { size, color: token("event") } };
    label(layout, text, start + width / 2, bottom - (0.8 + 1.4 * row) * size, look);
  }
}

/**
 * Besides `data`, `panels` and `x`, a figure may have `until` (a time), `marks`, `events` and
 * `window` (a span to shade). A panel may have an `x` of its own.
 * @param {Json} figure
 * @param {Stage} stage
 * @returns {Figure}
 */
export function frame(figure, stage) {
  const { width, height, holder, hidden, corner } = stage;
  const layout = paper(stage);
  const size = layout.font.size;
  const cramped =
    figure.panels.length > 2 && height < (figure.panels.length * (LEAST_PANEL + 2) + 4) * size;
  /** @type {Json[]} */
  const panels = figure.panels.filter((/** @type {Json} */ p) => !(cramped && p.optional));
  const lists = panels.map((p) =>
    figure.data.filter((/** @type {Json} */ t) => t.panel === p.name),
  );
  const indents = panels.map((_, i) => Math.max(4.6 * size, i ? 0 : corner[0] + 4));
  const heads = legends(holder, lists, indents, hidden, width).map((high, i) =>
    Math.max(high + (i ? 2 : 5), i ? 1.2 * size : corner[1] + 0.5 * size),
  );

  const xs = panels.map((p) => p.x ?? figure.x);
  const labelled = xs.map((x, i) => String(x.span) !== String(xs[i + 1]?.span) || !xs[i + 1]);
  const feet = labelled.map((has, i) => size * (xs[i + 1] ? 1.9 * +has : 3.3));
  const spare = Math.max(panels.length, height - [...heads, ...feet].reduce((a, b) => a + b));
  const unit = spare / panels.reduce((sum, p) => sum + p.share, 0);
  const axes = panels.map((p, i) => {
    const shown = lists[i].filter((/** @type {Json} */ t) => !hidden.has(groupOf(t)));
    const across = rangeOf(xs[i], shown, "x");
    const range = rangeOf(p.y, shown, "y", across);
    return { shown, across, range, ...ticks(range, p.y.log, p.share * unit, size, false) };
  });
  const widest = Math.max(...axes.flatMap((a) => a.ticktext.map((text) => textWidth(text, size))));
  const [left, right] = [
    Math.round(Math.max(2.8 * size, widest) + 2.1 * size),
    width - Math.round(1.2 * size),
  ];

  /** @type {Json[]} */
  const data = [];
  let cursor = 0;
  panels.forEach((panel, i) => {
    const { shown, across, range, tickvals, ticktext } = axes[i];
    const [n, top] = [i ? i + 1 : "", Math.round(cursor + heads[i])];
    const bottom = Math.round(top + panel.share * unit);
    placeLegend(holder, i, cursor + (i ? 0 : 3));
    cursor = bottom + feet[i];

    const toX = (/** @type {number} */ t) =>
      left + ((right - left) * (t - across[0])) / (across[1] - across[0]);
    const toY = (/** @type {number} */ v) =>
      bottom -
      ((bottom - top) * ((panel.y.log ? Math.log10(v) : v) - range[0])) / (range[1] - range[0]);
    const along = ticks(across, false, right - left, size, true);
    along.ticktext = along.ticktext.map((text, k) =>
      toX(along.tickvals[k]) + textWidth(text, size) / 2 < width - 1 ? text : "",
    );
    const crowded =
      labelled[i] && toX(along.tickvals[0]) - textWidth(along.ticktext[0] ?? "", size) / 2 < left;
    if (crowded && toY(tickvals[0]) > bottom - 0.3 * size) along.ticktext[0] = ""; // two labels, one corner
    const look = {
      gridcolor: token("grid"),
      zeroline: false,
      ticks: "",
      tickangle: 0,
      ticklabeloverflow: "allow",
    };
    layout[`xaxis${n}`] = {
      ...{
        ...look,
        ...along,
        type: "linear",
        range: across,
        anchor: `y${n}`,
        ticklabelstandoff: size / 2,
      },
      ...{ domain: [left / width, right / width], showticklabels: labelled[i] },
    };
    layout[`yaxis${n}`] = {
      ...{
        ...look,
        tickvals,
        ticktext,
        type: panel.y.log ? "log" : "linear",
        range,
        anchor: `x${n}`,
      },
      ...{
        domain: [Math.max(0, 1 - bottom / height), 1 - top / height],
        fixedrange: true,
        ticklabelstandoff: 3,
      },
    };
    label(layout, panel.y.title, 0.9 * size, (top + bottom) / 2, { textangle: -90 });
    if (!xs[i + 1]) label(layout, xs[i].title, (left + right) / 2, height - 0.75 * size);

    if (figure.window && !panel.x) {
      const edges = [toX(figure.window[0]), top, toX(figure.window[1]), bottom];
      shape(layout, "rect", edges, {
        fillcolor: token("window"),
        line: { width: 0 },
        layer: "below",
      });
    }
    if (figure.until !== undefined) {
      const x = toX(figure.until);
      shape(layout, "line", [x, top, x, bottom], { line: { color: token("accent"), width: 1 } });
    }
    const events = (figure.events ?? []).map((/** @type {Json} */ event) => ({
      x: toX(event.t),
      text: event.panel === panel.name ? event.text : "",
    }));
    addEvents(layout, events, [left, top, right, bottom]);
    for (const mark of figure.marks ?? []) {
      if (mark.panel === panel.name)
        addMark(layout, mark, [left, top, right, bottom], toX(mark.t), toY(mark.level));
    }
    for (const trace of shown) {
      const seen = figure.until === undefined ? trace : until(trace, figure.until);
      data.push({ ...seen, xaxis: `x${n}`, yaxis: `y${n}`, legend: `legend${n}` });
    }
  });
  return { data, layout };
}
