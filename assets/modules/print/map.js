// The map and its cut as files show them, with the titles and keys that the page gives around them.

import { Lorenz, on, state } from "../shared.js";
import { wrapped } from "./lettering.js";
import { pinnedNote, said } from "./notes.js";

const TITLE_WIDTH = 100; // above a colour bar: a wider title would take room from the map

/** The sweep on screen. @type {Json} */
let sweep = {};
let colour = "";
/** As `layouts/failure_map/view.py` describes the colouring on screen. @type {Json} */
let colouring = {};

on("cell", (shown, _, name) => {
  sweep = shown;
  colour = name;
  colouring = Lorenz.config.map.colourings[colour];
});

/** What every run of the map has in common. @returns {string} */
export function mapCaption() {
  const waiting = sweep.reason.some((/** @type {number} */ place) => !sweep.reasons[place]);
  return waiting ? `${sweep.settings} Some runs are not yet done.` : sweep.settings;
}

export function mapNote() {
  const notes = colouring.note ? [`Colour: ${colouring.title}. ${colouring.note}`] : [];
  if (colour === "change")
    notes.push(pinnedNote("#map-pinned", state.snapshot().mappin, sweep.experiment));
  return notes.join(" ");
}

export const cutNote = () => said("#cut-title");

/** A legend takes plain text, in which "_c" is a subscript. @param {string} [name] */
const plain = (name) => name?.replace(/<sub>(.*?)<\/sub>/g, "_$1");

/** @param {Json} figure @param {number[]} size */
export function completeMap({ data, layout }, [width, height]) {
  const [field, ...overlays] = data;
  if (field.marker) {
    const share = (0.16 * width * height) / sweep.plane.samples; // of the figure, for each point
    field.marker.size = Math.min(14, Math.sqrt(share));
  }
  const { title } = layout.coloraxis.colorbar;
  const room = title.side === "top" ? TITLE_WIDTH : Infinity;
  title.text = wrapped(colouring.title, room, layout.font.size).join("<br>");
  title.font = layout.font;
  const named = overlays.map((/** @type {Json} */ one) => ({ ...one, name: plain(one.name) }));
  return { data: [field, ...named], layout };
}

/** @param {Json} figure */
export function completeCut({ data, layout }) {
  const { tickvals, ticktext } = colouring.scale.colorbar;
  layout.yaxis = { ...layout.yaxis, tickvals, ticktext };
  layout.yaxis.title = { text: colouring.title, standoff: 6 };
  /** @type {Json[]} */
  const overlays = sweep.figure.data.filter((/** @type {Json} */ { meta }) => meta === "overlay");
  const keys = overlays.flatMap(({ name, line: { dash } }) => {
    const crossing = layout.shapes.find((/** @type {Json} */ { line }) => line.dash === dash);
    return crossing ? [{ name: plain(name), line: crossing.line, x: [null], y: [null] }] : [];
  });
  for (const shape of layout.shapes) delete shape.label; // the legend names them
  return { data: [...data, ...keys], layout };
}
