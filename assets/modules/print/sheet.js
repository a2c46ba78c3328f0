// Places figures and their caption on a slide or in a journal's column.
//
// Lengths are in the figures' own pixels, in which their type is 12 high. A file is scaled from
// those to its real size, so the fewer pixels a sheet has, the larger its type comes out.

import { textWidth } from "../draw/ticks.js";
import { textLine, wrapped } from "./lettering.js";
import { AXIS_ROOM, drawingsOf, isListed, stacksOf } from "./parts.js";

const COLUMN_WIDTH = 360; // 85 mm, at which the type is 8 points
const LEAST_SLIDE_WIDTH = 800; // at which the type is 14 points
const SLIDE_MARGIN = 14;
const LEAST_ON_SLIDE = { width: 368, height: 0.92 }; // of a figure: its pixels, and its share of `heightOf`
const GAP = 10;
const HEIGHTS = { square: 310, single: 230, panel: 115 };
const SEVERAL_MAPS = 2; // in a column they stand one above another, and need this much more height
const HEADING = { size: 12, height: 18 };
const LEGEND = { size: 12, row: 16, width: 290, swatch: 32 }; // in a column
const CAPTION = { size: 10.5, leading: 13.5 };

/**
 * @typedef {import("./parts.js").Part} Part
 * @typedef {import("./parts.js").Box} Box
 * @typedef {object} Sheet
 * @property {number} width
 * @property {number} height
 * @property {import("./parts.js").Drawing[]} drawings
 * @property {Element[]} words Its headings and its caption.
 */

/** @param {number[]} values */
const sum = (values) => values.reduce((a, b) => a + b, 0);

/** @param {number} index */
const letter = (index) => `(${String.fromCharCode(97 + index)})`;

/** About how many rows the legends of a stack take in a column, beyond one each. @param {Json} stack */
function extraLegendRows({ panels, data }) {
  const rows = panels.map((/** @type {Json} */ { name }) => {
    /** @type {Json[]} */
    const listed = data.filter((/** @type {Json} */ one) => one.panel === name && isListed(one));
    const length = sum(listed.map((one) => textWidth(one.name, LEGEND.size) + LEGEND.swatch));
    return Math.floor(length / LEGEND.width);
  });
  return sum(rows);
}

/** The height at which a figure reads well in a column. @param {Part} part */
function heightOf({ made }) {
  if (made.box || made.layout?.coloraxis) return HEIGHTS.square;
  if (!made.panels) return HEIGHTS.single;
  const legends = LEGEND.row * extraLegendRows(made);
  if (made.panels[0].name === "plane") return HEIGHTS.square + legends;
  const stacked = HEIGHTS.panel * made.panels.length + AXIS_ROOM * stacksOf(made).length;
  return Math.max(HEIGHTS.single, stacked) + legends;
}

/** A map gains from width, and so do several panels and a long legend. @param {Part} part */
function isWide({ made }) {
  if (!made.panels) return Boolean(made.layout?.coloraxis);
  return made.panels.length > 1 || extraLegendRows(made) > 0;
}

/** @param {Part[]} parts @param {string} settings */
function captionOf(parts, settings) {
  const notes = parts.flatMap(({ notes }, i) =>
    notes.length && parts.length > 1 ? [letter(i), ...notes] : notes,
  );
  return [settings, ...notes].join(" ");
}

/**
 * @param {Map<Part, Box>} boxes In the order of their letters.
 * @param {string[]} lines Of the caption.
 * @param {number[]} corner Its top left.
 */
function filled(boxes, lines, [left, top]) {
  const words = lines.map((text, i) =>
    textLine(text, left, top + (i + 0.5) * CAPTION.leading, CAPTION.size),
  );
  const drawings = [...boxes].flatMap(([part, box], i) => {
    if (boxes.size === 1) return drawingsOf(part, box);
    const title = `${letter(i)} ${part.shown.title}`;
    const heading = textLine(title, box.x + 4, box.y + HEADING.height / 2, HEADING.size);
    heading.setAttribute("font-weight", "bold");
    words.push(heading);
    const below = { ...box, y: box.y + HEADING.height, height: box.height - HEADING.height };
    return drawingsOf(part, below);
  });
  return { drawings, words };
}

/** One under another, as high as they need. @param {Part[]} parts @param {string} settings @returns {Sheet} */
function column(parts, settings) {
  const boxes = new Map();
  let y = 0;
  for (const part of parts) {
    const maps = part.made.layout?.xaxis2 ? SEVERAL_MAPS : 1;
    const height = maps * heightOf(part) + (parts.length > 1 ? HEADING.height : 0);
    boxes.set(part, { x: 0, y, width: COLUMN_WIDTH, height });
    y += height + GAP;
  }
  const lines = wrapped(captionOf(parts, settings), COLUMN_WIDTH - GAP, CAPTION.size);
  const height = Math.ceil(y + lines.length * CAPTION.leading + 4);
  return { width: COLUMN_WIDTH, height, ...filled(boxes, lines, [4, y]) };
}

/**
 * The slide with the fewest pixels that leaves the figures enough room above the caption.
 * @param {string} caption
 * @param {number} leastWidth
 * @param {number} leastRoom
 */
function smallestSlide(caption, leastWidth, leastRoom) {
  for (let sixteenth = Math.ceil(leastWidth / 16); ; sixteenth++) {
    const [width, height] = [16 * sixteenth, 9 * sixteenth];
    const lines = wrapped(caption, width - 2 * SLIDE_MARGIN - GAP, CAPTION.size);
    const room = height - 2 * SLIDE_MARGIN - GAP - Math.ceil(lines.length * CAPTION.leading);
    if (room >= leastRoom) return { width, height, lines, room };
  }
}

/** Side by side, with type as large as they allow. @param {Part[]} parts @param {string} settings @returns {Sheet} */
function slide(parts, settings) {
  const places = [...new Set(parts.map(({ shown }) => shown.column))].sort();
  const columns = places.map((place) => parts.filter(({ shown }) => shown.column === place));
  const tallest = Math.max(...columns.map((list) => sum(list.map(heightOf))));
  const { width, height, lines, room } = smallestSlide(
    captionOf(columns.flat(), settings),
    Math.max(LEAST_SLIDE_WIDTH, LEAST_ON_SLIDE.width * columns.length),
    LEAST_ON_SLIDE.height * tallest,
  );

  const weights = columns.map((list) => (list.some(isWide) ? 3 : 2));
  const unit = (width - 2 * SLIDE_MARGIN) / sum(weights);
  const boxes = new Map();
  columns.forEach((list, i) => {
    const x = Math.round(SLIDE_MARGIN + unit * sum(weights.slice(0, i)));
    const stretch = room / sum(list.map(heightOf));
    let y = SLIDE_MARGIN;
    for (const part of list) {
      const high = Math.floor(stretch * heightOf(part));
      boxes.set(part, { x, y, width: Math.floor(unit * weights[i]), height: high });
      y += high;
    }
  });
  return { width, height, ...filled(boxes, lines, [SLIDE_MARGIN + 4, SLIDE_MARGIN + room + GAP]) };
}

/** How each size is laid out, how wide it is in millimetres, and how many pixels its PNG has across. */
export const SIZES = {
  slide: { layOut: slide, millimetres: 338.667, pixels: 2560 },
  column: { layOut: column, millimetres: 85, pixels: 2008 }, // 600 to the inch
};
