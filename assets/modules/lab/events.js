// The run's events: making one at the moment shown, listing them, and taking them back.

import { hold, pointerIsDown } from "../hand.js";
import { eventsIn, given, rowOf, setEvents } from "../settings/controls.js";
import { $, alike, button, buttonOf, element, marked, notify, on, same } from "../shared.js";
import { updatesDone } from "./formula.js";
import { lab } from "./lab.js";
import { coincide } from "./phases.js";
import { pause, play } from "./playback.js";
import * as timeline from "./timeline.js";

const LOOK_AGAIN_MS = 15;

let timer = 0;
let listed = "";

/** An event takes effect at an observation, and before any update there. One on screen must stand. */
function nextChance() {
  const { cadence } = lab.run;
  const [start, end] = timeline.span();
  const now = timeline.now ?? start + (end - start) / 4;
  const hasEvent = eventsIn(given()).some(({ t }) => coincide(t, now));
  const hasUpdate = coincide(timeline.updates().update_t[updatesDone() - 1], now);
  const number = Math.ceil(now / cadence - 1e-4) + Number(hasUpdate && !hasEvent);
  return +(cadence * Math.min(number, Math.floor(end / cadence + 1e-4))).toPrecision(12);
}

/** Stop where the next event can take effect. Returns that time. */
export function stopForEvent() {
  const time = nextChance();
  stayPaused();
  pause();
  timeline.seek(time);
  return time;
}

function stayPaused() {
  clearTimeout(timer);
  hold("event", false);
}

/** Play on, once the hand has let go and the run with the events has come. @param {number} quietMs */
export function playOn(quietMs = 0) {
  clearTimeout(timer);
  hold("event", true);
  timer = setTimeout(() => {
    const hasCome = alike(lab.run.experiment, given());
    if (pointerIsDown() || (!hasCome && lab.channel.busy)) return playOn(LOOK_AGAIN_MS);
    if (hasCome && timeline.moment() < timeline.span()[1]) play();
    return stayPaused();
  }, quietMs);
}

/**
 * Make an event at the moment shown. It joins the last one if that is of the same kind and time.
 * @param {"copy" | "nudge" | "true"} kind
 * @param {Json | boolean} value
 * @param {boolean} continued Whether it goes on from the last change, as in a drag.
 * @returns {boolean} Whether there was room for it.
 */
export function interfere(kind, value, continued = false) {
  const t = stopForEvent();
  const events = eventsIn(given());
  const last = events.at(-1);
  const most = rowOf("events")?.most;
  if (last && kind in last && coincide(last.t, t)) {
    const isNamed = typeof value === "object" && !Array.isArray(last[kind]);
    last[kind] = isNamed ? { ...last[kind], ...value } : value;
  } else if (events.length < most) {
    events.push({ t, [kind]: value });
  } else {
    notify(`A run can have ${most} events. Undo one to make another.`, 6000);
    return false;
  }
  setEvents(events, continued);
  return true;
}

/** The run's events that are still set, each with its `text` and its index `at` among those. */
function standing() {
  const set = eventsIn(given());
  const inOrder = eventsIn(lab.run.experiment).toSorted((a, b) => a.t - b.t); // as the server's
  /** @type {Json[]} */
  const all = lab.run.events.map((/** @type {Json} */ event, /** @type {number} */ i) => ({
    ...event,
    at: set.findIndex((other) => same(other, inOrder[i])),
  }));
  return all.filter(({ at }) => at >= 0);
}

/** @param {Json} event */
function item({ text, at }) {
  const label = `Remove: ${text}`;
  const cross = marked(button(`remove-event:${at}`, "✕", "icon"), { "aria-label": label });
  return element(
    "li",
    "",
    element("span", "", text.replaceAll(" = ", "\u00a0=\u00a0")),
    marked(cross, { title: "Remove this event" }),
  );
}

function render() {
  if (!lab.run) return;
  const [start, end] = timeline.span();
  const events = standing();
  const key = JSON.stringify([events, start, end]);
  if (key === listed) return;
  listed = key;
  $("#event-list").replaceChildren(...events.map(item));
  const ticks = events
    .filter(({ t }) => t >= start && t <= end)
    .map(({ t }) =>
      marked(element("i"), { style: `left: ${(100 * (t - start)) / (end - start)}%` }),
    );
  $("#event-ticks").replaceChildren(...ticks);
}

on("timeline", render);
on("system", () => (listed = ""));
on("experiment", (settings, source) => {
  const undo = buttonOf("undo");
  const hadFocus = document.activeElement === undo;
  undo.toggleAttribute("hidden", !("events" in settings));
  if (hadFocus && undo.hidden) buttonOf("play").focus();
  render();
  if (!["event", "slider"].includes(source)) stayPaused();
});
on("action:undo", () => setEvents(eventsIn(given()).slice(0, -1)));
on("action:remove-event", (at) => setEvents(eventsIn(given()).toSpliced(Number(at), 1)));
for (const event of ["action:play", "action:step", "leaving"]) on(event, stayPaused);
