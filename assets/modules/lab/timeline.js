// Which part of the run is looked at: its span, the moment being played, and the data for both.

import { Channel } from "../channel.js";
import { given } from "../settings/controls.js";
import { alike, clamp, emit, on, same, state } from "../shared.js";
import { lab, unpack } from "./lab.js";
import { coincide } from "./phases.js";

const AHEAD = 10; // windows fetched at a time, when playback runs past what the run brought
const FIRST_AXIS = 1 / 10; // of a window: the length from which a time axis grows
/** The share of a moving time axis that stays free ahead of the moment. */
export const LEAD = 0.12;

/** What a lesson's step asks to be shown: `panels`, `variable`, `span`, `mark`, and a name for the `pinned` run. @type {Json} */
export let look = {};
/** The moment being played; null shows the whole run. @type {number | null} */
export let now = null;
/** The span around the update that is being explained. @type {Span | null} */
export let focus = null;
/** @type {Span | null} */
export let zoomed = null;
/** @type {Json | null} */
let detail = null;
/**
 * What has been fetched for playback: a `close` look at an update, the windows that are `nearby`,
 * and the errors of the `opening` one, for while the time axes are still short. Each knows what it was `asked` as.
 * @type {Record<string, Json>}
 */
let fetched = {};
/** The moment that a link asks for, until its run has come. @type {Json | null} */
let awaited = null;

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
    result(answer, { experiment, start, end, as }) {
      if (!same(experiment, lab.run.experiment)) return;
      fetched[as] = { ...unpack(answer), asked: [start, end] };
      fetchMissing();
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

/** The moment being played, or else the end of the span. */
export const moment = () => now ?? span()[1];

/** As much of the span as the time axes show. In playback they grow. @returns {Span} */
export function grown() {
  const [start, end] = span();
  if (now === null) return [start, end];
  const length = Math.max(FIRST_AXIS * lab.run.window, (1 + LEAD) * (now - start));
  return [start, Math.min(end, start + length)];
}

/** @returns {Span} */
const firstWindow = () => [span()[0], Math.min(span()[1], span()[0] + lab.run.window)];

/** The errors and estimates over `span()`. */
export const trace = () => detail ?? lab.run.whole;

/** The same with every update around the moment, if the whole has too many and those have come. */
export function updates() {
  const time = now;
  if (time === null || !trace().thinned) return trace();
  const holdsThem = (/** @type {Json | undefined} */ part) =>
    part && !part.thinned && part.span[0] <= time && time <= part.span[1];
  return [fetched.nearby, fetched.opening, fetched.close].find(holdsThem) ?? trace();
}

/** The distance from the copy to the truth over `grown()`, as finely as it is known. */
export function distances() {
  const [start, end] = grown();
  const { opening } = fetched;
  const fits = opening && opening.span[0] === start && end <= opening.span[1];
  const { t, state_error } = fits ? opening : trace();
  return { t, state_error };
}

/**
 * The finest strip that covers most of a span. A sketch has strips for each figure.
 * @param {Span} wanted
 * @param {"state" | "attractor" | "time"} figure The attractor is the truth alone, which any state has.
 * @param {boolean} fine Whether an outline will not do.
 */
export function stripFor([start, end], figure, fine = false) {
  const extra = ["close", "nearby"].flatMap((name) => fetched[name]?.strips ?? []);
  /** @type {Json[]} */
  const strips = [...extra, ...(detail?.strips ?? []), ...lab.run.whole.strips];
  const fitting = figure === "attractor" ? [figure, "state"] : [figure];
  const all = strips.filter((strip) => fitting.includes(strip.figure ?? figure));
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

/** A few observations on each side of an update. @param {number} time @returns {Span} */
function around(time) {
  const length = Math.max(8 * lab.run.cadence, lab.run.window / 24);
  const last = lab.run.whole.span[1];
  return [Math.max(0, time - 0.75 * length), Math.min(last, time + 0.25 * length)];
}

/** What playback lacks most at this moment, and under which name it is kept. @returns {[string, number[]] | null} */
function missing() {
  if (now === null || lab.run.sketch) return null;
  if (focus && !same(fetched.close?.asked, focus)) return ["close", focus];
  const first = firstWindow();
  const isOpening = now < first[1] && first[1] < span()[1];
  if (isOpening && !same(fetched.opening?.asked, first)) return ["opening", first];

  const { window, steering } = lab.run;
  const slack = window / 120;
  const [start, end] = recent(1);
  const from = Math.max(span()[0], start - window);
  const reaches = (/** @type {Numbers} */ t) =>
    t[0] < from + slack && t[t.length - 1] > end - slack;
  const hasPath = reaches(stripFor([from, end], "state", true).t);
  const hasUpdates =
    !trace().thinned || steering.updatesAlways || reaches(fetched.nearby?.span ?? []);
  if (hasPath && hasUpdates) return null;
  const rounded = Math.floor(from / slack) * slack; // so that a class asks for the same
  return ["nearby", [rounded, rounded + AHEAD * window]];
}

/** A request is not given up for a moment that has merely moved on. */
function fetchMissing() {
  const [as, [start, end] = []] = missing() ?? [];
  if (!as || (stripChannel.busy && as !== "close")) return;
  stripChannel.sendIfNew({
    experiment: lab.run.experiment,
    start,
    end,
    as,
    errorsOnly: as === "opening",
  });
}

/** @param {number | null} time @param {boolean} explain Whether to explain the latest update. */
export function seek(time, explain = false) {
  now = time === null ? null : clamp(time, ...span());
  focus = explain && now !== null ? around(now) : null;
  fetchMissing();
  emit("moment");
}

function fetchDetail() {
  if (!lab.run) return;
  const wanted = chosen();
  if (!wanted || !detail || wanted[0] < detail.span[0] || wanted[1] > detail.span[1]) detail = null;
  if (!wanted || same(wanted, detail?.span)) zoomChannel.forget();
  else zoomChannel.send({ experiment: lab.run.experiment, start: wanted[0], end: wanted[1] });
  if (now !== null) now = clamp(now, ...span());
  fetchMissing();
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

/** The moment, as a link holds it. */
export function savedMoment() {
  if (awaited || now === null) return awaited;
  const isExact = focus || coincide(now, lab.run.cadence * Math.round(now / lab.run.cadence));
  return { t: +now.toPrecision(isExact ? 13 : 7), ...(focus && { update: true }) };
}

/** @param {Json} saved */
export function restoreMoment({ t, update }) {
  awaited = Number(t) >= 0 ? { t: Number(t), ...(update && { update: true }) } : null;
  showAwaited();
}

function showAwaited() {
  if (!awaited || !lab.run || !alike(lab.run.experiment, given())) return;
  const { t, update } = awaited;
  awaited = null;
  seek(t, Boolean(update));
}

/** @param {Json} fresh */
export function setLook(fresh) {
  if (same(fresh, look)) return;
  look = fresh;
  fetchDetail();
}

lab.closeUp = () => zoomed ?? look.span ?? null;
on("run", (run) => {
  [detail, fetched, focus] = [run.detail ?? null, {}, null];
  stripChannel.forget();
  fetchDetail();
  showAwaited();
});
on("whole-run", (run) => {
  if (same(detail?.span, run.detail?.span)) detail = run.detail ?? null;
  fetchDetail();
});
on("experiment", (_, source) => {
  if (source === "load") zoomed = null;
  if (source !== "salvaged") awaited = null;
});
on("action:unzoom", () => {
  if (!focus) return zoomTo(null);
  seek(null);
  return state.changed(true, true);
});
