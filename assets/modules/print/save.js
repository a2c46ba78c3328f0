// Saves figures as one file. Plotly draws each as SVG; a PNG is a picture of the same sheet.

import { Channel } from "../channel.js";
import * as data from "../data/data.js";
import { plotly } from "../draw/plotly.js";
import { svg } from "../draw/svg.js";
import { onPaper } from "../draw/theme.js";
import { lab } from "../lab/lab.js";
import * as mystery from "../mystery.js";
import { Lorenz, notify } from "../shared.js";
import { mapCaption } from "./map.js";
import { partOf } from "./parts.js";
import { png } from "./png.js";
import { SIZES } from "./sheet.js";

export { figuresOnScreen } from "./figures.js";

/**
 * @typedef {import("./figures.js").Shown} Shown
 * @typedef {object} Choice
 * @property {import("./figures.js").PanelName} [panel] Without one, every panel is drawn.
 * @property {keyof SIZES} size
 * @property {"png" | "svg"} format
 */

/** Those who wait for the caption of a run. @type {{key: string, resolve: (text: string) => void}[]} */
let waiting = [];

const captions = new Channel(
  "export",
  {
    result({ text }, { experiment }) {
      const key = JSON.stringify(experiment);
      for (const one of waiting) if (one.key === key) one.resolve(text);
      waiting = waiting.filter((one) => one.key !== key);
    },
  },
  "caption",
);

/** A run comes without its caption, since a slider would pay for it on every move. @returns {Promise<string>} */
function runCaption() {
  const { experiment } = lab.run;
  captions.send({ what: "run-caption", experiment });
  return new Promise((resolve) => waiting.push({ key: JSON.stringify(experiment), resolve }));
}

const CAPTIONS = {
  run: runCaption,
  map: mapCaption,
  fit: data.caption,
  mystery: () => mystery.caption,
};

/** @param {any} Plotly @param {import("./parts.js").Drawing} drawing */
async function rendered(Plotly, { figure, legend, box: { x, y, width, height } }) {
  const options = { format: "svg", width, height, imageDataOnly: true };
  const text = await Plotly.toImage(figure, options);
  const root = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
  return svg("g", { transform: `translate(${x} ${y})` }, ...root.children, legend);
}

/** @param {any} Plotly @param {import("./sheet.js").Sheet} sheet @param {number} millimetres */
async function asSvg(Plotly, { width, height, drawings, words }, millimetres) {
  const root = svg("svg", {
    width: `${millimetres}mm`,
    height: `${((millimetres * height) / width).toFixed(2)}mm`,
    viewBox: `0 0 ${width} ${height}`,
  });
  root.append(svg("rect", { width, height, fill: "#fff" }));
  for (const drawing of drawings) root.append(await rendered(Plotly, drawing));
  root.append(...words);
  return new XMLSerializer().serializeToString(root);
}

/** @param {Shown[]} figures @param {Choice} choice */
function fileName(figures, { panel, size, format }) {
  const subject = figures.length > 1 ? `${figures[0].source} all` : figures[0].title;
  const words = ["lorenz", subject, panel?.label ?? "", size].join(" ");
  return `${words.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-")}.${format}`;
}

/** @param {Shown[]} figures All from one view. @param {Choice} choice */
async function save(figures, choice) {
  // The figures and their settings are taken together, before anything can change.
  const parts = onPaper(() => figures.map((shown) => partOf(shown, choice.panel?.name)));
  const [settings, Plotly] = await Promise.all([CAPTIONS[figures[0].source](), plotly()]);
  if (!Plotly) return; // the page has said why

  const { layOut, millimetres, pixels } = SIZES[choice.size];
  const sheet = onPaper(() => layOut(parts, settings));
  const text = await asSvg(Plotly, sheet, millimetres);
  const size = [pixels, Math.round((pixels * sheet.height) / sheet.width)];
  const content = choice.format === "png" ? await png(text, size, millimetres) : text;
  Lorenz.download(fileName(figures, choice), content);
}

/** @param {Shown[]} figures @param {Choice} choice */
export function saveFigures(figures, choice) {
  save(figures, choice).catch((error) => {
    notify("This browser could not make the file. Try SVG, or one figure at a time.");
    console.error(error);
  });
}
