// Plays a finished run back, and steps through its updates.

import { hold } from "../hand.js";
import { setInput } from "../settings/inputs.js";
import {
  $,
  buttonOf,
  clamp,
  countUpTo,
  element,
  Lorenz,
  marked,
  on,
  show,
  write,
} from "../shared.js";
import { estimateBoxes, showEstimates } from "../verdict.js";
import { updatesDone } from "./formula.js";
import { lab } from "./lab.js";
import * as timeline from "./timeline.js";

const NOTCHES = 1000;
const scrubber = marked(element("input"), {
  ...{ type: "range", max: NOTCHES, value: NOTCHES },
  ...{ "aria-label": "Time", title: "Drag to any time in the run." },
});

let speed = 3;
let frame = 0;
let stopped = () => {};

/** @param {string} name @param {number} done */
function describe(name, done) {
  const parameter = lab.run.parameters.find((/** @type {Json} */ p) => p.name === name);
  const [trace, ended] = [timeline.trace(), timeline.now === null];
  if (!parameter.learned) return [show(parameter.true, 8), "known"];
  const value = ended ? parameter.estimate : trace[parameter.key][done];
  if (!Number.isFinite(value)) return ["out of range", ""];
  const bar = ended ? parameter.stderr : trace[`${parameter.key}_stderr`]?.[done];
  if (
    bar > Lorenz.config.undetermined * (Math.abs(value) || parameter.size) &&
    bar > 1e-3 * parameter.size
  )
    return ["undetermined", ""];
  const error = `error ${show(Math.abs(value - parameter.true), 2)}`;
  return [
    bar > 1e-10 * parameter.size
      ? Lorenz.plusMinus(value, bar)
      : value.toPrecision(lab.run.parameters.length > 3 ? 7 : 11),
    error,
  ];
}

function render() {
  const [[start, end], done] = [timeline.span(), updatesDone()];
  const time = timeline.now ?? end;
  const stepper = buttonOf("step");
  stepper.disabled = !lab.run.whole.update_t.length;
  stepper.title = stepper.disabled
    ? "This run makes no updates."
    : "Go to the next update and show its formula";
  scrubber.value = String((NOTCHES * (time - start)) / (end - start));
  scrubber.setAttribute("aria-valuetext", `t = ${show(time, 4)}`);
  write($("#clock"), `t = ${time.toFixed(clamp(3 - Math.floor(Math.log10(end - start)), 2, 12))}`);
  estimateBoxes($("#estimates"), lab.run.parameters);
  showEstimates($("#estimates"), (name) => describe(name, done));
}

/** @param {boolean} playing */
function showPlaying(playing) {
  const button = marked(buttonOf("play"), { "aria-label": playing ? "Pause" : "Play" });
  $(".glyph", button).className = `glyph glyph-${playing ? "pause" : "play"}`;
  hold("playback", playing);
}

export function pause() {
  if (!frame) return;
  cancelAnimationFrame(frame);
  frame = 0;
  showPlaying(false);
  stopped();
}

/** Stop, and show the whole run. */
export function finish() {
  pause();
  if (lab.run && timeline.now !== null) timeline.seek(null);
}

/** @param {(time: number) => number} pace Time units a second, at a time in the run. */
export function play(pace = () => speed * lab.run.tempo) {
  const [start, end] = timeline.span();
  let last = NaN;
  const tick = (/** @type {number} */ stamp) => {
    const now = timeline.now ?? start;
    const next = now + (pace(now) * Math.min(stamp - last || 0, 250)) / 1000;
    last = stamp;
    if (next >= timeline.span()[1]) return finish();
    frame = requestAnimationFrame(tick);
    timeline.seek(next);
  };
  pause();
  if ((timeline.now ?? end) >= end) timeline.seek(start);
  frame = requestAnimationFrame(tick);
  showPlaying(true);
}

/**
 * Play the span that is shown from its start, in about so many seconds.
 * @param {number} seconds
 * @returns {Promise<void>} Resolves when playback ends or is stopped.
 */
export function playFor(seconds) {
  const [start, end] = timeline.span();
  timeline.seek(start);
  play(() => (end - start) / seconds);
  return new Promise((resolve) => (stopped = resolve));
}

function step() {
  const [[start, end], times] = [timeline.span(), timeline.trace().update_t];
  const next = times[countUpTo(times, (timeline.now ?? start) + 1e-9)];
  pause();
  if (!(next <= end + 1e-9) && timeline.now !== null) return finish();
  const [time, length] = [
    next <= end + 1e-9 ? next : start,
    Math.max(8 * lab.run.cadence, lab.run.window / 24),
  ];
  timeline.seek(time, [
    Math.max(0, time - 0.75 * length),
    Math.min(lab.run.whole.span[1], time + 0.25 * length),
  ]);
}

on("start", () => {
  $("#scrubber").append(scrubber);
  setInput({ input: "pick", name: "speed" }, String(speed));
  scrubber.addEventListener("pointerdown", () => hold("pointer", true));
  scrubber.addEventListener("input", () => {
    if (!lab.run) return;
    const [[start, end], share] = [timeline.span(), scrubber.valueAsNumber / NOTCHES];
    pause();
    timeline.seek(share === 1 ? null : start + (end - start) * share);
  });
});
on("action:play", () => lab.run && (frame ? pause() : play()));
on("action:step", () => lab.run && step());
on("input:speed", (value) => (speed = Number(value)));
on("experiment", (_, source) => ["load", "stored", "remedy"].includes(source) && finish());
on("leaving", finish);
for (const event of ["timeline", "moment"]) on(event, render);
