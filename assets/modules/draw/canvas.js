// Draws a figure from `frame.js` or `scene.js` on a canvas, as Plotly would, in a few milliseconds.

import { heat } from "./heat.js";

const CHUNK = 48; // points to a stroke: a long path that crosses itself is slow to fill
const HALF_ARROW = Math.PI / 7; // the angle from an arrow's shaft to the side of its head

/** @type {Record<string, number[]>} */
const DASHES = { dot: [1, 1], dash: [3, 3], longdash: [5, 5] };

/** @typedef {CanvasRenderingContext2D} Pen @typedef {(value: number) => number} ToPixel */

/**
 * A cleared pen that takes CSS pixels.
 * @param {HTMLCanvasElement} canvas
 * @param {number[]} size
 * @param {string} [ground] The colour of an opaque canvas.
 */
export function penFor(canvas, [width, height], ground) {
  const pixels = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) {
    [canvas.width, canvas.height] = pixels;
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` }); // never resampled
  }
  const pen = /** @type {Pen} */ (canvas.getContext("2d"));
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  if (ground) Object.assign(pen, { fillStyle: ground }).fillRect(0, 0, width + 1, height + 1);
  else pen.clearRect(0, 0, width, height);
  pen.lineJoin = "bevel";
  return pen;
}

/** @param {Json} axis @param {number} from @param {number} to @returns {ToPixel} */
function scaleOf({ type, range: [low, high] }, from, to) {
  const slope = (to - from) / (high - low);
  return type === "log"
    ? (v) => from + slope * (Math.log10(v) - low)
    : (v) => from + slope * (v - low);
}

/** @param {Pen} pen @param {Json} line */
function take(pen, { color, width, dash }) {
  Object.assign(pen, { strokeStyle: color, lineWidth: width });
  pen.setLineDash((DASHES[dash] ?? []).map((part) => part * Math.max(width, 3)));
}

/** Pixels x0, y0, x1, y1, …; NaN where there is a gap. @param {Json} trace @param {ToPixel} toX @param {ToPixel} toY */
function corners({ x, y, line }, toX, toY) {
  /** @type {number[]} */
  const points = [];
  for (let i = 0; i < x.length; i++) {
    const across = x[i] === null ? NaN : toX(x[i]);
    if (i && line?.shape === "hv") points.push(across, points[points.length - 1]);
    points.push(across, Math.max(-1e4, Math.min(1e4, toY(y[i]))));
  }
  return points;
}

/** @param {Pen} pen @param {number[]} points @param {number} chunk */
function stroke(pen, points, chunk) {
  let drawn = 0;
  pen.beginPath();
  for (let i = 0; i < points.length; i += 2) {
    const [x, y] = [points[i], points[i + 1]];
    if (Number.isNaN(x + y)) drawn = 0;
    else if (!drawn++) pen.moveTo(x, y);
    else pen.lineTo(x, y);
    if (drawn > chunk) {
      pen.stroke();
      pen.beginPath();
      pen.moveTo(x, y);
      drawn = 1;
    }
  }
  pen.stroke();
}

/** @param {Pen} pen @param {number[]} points @param {Json} marker */
function dots(pen, points, { color, size, symbol = "circle", line }) {
  const r = size / 2;
  take(pen, { color, width: line?.width ?? (symbol === "x" ? 0.55 * r : 1) });
  pen.fillStyle = color;
  for (let i = 0; i < points.length; i += 2) {
    const [x, y] = [points[i], points[i + 1]];
    if (Number.isNaN(x + y)) continue;
    pen.beginPath();
    if (symbol === "square") pen.rect(x - r, y - r, size, size);
    else if (symbol.startsWith("circle")) pen.arc(x, y, r, 0, 2 * Math.PI);
    else if (symbol === "diamond") {
      for (const [a, b] of [[1.3, 0], [0, 1.3], [-1.3, 0], [0, -1.3]]) pen.lineTo(x + a * r, y + b * r); // prettier-ignore
    } else {
      for (const side of [r, -r]) {
        pen.moveTo(x - r, y - side);
        pen.lineTo(x + r, y + side);
      }
    }
    if (symbol.endsWith("open") || symbol === "x") pen.stroke();
    else pen.fill();
  }
}

/** Plotly's marker "arrow", turned away from the point before. @param {Pen} pen @param {number[]} points @param {Json} marker */
function arrowheads(pen, points, { color, size }) {
  pen.fillStyle = color;
  for (let i = 2; i < points.length; i += 2) {
    const angle = Math.atan2(points[i + 1] - points[i - 1], points[i] - points[i - 2]);
    const length = size[i / 2];
    if (!length || Number.isNaN(angle)) continue;
    pen.beginPath();
    pen.moveTo(points[i], points[i + 1]);
    for (const side of [angle - HALF_ARROW, angle + HALF_ARROW]) {
      pen.lineTo(points[i] - length * Math.cos(side), points[i + 1] - length * Math.sin(side));
    }
    pen.fill();
  }
}

/** Down to the points `below`. Without any, each stretch between gaps is an outline. @param {Pen} pen @param {number[]} points @param {number[]} below @param {string} colour */
function fill(pen, points, below, colour) {
  let isNew = true;
  pen.beginPath();
  for (let i = 0; i < points.length; i += 2) {
    if (isNew) pen.moveTo(points[i], points[i + 1]);
    else pen.lineTo(points[i], points[i + 1]);
    isNew = !below.length && Number.isNaN(points[i] + points[i + 1]);
  }
  for (let i = below.length - 2; i >= 0; i -= 2) pen.lineTo(below[i], below[i + 1]);
  pen.fillStyle = colour;
  pen.fill();
}

/** @param {Pen} pen @param {Json[]} traces @param {ToPixel} toX @param {ToPixel} toY */
function drawTraces(pen, traces, toX, toY) {
  /** @type {number[]} */
  let below = [];
  for (const trace of traces) {
    if (trace.type === "heatmap") {
      heat(pen, trace, toX, toY);
      continue;
    }
    const points = corners(trace, toX, toY);
    pen.globalAlpha = trace.opacity ?? 1;
    if (trace.fill) fill(pen, points, trace.fill === "toself" ? [] : below, trace.fillcolor);
    if (trace.line?.width) {
      take(pen, trace.line);
      stroke(pen, points, pen.getLineDash().length || trace.opacity ? Infinity : CHUNK);
    }
    if (trace.marker?.symbol === "arrow") arrowheads(pen, points, trace.marker);
    else if (trace.marker) dots(pen, points, trace.marker);
    below = points;
  }
  pen.globalAlpha = 1;
}

/** @param {Pen} pen @param {Json} layout @param {boolean} beneath */
function drawShapes(pen, { shapes, width, height }, beneath) {
  for (const { type, x0, x1, y0, y1, layer, line, fillcolor } of shapes) {
    if ((layer === "below") !== beneath) continue;
    const [left, top, right, bottom] = [
      x0 * width,
      (1 - y0) * height,
      x1 * width,
      (1 - y1) * height,
    ];
    if (type === "rect")
      Object.assign(pen, { fillStyle: fillcolor }).fillRect(left, top, right - left, bottom - top);
    else stroke((take(pen, line), pen), [left, top, right, bottom], CHUNK);
  }
}

/** @param {Pen} pen @param {Json} layout */
function drawLabels(pen, { annotations, width, height, font }) {
  for (const { text, x, y, textangle = 0, bgcolor, font: own } of annotations) {
    const { size, color, family } = { ...font, ...own };
    pen.save();
    pen.translate(Math.round(x * width), Math.round((1 - y) * height));
    pen.rotate((textangle * Math.PI) / 180);
    Object.assign(pen, { font: `${size}px ${family}`, textAlign: "center", fillStyle: bgcolor });
    const half = pen.measureText(text).width / 2 + 2;
    if (bgcolor) pen.fillRect(-half, -0.6 * size - 1, 2 * half, 1.2 * size + 2);
    Object.assign(pen, { fillStyle: color }).fillText(text, 0, 0.35 * size);
    pen.restore();
  }
}

/** @param {Pen} pen @param {Figure} figure */
export function paint(pen, { data, layout }) {
  const { width, height, font } = layout;
  drawShapes(pen, layout, true);
  for (const n of Object.keys(layout).flatMap((key) => key.match(/^xaxis(\d*)$/)?.[1] ?? [])) {
    const [across, up] = [layout[`xaxis${n}`], layout[`yaxis${n}`]];
    const [left, right] = across.domain.map((/** @type {number} */ share) => share * width);
    const [bottom, top] = up.domain.map((/** @type {number} */ share) => (1 - share) * height);
    const [toX, toY] = [scaleOf(across, left, right), scaleOf(up, bottom, top)];
    Object.assign(pen, { font: `${font.size}px ${font.family}`, textAlign: "center" });
    across.tickvals?.map(toX).forEach((/** @type {number} */ x, /** @type {number} */ i) => {
      pen.fillStyle = across.gridcolor;
      if (x > left + 1 && x < right - 1) pen.fillRect(Math.ceil(x) - 1, top, 1, bottom - top);
      pen.fillStyle = font.color;
      if (across.showticklabels)
        pen.fillText(across.ticktext[i], x, bottom + font.size + 1 + across.ticklabelstandoff);
    });
    pen.textAlign = "right";
    up.tickvals?.map(toY).forEach((/** @type {number} */ y, /** @type {number} */ i) => {
      pen.fillStyle = up.gridcolor;
      if (y > top + 1 && y < bottom - 1) pen.fillRect(left, Math.ceil(y) - 1, right - left, 1);
      pen.fillStyle = font.color;
      pen.fillText(up.ticktext[i], left - 1 - up.ticklabelstandoff, y + 0.35 * font.size);
    });
    pen.save();
    pen.beginPath();
    pen.rect(left, top, right - left, bottom - top);
    pen.clip();
    drawTraces(
      pen,
      data.filter(({ yaxis = "y" }) => yaxis === `y${n}`),
      toX,
      toY,
    );
    pen.restore();
  }
  drawShapes(pen, layout, false);
  drawLabels(pen, layout);
}
