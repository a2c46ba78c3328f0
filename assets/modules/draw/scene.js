// A 3-D figure seen through a camera, as a flat one. The camera is Plotly's own, so the canvas
// and Plotly's curves fall on the same pixels. Plotly draws no axes: these stand behind it.

import { clamp } from "../shared.js";
import { modeOf } from "./curves.js";
import { label, paper } from "./frame.js";
import { groupOf, legends, placeLegend } from "./legend.js";
import { token, zoom } from "./theme.js";
import { linearTicks, textWidth } from "./ticks.js";

const FOCAL_LENGTH = 1 / Math.tan(Math.PI / 8); // Plotly's field of view is 45° from top to bottom
const FILLED_WIDTH = 0.86; // the rest is for the labels of the axes
const FILLED_HEIGHT = 0.95;
const MOST_STRETCH = 1.3; // of the box, from a cube

/** @typedef {{x: number, y: number, z: number}} Point @typedef {{eye: Point, center: Point, up: Point}} Camera */

/** @typedef {(point: number[]) => number[]} PixelOf Where in its box a figure shows a point. */

/** @returns {Camera} */
export const firstCamera = () => ({
  eye: { x: 1.35, y: -1.45, z: 0.36 },
  center: { x: 0, y: 0, z: -0.13 },
  up: { x: 0, y: 0, z: 1 },
});

/** Turn about the vertical, and tilt. @param {Camera} camera @param {number} around @param {number} tilt */
export function turned({ eye, center, up }, around, tilt = 0) {
  const [x, y, z] = [eye.x - center.x, eye.y - center.y, eye.z - center.z];
  const [distance, longitude] = [Math.hypot(x, y, z), Math.atan2(y, x) + around];
  const latitude = Math.max(-1.5, Math.min(1.5, Math.asin(z / distance) + tilt));
  const level = distance * Math.cos(latitude);
  const moved = {
    x: center.x + level * Math.cos(longitude),
    y: center.y + level * Math.sin(longitude),
  };
  return { center, up, eye: { ...moved, z: center.z + distance * Math.sin(latitude) } };
}

/** @param {number[]} a @param {number[]} b */
const cross = (a, b) =>
  a.map((_, i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
/** @param {number[]} a */
const unit = (a) => a.map((value) => value / Math.hypot(...a));

/**
 * From columns of x, y and z to those of the pixels.
 * @param {Camera} camera @param {number[][]} box @param {number[]} aspect @param {number[]} area Width, top and height.
 */
function lens({ eye, center, up }, box, aspect, [width, top, height]) {
  const from = [eye.x, eye.y, eye.z];
  const forward = unit([center.x - eye.x, center.y - eye.y, center.z - eye.z]);
  const right = unit(cross(forward, [up.x, up.y, up.z]));
  const upward = cross(right, forward);
  const slope = box.map(([low, high], i) => aspect[i] / (high - low));
  const shift = box.map(([low, high], i) => (-slope[i] * (low + high)) / 2 - from[i]);
  return (/** @type {Numbers[]} */ [xs, ys, zs]) => {
    const [x, y] = [new Float32Array(xs.length), new Float32Array(xs.length)];
    for (let i = 0; i < xs.length; i++) {
      const a = slope[0] * xs[i] + shift[0];
      const b = slope[1] * ys[i] + shift[1];
      const c = slope[2] * zs[i] + shift[2];
      const depth = forward[0] * a + forward[1] * b + forward[2] * c;
      const size = depth > 0.05 ? (FOCAL_LENGTH * height) / 2 / depth : NaN;
      x[i] = width / 2 + size * (right[0] * a + right[1] * b + right[2] * c);
      y[i] = top + height / 2 - size * (upward[0] * a + upward[1] * b + upward[2] * c);
    }
    return { x, y };
  };
}

/** @param {number[][]} points */
const columns = (points) => [0, 1, 2].map((i) => points.map((point) => point[i]));

/**
 * The lengths of the box's sides at which it fills an area, seen from the first camera. The nearest
 * corner of the floor is empty, and may be cut off.
 * @param {number[]} area Width, top and height.
 */
function filling(area) {
  const [width, top, height] = area;
  const unitBox = [0, 1, 2].map(() => [0, 1]);
  const corners = columns([[0, 0, 0], [0.9, 0.1, 0], [1, 1, 0], [0, 0, 1], [1, 1, 1]]); // prettier-ignore
  const stretch = clamp(height / (FILLED_WIDTH * width), 1 / MOST_STRETCH, MOST_STRETCH);
  let sides = [1, 1, stretch];
  for (let pass = 0; pass < 3; pass++) {
    const { x, y } = lens(firstCamera(), unitBox, sides, area)(corners);
    const across = Math.max(...x.map((pixel) => Math.abs(pixel - width / 2))) / (width / 2);
    const down = Math.max(...y.map((pixel) => Math.abs(pixel - top - height / 2))) / (height / 2);
    const room = Math.min(FILLED_WIDTH / across, FILLED_HEIGHT / down);
    sides = sides.map((side) => side * room ** 0.8); // perspective makes a full step too long
  }
  return sides;
}

/**
 * The floor's grid and a post for the height, with labels along the edges nearest to the eye.
 * @param {Json} scene @param {Camera} camera
 */
function axesOf({ box, titles }, { eye }) {
  const [gap, floor] = [[NaN, NaN, NaN], box[2][0]]; // prettier-ignore
  const near = [box[0][+(eye.x > 0)], box[1][+(eye.y > 0)]];
  const post = [box[0][+(eye.y > 0)], box[1][+(eye.x <= 0)]];
  /** @param {number} i @param {number} value @param {number} by */
  const outside = (i, value, by) => {
    const at = i === 2 ? [...post, value] : i ? [near[0], value, floor] : [value, near[1], floor];
    return at.map((v, k) => (k === i || k === 2 ? v : v + by * (v - (box[k][0] + box[k][1]) / 2)));
  };
  const lines = [[...post, floor], [...post, box[2][1]], gap]; // prettier-ignore
  /** @type {{text: string, at: number[], faint?: boolean, isTitle?: boolean}[]} */
  const labels = titles.map((/** @type {string} */ text, /** @type {number} */ i) => ({
    text,
    isTitle: true, // it moves in from an edge, where any other label is left out
    at:
      i === 2
        ? outside(2, box[2][1] + 0.04 * (box[2][1] - floor), 0)
        : outside(i, (box[i][0] + box[i][1]) / 2, 0.5),
  }));
  box.forEach((/** @type {number[]} */ [low, high], /** @type {number} */ i) => {
    const { tickvals, ticktext } = linearTicks(low, high, 5);
    for (const v of i < 2 ? [low, ...tickvals, high] : []) {
      lines.push(
        ...box[1 - i].map((/** @type {number} */ w) => (i ? [w, v, floor] : [v, w, floor])),
        gap,
      );
    }
    labels.push(
      ...tickvals.map((v, k) => ({
        text: ticktext[k],
        at: outside(i, v, i < 2 ? 0.2 : 0.09),
        faint: true,
      })),
    );
  });
  return { lines, labels };
}

/**
 * @param {Json} scene `box`, `titles`, `curves`, the fixed `points`, and what stands in front of
 *   the curves: the traces `ends`, and perhaps `tags`, each with its `text`, `colour` and place `at`.
 * @param {import("./frame.js").Stage} stage
 * @param {Camera} camera
 * @returns {{back: Figure, curves: Json[], front: Figure, solid: Figure, pixelOf: PixelOf}} Flat
 *   layers, and Plotly's figure.
 */
export function project(scene, stage, camera) {
  const { width, height, holder, hidden } = stage;
  const [larger, points] = [zoom(), scene.points.map((/** @type {Json} */ p) => p.at)];
  const symbol = scene.stable ? "circle" : "circle-open";
  const fixed = {
    name: scene.pointsName,
    marker: { color: token("ink"), size: 6 * larger, symbol },
    path: columns(points),
  };
  const keyed = [...scene.curves, ...scene.ends, fixed].map((trace) => ({
    ...trace,
    x: trace.path[0],
  }));
  const top = legends(holder, [keyed], [4], hidden, width)[0] + 3;
  placeLegend(holder, 0, 3);

  const area = [width, top, height - top];
  const aspect = filling(area);
  const flat = lens(camera, scene.box, aspect, area);
  const isShown = (/** @type {Json} */ trace) => !hidden.has(groupOf(trace));
  const flatten = (/** @type {Json} */ { path, ...trace }) => ({
    ...trace,
    ...flat(path),
    mode: modeOf(trace),
  });
  const sheet = () => ({
    ...paper(stage),
    xaxis: { range: [0, width], domain: [0, 1], visible: false },
    yaxis: { range: [height, top], domain: [0, 1 - top / height], visible: false },
  });

  const { lines, labels } = axesOf(scene, camera);
  const grid = flatten({
    path: columns(lines),
    line: { color: token("line"), width: 1 },
    showlegend: false,
  });
  /** @type {Json} */
  const layout = sheet();
  /** @type {number[][]} */
  const taken = [];
  const named = isShown(fixed)
    ? scene.points.map((/** @type {Json} */ p) => ({ ...p, lift: 1.35 }))
    : [];
  // The highest dot has its name above it and any other below, so that no name covers a dot.
  const down = (/** @type {Json} */ { at }) => flat(columns([at])).y[0];
  const tags = [...(scene.tags ?? [])]
    .sort((a, b) => down(a) - down(b))
    .map((tag, i) => ({ ...tag, lift: i ? -1.8 : 1.8 }));
  for (const { text, at, faint, colour, isTitle, lift = 0 } of [...tags, ...named, ...labels]) {
    const size = layout.font.size * (faint ? 0.85 : 1);
    const pixel = flat(columns([at]));
    const half = textWidth(text, size) / 2 + 2;
    const wanted = [pixel.x[0], pixel.y[0] - lift * size];
    const x = clamp(wanted[0], half, width - half);
    const y = clamp(wanted[1], top + size / 2, height - size);
    const inside = isTitle ? Number.isFinite(x + y) : x === wanted[0] && y === wanted[1];
    if (
      !inside ||
      taken.some(
        ([a, b, h]) => Math.abs(a - x) < h + half && Math.abs(b - y) < 1.3 * layout.font.size,
      )
    )
      continue;
    taken.push([x, y, half]);
    label(layout, text, x, y, {
      font: { size, color: token(colour ?? (faint ? "muted" : "ink")) },
      ...(lift && { bgcolor: token("veil") }),
    });
  }

  const curves = scene.curves.filter(isShown);
  const solidAxes = scene.box.map((/** @type {number[]} */ range, /** @type {number} */ i) => [
    `${"xyz"[i]}axis`,
    { range, visible: false, showspikes: false },
  ]);
  const solid = {
    data: [...curves, fixed].map(({ name, line, path: [x, y, z] }) => ({
      ...{ type: "scatter3d", name, x, y, z },
      ...(line
        ? { mode: "lines", line: { color: line.color, width: 2 * line.width }, hoverinfo: "skip" }
        : {
            mode: "markers",
            marker: { size: 2, opacity: 0.01, color: token("ink") },
            hoverinfo: "x+y+z",
            visible: isShown(fixed),
          }),
    })),
    layout: {
      ...{ ...paper(stage), paper_bgcolor: "rgba(0,0,0,0)", margin: { l: 0, r: 0, t: top, b: 0 } },
      scene: {
        ...{
          ...Object.fromEntries(solidAxes),
          camera: structuredClone(camera),
          aspectmode: "manual",
        },
        aspectratio: { x: aspect[0], y: aspect[1], z: aspect[2] },
      },
    },
  };
  return {
    back: { data: [grid], layout: sheet() },
    curves: curves.map(flatten),
    front: { data: [fixed, ...scene.ends].filter(isShown).map(flatten), layout },
    solid,
    pixelOf(point) {
      const { x, y } = flat(columns([point]));
      return [x[0], y[0]];
    },
  };
}
