// Which part of the run is looked at: its span, the moment being played, and the data for both.

import { Channel } from "../channel.js";
import { clamp, emit, on, same, state } from "../shared.js";
import { lab, unpack } from "./lab.js";

const AHEAD = 10; // windows fetched at a time, when playback runs past what the run brought

/** What a lesson's step asks to be shown: `panels`, `variable`, `span` and `mark`. @type {Json} */
export let look = {};
/** The moment being played; null shows the whole run. @type {number | null} */
export let now = null;
/** The span around the update that is being explained. @type {Span | null} */
export let focus = null;
/** @type {Span | null} */
export let zoomed = null;
/** @type {Json | null} */
let detail = null;
/** @type {Json[]} */
let fetched = [];

const zoomChannel = new Channel("zoom", {
  result(answer, _, isLatest) {
    if (!isLatest) return;
    detail = unpack(answer);
    emit("timeline");
  },
});
const stripChannel = new Channel(
  "zoom",
  {
    result(answer, { experiment }) {
      if (!same(experiment, lab.run.experiment)) return;
      fetched = unpack(answer).strips;
      emit("moment");
    },
  },
  "strip",
);

/** The span that the user or the lesson chose, as far as the run reaches. @returns {Span | null} */
export function chosen() {
  const [start, end] = zoomed ?? look.span ?? [];
  const within = /** @type {Span} */ ([Math.max(0, start), Math.min(lab.run.whole.span[1], end)]);
  return within[0] < within[1] ? within : null;
}

/** @returns {Span} */
export const span = () => chosen() ?? lab.run.whole.span;

/** The errors and estimates over `span()`. */
export const trace = () => detail ?? lab.run.whole;

/**
 * The finest strip that covers most of a span. A sketch has strips for each figure.
 * @param {Span} wanted
 * @param {"state" | "time"} figure
 * @param {boolean} fine Whether an outline will not do.
 */
export function stripFor([start, end], figure, fine = false) {
  /** @type {Json[]} */
  const strips = [...fetched, ...(detail?.strips ?? []), ...lab.run.whole.strips];
  const all = strips.filter((strip) => (strip.figure ?? figure) === figure);
  if (detail?.outline && !fine) all.push(detail.outline);
  const covers = all.map(({ t }) =>
    t.length ? Math.min(end, t.at(-1)) - Math.max(start, t[0]) : -1e9,
  );
  const most = Math.max(...covers);
  return all[covers.findIndex((length) => length >= most - 0.002 * (end - start))];
}

/** The last loops before the moment being played. @returns {Span} */
export function recent(lead = 0) {
  const [[start, end], length] = [span(), lab.run.window];
  if (end - start <= 1.5 * length) return [start, end];
  const last = clamp((now ?? end) + lead * length, start + length, end);
  return [last - length, last];
}

/** @param {number | null} time @param {Span | null} around */
export function seek(time, around = null) {
  [now, focus] = [time === null ? null : clamp(time, ...span()), around];
  const { experiment, window } = lab.run;
  const [start, end] = recent(1);
  if (focus) stripChannel.sendIfNew({ experiment, start: focus[0], end: focus[1] });
  else if (now !== null && !stripChannel.busy && !lab.run.sketch) {
    const { t } = stripFor([start - window, end], "state", true);
    const slack = window / 120;
    const covered = t[0] < Math.max(span()[0], start - window) + slack && t.at(-1) > end - slack;
    const from = Math.max(0, Math.floor((start - window) / slack) * slack);
    if (!covered) stripChannel.sendIfNew({ experiment, start: from, end: from + AHEAD * window });
  }
  emit("moment");
}

function fetchDetail() {
  if (!lab.run) return;
  const wanted = chosen();
  if (!wanted || !detail || wanted[0] < detail.span[0] || wanted[1] > detail.span[1]) detail = null;
  if (!wanted || same(wanted, detail?.span)) zoomChannel.forget();
  else zoomChannel.send({ experiment: lab.run.experiment, start: wanted[0], end: wanted[1] });
  if (now !== null) now = clamp(now, ...span());
  emit("timeline");
}

/** @param {number[] | null} range */
export function zoomTo(range) {
  const [start, end] = range?.map((edge) => +edge.toPrecision(10)) ?? [];
  const most = lab.run.whole.span[1];
  zoomed = [Math.max(0, start), Math.min(most, end)];
  if (!(zoomed[0] < zoomed[1]) || zoomed[1] - zoomed[0] > 0.999 * most) zoomed = null;
  focus = null;
  fetchDetail();
  state.changed();
}

/** As a link gives it. @param {Span | null} range */
export function restoreZoom(range) {
  zoomed = range;
  fetchDetail();
}

/** @param {Json} fresh */
export function setLook(fresh) {
  if (same(fresh, look)) return;
  look = fresh;
  fetchDetail();
}

lab.closeUp = () => zoomed ?? look.span ?? null;
on("run", (run) => {
  [detail, fetched, focus] = [run.detail ?? null, [], null];
  stripChannel.forget();
  fetchDetail();
});
on("whole-run", (run) => {
  if (same(detail?.span, run.detail?.span)) detail = run.detail ?? null;
  if (now !== null) seek(now, focus);
  fetchDetail();
});
on("experiment", (_, source) => {
  if (source === "load") zoomed = null;
});
on("action:unzoom", () => (focus ? seek(null) : zoomTo(null)));
