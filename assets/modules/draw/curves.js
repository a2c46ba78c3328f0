// The figures of the state, from their curves.

import { resolve } from "./arrays.js";
import { Path } from "./path.js";

/** A scene with fewer than three axes becomes a phase plane. @param {Json} scene @returns {Json} */
export function flatIfPlane(scene) {
  const { curves, ends, titles, box } = scene;
  if (box.length > 2) return scene;
  // A copy that keeps to the truth's loop must not hide it.
  const data = [...curves, ...ends].map(({ path: [x, y = x], wide, ...look }) => ({
    ...{ ...look, x, y, panel: "plane", hoverinfo: "x+y" },
    mode: modeOf(look),
    line: look.line && { ...look.line, width: (wide ? 3 : 1.25) * look.line.width },
  }));
  const [x, y] = [0, box.length - 1].map((i) => ({ title: titles[i], span: box[i] }));
  return { data, x, panels: [{ name: "plane", share: 1, y }] };
}

/** As Plotly names what a trace draws. @param {Json} trace */
export const modeOf = ({ line, marker }) =>
  [line && "lines", marker && "markers"].filter(Boolean).join("+");

/** A scene whose curves are drawn whole, from evenly spaced samples. @param {Json} scene @param {Json} arrays */
export function sceneOf(scene, arrays) {
  const curves = scene.curves.map((/** @type {Json} */ { name, colour }) => {
    /** @type {Numbers[]} */
    const columns = scene.axes.map((/** @type {string} */ axis) => arrays[axis]);
    const path = new Path([...columns[0].keys()], columns);
    return {
      name,
      line: resolve({ color: `@${colour}`, width: 1 }),
      path: path.between([0, Infinity], scene.box),
    };
  });
  return flatIfPlane({ ...scene, curves, ends: [] });
}
