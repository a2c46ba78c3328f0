// Plays a finished run back, and steps through its updates.

import { hold } from "../hand.js";
import { setInput } from "../settings/inputs.js";
import {
  $,
  buttonOf,
  clamp,
  countUpTo,
  element,
  marked,
  on,
  show,
  state,
  write,
} from "../shared.js";
import { lab } from "./lab.js";
import { phaseAt, phases } from "./phases.js";
import * as timeline from "./timeline.js";

const NOTCHES = 1000;

// The automatic speed: slow enough at first to follow single nudges, then faster and faster.
const SLOWEST = 0.1; // periods a second
const GROWTH = 0.35; // of the speed, each second
const CRUISE_SECONDS = 12; // in which the whole span would pass at the highest speed
const LEAST_CRUISE = 1; // periods a second

// The same for a run that has a given time to play.
const SLOW_START = 20; // times slower than the highest speed
const SPEEDING_UP = 0.45; // of the time

const scrubber = marked(element("input"), {
  ...{ type: "range", max: NOTCHES, value: NOTCHES },
  ...{ "aria-label": "Time", title: "Drag to any time in the run." },
});

/** Oscillations a second, or NaN for the automatic speed. */
let speed = NaN;
let frame = 0;
let stopped = () => {};

function render() {
  const [start, end] = timeline.span();
  const time = timeline.moment();
  const stepper = buttonOf("step");
  stepper.disabled = !lab.run.whole.update_t.length;
  stepper.title = stepper.disabled
    ? "This run makes no updates."
    : "Go to the next update and show its formula";
  scrubber.value = String((NOTCHES * (time - start)) / (end - start));
  scrubber.setAttribute("aria-valuetext", `t = ${show(time, 4)}`);
  const length = frame ? timeline.grown()[1] - start : end - start;
  write($("#clock"), `t = ${time.toFixed(clamp(3 - Math.floor(Math.log10(length)), 2, 12))}`);
}

/** @param {boolean} playing */
function showPlaying(playing) {
  const button = marked(buttonOf("play"), { "aria-label": playing ? "Pause" : "Play" });
  $(".glyph", button).className = `glyph glyph-${playing ? "pause" : "play"}`;
  hold("playback", playing);
}

/** The address holds the moment on screen. The bare address stays bare while there is none. */
function noteMoment() {
  if (timeline.now !== null || location.hash) state.changed(true, true);
}

function stop() {
  if (!frame) return;
  cancelAnimationFrame(frame);
  frame = 0;
  showPlaying(false);
  stopped();
}

export function pause() {
  if (!frame) return;
  stop();
  render();
  noteMoment();
}

/** Stop, and show the whole run. */
export function finish() {
  stop();
  if (!lab.run || timeline.now === null) return;
  timeline.seek(null);
  noteMoment();
}

/**
 * A speed that starts afresh with the span and at each event, and grows exponentially.
 * @param {number} slowest @param {number} growth @param {number} fastest
 */
const easing = (slowest, growth, fastest) => (/** @type {number} */ time) => {
  const elapsed = time - Math.max(timeline.span()[0], phaseAt(time).t);
  return Math.min(fastest, slowest + growth * elapsed);
};

/** @param {number} time */
function chosenPace(time) {
  const { tempo, period } = lab.run;
  if (speed) return speed * tempo;
  const [start, end] = timeline.span();
  const fastest = Math.max(LEAST_CRUISE * period, (end - start) / CRUISE_SECONDS);
  return easing(SLOWEST * period, GROWTH, fastest)(time);
}

/**
 * @param {(time: number) => number} pace Time units a second, at a time in the run.
 * @param {number} stillMs For how long the first picture stands.
 */
export function play(pace = chosenPace, stillMs = 0) {
  const [start, end] = timeline.span();
  let last = NaN;
  const tick = (/** @type {number} */ stamp) => {
    const now = timeline.now ?? start;
    const passed = Math.min(stamp - last || 0, 250);
    last = stamp;
    stillMs -= passed;
    const coming = phases().find(({ t }) => t > now)?.t ?? Infinity; // a fast frame stops there
    const next = Math.min(coming, now + (stillMs > 0 ? 0 : (pace(now) * passed) / 1000));
    if (next >= timeline.span()[1]) return finish();
    frame = requestAnimationFrame(tick);
    timeline.seek(next);
  };
  stop();
  frame = requestAnimationFrame(tick);
  if (timeline.moment() >= end) timeline.seek(start);
  showPlaying(true);
}

/**
 * Play the span that is shown from its start, in about so many seconds.
 * @param {number} seconds
 * @returns {Promise<void>} Resolves when playback ends or is stopped.
 */
export function playFor(seconds) {
  const [start, end] = timeline.span();
  const starts = 1 + phases().filter(({ t }) => t > start && t < end).length;
  const growth = (starts * Math.log(SLOW_START)) / (SPEEDING_UP * seconds);
  const fastest = (end - start) / ((1 - SPEEDING_UP) * seconds + starts / growth);
  timeline.seek(start);
  play(easing(fastest / SLOW_START, growth, fastest));
  return new Promise((resolve) => (stopped = resolve));
}

function step() {
  const [start, end] = timeline.span();
  const following = (/** @type {Json} */ { update_t: times }) =>
    times[countUpTo(times, (timeline.now ?? start) + 1e-9)];
  const next = following(timeline.updates()) ?? following(timeline.trace());
  const isLeft = next <= end + 1e-9;
  if (!isLeft && timeline.now !== null) return finish();
  stop();
  timeline.seek(isLeft ? next : start, true);
  return noteMoment();
}

on("start", () => {
  $("#scrubber").append(scrubber);
  setInput({ input: "pick", name: "speed" }, "auto");
  scrubber.addEventListener("pointerdown", () => hold("pointer", true));
  scrubber.addEventListener("input", () => {
    if (!lab.run) return;
    const [start, end] = timeline.span();
    const share = scrubber.valueAsNumber / NOTCHES;
    stop();
    timeline.seek(share === 1 ? null : start + (end - start) * share);
    noteMoment();
  });
});
on("action:play", () => lab.run && (frame ? pause() : play()));
on("action:step", () => lab.run && step());
on("input:speed", (value) => (speed = Number(value)));
on("experiment", (_, source) => ["load", "stored", "remedy"].includes(source) && finish());
on("leaving", finish);
for (const event of ["timeline", "moment"]) on(event, render);
