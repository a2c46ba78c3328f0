// The copy's dot can be taken in hand, by pointer or by keyboard, and put down somewhere else.

import { plotIn } from "../draw/plots.js";
import { hold } from "../hand.js";
import { $, clamp, emit, on } from "../shared.js";
import { system } from "../systems/system.js";
import { chosenScene, draw } from "./attractor.js";
import { interfere, playOn, stopForEvent } from "./events.js";
import { lab } from "./lab.js";
import { copyShown, holdCopyAt } from "./mechanism.js";
import { placeOf } from "./orbits.js";
import * as space from "./space.js";
import * as timeline from "./timeline.js";

/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEY_STEP = 1 / 16; // of the plot's height
const PROBE = 1e-3; // of the box, for finite differences
const LEAST_DRAG = 4; // pixels

/** Where the hand has put the copy, until the run with that event has come. @type {number[] | null} */
let point = null;
let isInHand = false;
let isWanted = false;

const handle = () => $("#copy-handle");
const plot = () => /** @type {NonNullable<ReturnType<typeof plotIn>>} */ (plotIn("attractor"));

/** Time and outputs cannot be set. @param {string} key */
const isVariable = (key) => key !== "t" && placeOf(key) < system.variables;

/** @param {number[]} a @param {number[]} b */
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

/**
 * The point nearest to `from` that is seen at a pixel, by a few Gauss–Newton steps. In three
 * dimensions it therefore keeps its distance from the eye.
 * @param {number[]} from @param {number[]} pixel
 */
function pointSeenAt(from, pixel) {
  const { axes, box } = chosenScene();
  /** @type {number[]} */
  const widths = axes.map((/** @type {string} */ key, /** @type {number} */ i) =>
    isVariable(key) ? box[i][1] - box[i][0] : 0,
  );
  let found = from;
  for (let step = 0; step < 4; step++) {
    const here = plot().pixelOf(found);
    const probes = widths.map((width, i) =>
      plot().pixelOf(found.with(i, found[i] + PROBE * width)),
    );
    const [across, down] = [0, 1].map((k) => probes.map((probe) => (probe[k] - here[k]) / PROBE));
    const [missX, missY] = [pixel[0] - here[0], pixel[1] - here[1]];

    // (J·Jᵀ + I)·weights = miss. The identity is a pixel, and keeps a single variable solvable.
    const [a, b, c] = [dot(across, across) + 1, dot(across, down), dot(down, down) + 1];
    const weightX = (c * missX - b * missY) / (a * c - b * b);
    const weightY = (a * missY - b * missX) / (a * c - b * b);
    found = found.map((value, i) => value + widths[i] * (across[i] * weightX + down[i] * weightY));
  }
  return found.every(Number.isFinite) ? found : from;
}

/** @param {number[] | null} fresh */
function holdAt(fresh) {
  point = fresh;
  holdCopyAt(fresh);
  draw();
}

/** @param {number[]} pixel It is kept within the plot. */
function moveTo(pixel) {
  const inside = pixel.map((value, k) => clamp(value, 0, plot().size[k]));
  isInHand = true;
  holdAt(pointSeenAt(point ?? copyShown, inside));
}

function drop() {
  isInHand = false;
  handle().classList.remove("inviting");
  if (!point) return playOn();
  /** @type {Json} */
  const values = {};
  const { axes, box } = chosenScene();
  for (const [i, key] of axes.entries()) {
    const unit = 10 ** Math.floor(Math.log10((box[i][1] - box[i][0]) / 300)); // under a pixel
    const rounded = +(unit * Math.round(point[i] / unit)).toPrecision(12);
    if (isVariable(key)) values[system.channels[placeOf(key)].name] = rounded;
  }
  return interfere("copy", values) ? playOn() : holdAt(null);
}

function letGo() {
  isInHand = false;
  handle().classList.remove("inviting");
  if (point) holdAt(null);
}

/** @param {PointerEvent} down */
function grab(down) {
  if (down.button) return;
  const grip = plot().pixelOf(point ?? copyShown);
  stopForEvent();
  hold("pointer", true);
  handle().setPointerCapture(down.pointerId);
  handle().onpointermove = ({ clientX, clientY }) => {
    const [right, below] = [clientX - down.clientX, clientY - down.clientY];
    if (isInHand || Math.hypot(right, below) >= LEAST_DRAG)
      moveTo([grip[0] + right, grip[1] + below]);
  };
  handle().onpointerup = () => isInHand && drop();
  handle().onpointercancel = letGo;
  handle().onlostpointercapture = () => (handle().onpointermove = null);
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.key in ARROWS) {
    const step = KEY_STEP * plot().size[1];
    const here = plot().pixelOf(point ?? copyShown);
    stopForEvent();
    moveTo(here.map((value, k) => value + step * ARROWS[event.key][k]));
  } else if (event.key === "Enter" || event.key === " ") drop();
  else if (event.key === "Escape") letGo();
  else return;
  event.preventDefault();
}

/** Over the dot. If that is out of sight it waits at the edge, so that it can still be fetched. */
function place() {
  const canMove =
    timeline.now !== null &&
    !lab.run.steering.noEvents &&
    space.kind() !== "ring" &&
    chosenScene().axes.some(isVariable);
  handle().toggleAttribute("hidden", !canMove);
  if (!canMove) return;
  const pixel = plot().pixelOf(copyShown);
  const [x, y] = pixel.map((value, k) => clamp(value || 0, 0, plot().size[k]));
  handle().style.translate = `${x}px ${y}px`;
  handle().classList.toggle("on-the-right", x > plot().size[0] / 2);
  if (isWanted) handle().focus({ preventScroll: true });
  isWanted = false;
}

on("start", () => {
  handle().addEventListener("pointerdown", grab);
  handle().addEventListener("keydown", onKey);
  handle().addEventListener("blur", () => (isInHand || !point) && letGo());
});
on("state-painted", place);
on("run", () => !isInHand && !lab.channel.busy && point && holdAt(null));
on("moment", () => timeline.now === null && letGo());
on("action:move-copy", () => {
  if (space.kind() === "ring") emit("input", "space", "solid");
  stopForEvent();
  isWanted = true;
  handle().classList.add("inviting");
  $("#attractor-card").scrollIntoView({ block: "nearest" });
});
