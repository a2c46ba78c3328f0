// A pinned map: the same plane under the settings that were pinned, compared cell by cell.

import { Channel } from "../channel.js";
import { decodeAll } from "../draw/arrays.js";
import { given } from "../settings/controls.js";
import { $, buttonOf, emit, Lorenz, marked, notify, on, same, state, write } from "../shared.js";

const [STOPPED, WORSE, BOTH_MISS, BOTH_WORK, BETTER, NOW_WORKS] = [0, 1, 2, 3, 4, 5];

/** @type {Json | null} */
let settings = null;
/** @type {Json | null} */
let pinned = null;

const channel = new Channel(
  "sweep",
  {
    result(sweep) {
      pinned = { ...sweep, ...decodeAll(sweep.arrays) };
      emit("map-look");
    },
    problems(messages) {
      notify(`The pinned map cannot be drawn on these axes. ${Object.values(messages).join(" ")}`);
      set(null);
      return "";
    },
  },
  "map-pin",
);

/** @param {Json} before @param {Json} after @param {number} i */
function changeAt(before, after, i) {
  const decades = after.error[i] - before.error[i];
  if (Number.isNaN(decades)) return NaN;
  if (after.works[i] !== before.works[i]) return after.works[i] ? NOW_WORKS : STOPPED;
  const exact = after.verdict[i] === 0 && before.verdict[i] === 0; // the rest is rounding
  if (!exact && Math.abs(decades) >= 1) return decades < 0 ? BETTER : WORSE;
  return after.works[i] ? BOTH_WORK : BOTH_MISS;
}

/** The pinned map's settings that differ, whether they were set or followed. @param {Json} before @param {Json} after @returns {string[]} */
function differences(before, after) {
  const shared = Object.keys(before.values).filter((name) => name in after.values);
  const changed = shared.filter((name) => !same(before.values[name], after.values[name]));
  return [...new Set(changed.map((name) => before.described[name]))];
}

/** @param {Json} before @param {Json} after */
function grounds(before, after) {
  if (before.methodTitle === after.methodTitle) return "";
  if (same(before.task, after.task)) return ", on the same truth and observations";
  return ", on another truth or other observations";
}

/** Each cell's change, as `layouts/failure_map/colourings.py` numbers them; also says so in words. @param {Json} sweep */
export function compared(sweep) {
  const before = settings && pinned && state.view() === "map" ? pinned : null;
  const alike =
    before && ["x", "y"].every((axis) => before.arrays[axis].bdata === sweep.arrays[axis].bdata);
  if (!before || !alike) {
    const scattered = before && same(before.plane, { ...sweep.plane, beside: "" });
    write(
      $("#map-pinned"),
      scattered ? "Another seed scatters other points, so the pinned map cannot be compared." : "",
    );
    return undefined;
  }
  const change = Float32Array.from(sweep.x, (_, i) => changeAt(before, sweep, i));
  const count = (/** @type {number[]} */ ...kinds) =>
    change
      .filter((kind, i) => kinds.includes(kind) && sweep.reasons[sweep.reason[i]])
      .length.toLocaleString("en");
  const listed = differences(before, sweep);
  const tally = `${count(BETTER, NOW_WORKS)} better, ${count(WORSE, STOPPED)} worse`;
  const hint = "Pinned. Change a setting to see where it gets better or worse.";
  write(
    $("#map-pinned"),
    listed.length
      ? `Against the pinned map (${listed.join("; ")})${grounds(before, sweep)}: ${tally}.`
      : hint,
  );
  return change;
}

function ask() {
  if (settings && state.view() === "map")
    channel.sendIfNew({ experiment: settings, map: { ...Lorenz.map.plane(), beside: "" } });
  else if (channel.busy) channel.cancel();
}

/** @param {Json | null} experiment */
function set(experiment) {
  if (!same(experiment, settings)) {
    [settings, pinned] = [experiment, null];
    channel.forget();
  }
  marked(buttonOf("map-pin"), { "aria-pressed": Boolean(settings) });
  emit("map-pinned", Boolean(settings));
}

on("action:map-pin", () => {
  set(settings ? null : { method: Lorenz.config.controls.defaults.values.method, ...given() });
  Lorenz.map.change({ colour: settings ? "change" : "error" });
});
on("map-preset", () => set(null));
for (const event of ["map-look", "view"]) on(event, ask);
state.register(
  "mappin",
  () => settings ?? {},
  (saved) => set(Object.keys(saved).length ? saved : null),
);
