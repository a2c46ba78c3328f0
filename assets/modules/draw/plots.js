// Every figure's box. A change is painted on a canvas at once; Plotly takes over at rest.

import { atRest, hold, stir } from "../hand.js";
import { $, element, on } from "../shared.js";
import { frame, pixelIn } from "./frame.js";
import { cameraOf, hasWebGL, onZoom, plotly, react } from "./plotly.js";
import { firstCamera, project, turned } from "./scene.js";
import { paint, penFor } from "./canvas.js";
import { token } from "./theme.js";
import { ticks } from "./ticks.js";

const COASTING_MS = 600; // Plotly's camera moves on a little after the hand has let go

/**
 * @typedef {object} Hooks
 * @property {(box: HTMLElement) => void} [wire] After Plotly first draws.
 * @property {(box: HTMLElement) => void} [drawn] After each time that it does.
 * @property {() => void} [painted] After each time that the canvas is painted.
 * @property {(span: Span | null) => void} [zoom] In place of a plain change of the x range.
 */

class Plot {
  /** @type {() => Json} A stack of panels, a scene, or a figure for Plotly alone. */
  make = () => ({});
  /** @type {Hooks} */ hooks = {};
  /** @type {Span | null} */ span = null;
  /** @type {Figure | null} What Plotly has yet to draw. */ due = null;
  /** @type {Json} */ made = {};
  /** @type {Set<string>} */ hidden = new Set();
  /** @type {import("./scene.js").PixelOf} In a scene, or in the first panel. */
  pixelOf = () => [NaN, NaN];
  camera = firstCamera();
  stale = false;
  /** @type {Set<string>} The kinds of figure that Plotly has drawn here. */ wired = new Set();
  size = [0, 0];
  corner = [0, 0];

  /** @param {HTMLElement} box */
  constructor(box) {
    this.box = box;
    this.back = element("canvas", "back");
    this.back.getContext("2d", { alpha: false }); // the browser need not blend it, or draw under it
    this.front = element("canvas", "front");
    this.holder = element("div", "legends");
    box.append(this.back, this.front, this.holder);
    const tools = box.parentElement && $(":scope > .plot-tools", box.parentElement);
    const watcher = new ResizeObserver(() => {
      this.size = [box.clientWidth, box.clientHeight];
      this.corner = tools?.offsetWidth
        ? [tools.offsetLeft + tools.offsetWidth, tools.offsetTop + tools.offsetHeight]
        : [0, 0];
      this.stale = true;
      this.paint();
    });
    for (const node of tools ? [box, tools] : [box]) watcher.observe(node);
    this.holder.addEventListener("click", ({ target }) => {
      const group = /** @type {HTMLElement} */ (target)
        .closest("[data-group]")
        ?.getAttribute("data-group");
      if (group && !this.hidden.delete(group)) this.hidden.add(group);
      this.refresh();
    });
    this.back.addEventListener("pointerdown", (event) => this.made.box && this.turnByHand(event));
  }

  refresh() {
    if (!this.stale) requestAnimationFrame(() => this.paint());
    this.stale = true;
  }

  /** @returns {import("./frame.js").Stage} */
  get stage() {
    const [[width, height], { holder, hidden, corner }] = [this.size, this];
    return { width, height, holder, hidden, corner };
  }

  paint() {
    const [width, height] = this.size;
    if (!this.stale || !width || !height) return; // hidden: drawn when it gets a size
    this.stale = false;
    this.made = this.make();
    if (this.made.layout) {
      this.due = fitted(/** @type {Figure} */ (this.made), width, height);
      return void settle();
    }
    if (this.made.box) this.paintScene(true);
    else this.paintPanels();
    if (this.box.dataset.drawn !== "sketch") this.box.dataset.drawn = "sketch";
    stir();
  }

  paintPanels() {
    const { x } = this.made;
    const { data, layout } = frame(
      { ...this.made, x: { ...x, span: this.span ?? x.span } },
      this.stage,
    );
    paint(penFor(this.back, this.size, token("panel")), (this.due = { data, layout }));
    this.pixelOf = (point) => pixelIn(layout, point);
    this.hooks.painted?.();
  }

  /** @param {boolean} whole With its curves; otherwise Plotly is showing those. */
  paintScene(whole) {
    const { back, curves, front, solid, pixelOf } = project(this.made, this.stage, this.camera);
    const pen = penFor(this.back, this.size, token("panel"));
    paint(pen, back);
    if (whole) paint(pen, { ...front, data: [...curves, ...front.data] });
    else paint(penFor(this.front, this.size), front);
    if (whole) this.due = solid;
    this.pixelOf = pixelOf;
    this.hooks.painted?.();
  }

  /** @param {import("./scene.js").Camera} camera */
  look(camera) {
    this.camera = camera;
    this.refresh();
  }

  /** @param {PointerEvent} down */
  turnByHand(down) {
    const from = this.camera;
    hold("pointer", true);
    this.back.setPointerCapture(down.pointerId);
    this.back.onpointermove = ({ clientX, clientY }) =>
      this.look(turned(from, (down.clientX - clientX) / 150, (clientY - down.clientY) / 150));
    this.back.onlostpointercapture = () => (this.back.onpointermove = null);
  }

  /** While Plotly turns the curves, keep the axes and the marks with them. */
  followCamera() {
    let until = 0;
    const follow = () => {
      if (this.box.dataset.drawn === "plotly" && this.made.box) {
        this.camera = cameraOf(this.box) ?? this.camera;
        this.paintScene(false);
      }
      if (performance.now() < until) requestAnimationFrame(follow);
      else until = 0;
    };
    const moved = () => {
      if (!until) requestAnimationFrame(follow);
      until = performance.now() + COASTING_MS;
    };
    for (const type of ["wheel", "touchmove"])
      this.box.addEventListener(type, moved, { capture: true, passive: true });
    this.box.addEventListener("pointermove", ({ buttons }) => buttons && moved(), true);
  }

  /** @param {Span | null} span */
  zoomTo(span) {
    if (this.hooks.zoom) return this.hooks.zoom(span);
    this.span = span;
    return this.refresh();
  }

  async handOver() {
    const { box, due, made, hooks } = this;
    this.due = null;
    if (!due || (made.box && !hasWebGL())) return; // the canvas stays
    await react(box, due);
    if (made.box && !this.wired.has("scene")) this.followCamera();
    if (!this.wired.size) {
      onZoom(box, (span) => this.made.panels && this.zoomTo(span));
      hooks.wire?.(box);
    }
    this.wired.add(made.box ? "scene" : "flat");
    hooks.drawn?.(box);
    if (made.box) await new Promise(requestAnimationFrame); // when WebGL has the curves
    if (this.due || this.stale) return;
    box.dataset.drawn = "plotly";
    if (made.box) this.paintScene(false);
  }
}

/** A figure for Plotly alone, with ticks that fit. @param {Figure} figure @param {number} width @param {number} height */
function fitted({ data, layout }, width, height) {
  const [size, sized] = [layout.font.size, { ...layout, width, height }];
  for (const [name, length] of Object.entries({
    xaxis: width - 13 * size,
    yaxis: height - 6 * size,
  })) {
    const { range, type, tickvals } = layout[name];
    if (!range || tickvals) continue;
    /** @type {Json} */ (sized)[name] = {
      ...layout[name],
      tickangle: 0,
      ...ticks(range, type === "log", length, size, name === "xaxis"),
    };
  }
  return { data, layout: sized };
}

/** @type {Map<string, Plot>} */
const plots = new Map();
let settling = false;

/** Hand each figure to Plotly, one at a time, for as long as nothing moves. */
async function settle() {
  if (settling) return;
  settling = true;
  try {
    for (;;) {
      const ready = (/** @type {Plot} */ p) => p.due && p.size[0] && (p.made.layout || atRest());
      if (![...plots.values()].some(ready) || !(await plotly())) return;
      await [...plots.values()].find(ready)?.handOver();
      await new Promise((next) => setTimeout(next)); // let the hand in
    }
  } finally {
    settling = false;
  }
}

/**
 * Draw soon, and again when the size or the theme changes.
 * @param {string} id
 * @param {() => Json} make Returns a resolved figure.
 * @param {Hooks} hooks
 */
export function draw(id, make, hooks = {}) {
  const plot = plots.get(id) ?? new Plot($(`#${id}`));
  plots.set(id, Object.assign(plot, { make, hooks, span: null }));
  plot.refresh();
}

/** The figure in a box, if one has been drawn there. @param {string} id */
export const plotIn = (id) => plots.get(id);

/** Turn a 3-D figure by an angle, or without one put it back. @param {string} id @param {number} [angle] */
export function turn(id, angle) {
  const plot = plots.get(id);
  plot?.look(angle ? turned(plot.camera, angle) : firstCamera());
}

on("rest", settle);
on("look", () => plots.forEach((plot) => plot.refresh()));
on("experiment", (_, source) => {
  if (["load", "stored"].includes(source)) plots.forEach((plot) => plot.hidden.clear());
});
