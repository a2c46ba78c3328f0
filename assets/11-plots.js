// Draws the server's figures: fills in arrays ("$name") and the theme's colours ("@name").
"use strict";

Lorenz.plots = (() => {
  const TYPES = { f4: Float32Array, f8: Float64Array, u2: Uint16Array, u1: Uint8Array };
  const OPTIONS = { displayModeBar: false, displaylogo: false, showTips: false, doubleClick: false };
  const NARROW = 400;
  const boxes = new Map();

  function decode({ dtype, bdata, offset, scale }) {
    const text = atob(bdata);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    const values = new TYPES[dtype](bytes.buffer);
    return scale ? new Float64Array(values).map((value) => offset + scale * value) : values;
  }

  const decodeAll = (arrays) =>
    Object.fromEntries(Object.entries(arrays).map(([name, array]) => [name, decode(array)]));

  const token = (name) =>
    getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

  /** A copy of a figure, ready for Plotly. Type and lines grow with the --zoom variable. */
  function resolve(figure, arrays = {}) {
    const tokens = {};
    const zoom = Number(token("zoom")) || 1;
    const walk = (value, key, parent) => {
      if (typeof value === "string") {
        if (value[0] === "@") return (tokens[value] ??= token(value.slice(1)));
        return value[0] === "$" ? (arrays[value.slice(1)] ?? []) : value;
      }
      if (typeof value === "number") {
        if (key === "width") return value * zoom * zoom;
        return key === "size" || parent === "margin" ? value * zoom : value;
      }
      if (value === null || typeof value !== "object" || ArrayBuffer.isView(value)) return value;
      if (Array.isArray(value)) return value.map((item) => walk(item));
      if (value.bdata !== undefined) return decode(value);
      return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, walk(v, k, key)]));
    };
    return walk(figure);
  }

  function shrinkLegends(layout) {
    for (const key of Object.keys(layout).filter((name) => name.startsWith("legend"))) {
      Object.assign(layout[key], { font: { size: Math.round(layout.font.size * 0.75) }, itemsizing: "trace" });
    }
    if (layout.yaxis2) layout.margin = { ...layout.margin, l: 44, r: 4, t: 46 };
  }

  async function flush(box, state) {
    if (state.drawing || !state.stale) return;
    if (!box.clientWidth || !box.clientHeight) return; // hidden: drawn when it gets a size
    Object.assign(state, { stale: false, drawing: true });
    try {
      const { data, layout } = state.make();
      Object.assign(layout, { width: box.clientWidth, height: box.clientHeight });
      if (box.clientWidth < NARROW) shrinkLegends(layout);
      const began = performance.now();
      await Plotly.react(box, data, layout, { ...OPTIONS, ...state.options });
      state.cost = performance.now() - began;
      if (!state.wired) state.wire?.(box);
      state.wired = true;
      state.drawn?.(box);
    } finally {
      state.drawing = false;
    }
    flush(box, state);
  }

  function refresh(box, state) {
    state.stale = true;
    requestAnimationFrame(() => flush(box, state));
  }

  /**
   * Draw soon, and again when the size or theme changes. `make` returns a resolved figure.
   * Hooks: `wire` after the first drawing, `drawn` after each; `options` for Plotly.
   */
  function draw(id, make, hooks = {}) {
    const box = document.getElementById(id);
    if (!boxes.has(box)) {
      const state = {};
      boxes.set(box, state);
      new ResizeObserver(() => {
        const size = box._fullLayout;
        if (size?.width !== box.clientWidth || size?.height !== box.clientHeight) state.stale = true;
        requestAnimationFrame(() => flush(box, state));
      }).observe(box);
    }
    refresh(box, Object.assign(boxes.get(box), hooks, { make }));
  }

  new MutationObserver(() => boxes.forEach((state, box) => refresh(box, state))).observe(
    document.documentElement,
    { attributeFilter: ["data-mantine-color-scheme", "data-projector"] },
  );

  const cost = (id) => boxes.get(document.getElementById(id))?.cost ?? 0;
  return { decode, decodeAll, token, resolve, draw, cost };
})();
