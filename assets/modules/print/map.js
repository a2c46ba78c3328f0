// The map and its cut as files show them, with the titles and keys that the page gives around them.

import { colouring } from "../map/colours.js";
import { mapFigure, panelsOf } from "../map/figure.js";
import { colour, sweep } from "../map/plot.js";
import { state } from "../shared.js";
import { wrapped } from "./lettering.js";
import { pinnedNote, said } from "./notes.js";

const TITLE_WIDTH = 100; // above a colour bar: a wider title would take room from the map

/** A map is exported only once it is on screen. */
const shown = () => /** @type {Json} */ (sweep);

/** What every run of the map has in common. @returns {string} */
export function mapCaption() {
  const isWaiting = (/** @type {Json} */ { reason, reasons }) =>
    reason.some((/** @type {number} */ place) => !reasons[place]);
  const { settings } = shown();
  return panelsOf(shown(), colour()).some(isWaiting)
    ? `${settings} Some runs are not yet done.`
    : settings;
}

export function mapNote() {
  const { title, note, marked } = colouring(colour());
  const notes = note ? [`Colour: ${title}. ${note}`] : [];
  if (marked && shown().isMarkRecovery) notes.push("A run is recovered at or below the mark ◂.");
  if (colour() === "change")
    notes.push(pinnedNote("#map-pinned", state.snapshot().mappin, shown().experiment));
  if (panelsOf(shown(), colour()).length > 1)
    notes.push("A star marks a method that is not from the paper.");
  return [...notes, shown().line].join(" ").trim();
}

export const cutNote = () => said("#cut-title");

/** A legend takes plain text, in which "_c" is a subscript. @param {string} [name] */
const plain = (name) => name?.replace(/<sub>(.*?)<\/sub>/g, "_$1");

/** It is laid out afresh for its size on the sheet. @param {Json} _ @param {number[]} size */
export function completeMap(_, size) {
  const { data, layout } = mapFigure(shown(), colour(), size);
  const { title } = layout.coloraxis.colorbar;
  const room = title.side === "top" ? TITLE_WIDTH : Infinity;
  title.text = wrapped(colouring(colour()).title, room, layout.font.size).join("<br>");
  title.font = layout.font;
  return { data: data.map((one) => ({ ...one, name: plain(one.name) })), layout };
}

/** @param {Json} figure */
export function completeCut({ data, layout }) {
  const { title, scale } = colouring(colour());
  const { tickvals, ticktext } = scale.colorbar;
  layout.yaxis = { ...layout.yaxis, tickvals, ticktext };
  layout.yaxis.title = { text: title, standoff: 6 };
  /** @type {Json[]} */
  const overlays = shown().figure.data.filter((/** @type {Json} */ { meta }) => meta === "overlay");
  const keys = overlays.flatMap(({ name, line: { dash } }) => {
    const crossing = layout.shapes.find((/** @type {Json} */ { line }) => line.dash === dash);
    return crossing ? [{ name: plain(name), line: crossing.line, x: [null], y: [null] }] : [];
  });
  for (const shape of layout.shapes) delete shape.label; // the legend names them
  return { data: [...data, ...keys], layout };
}
