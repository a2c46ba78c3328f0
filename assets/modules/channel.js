// One kind of background job, seen from the browser.
//
// One request is in flight and the latest one waits behind it, so a drag shows results as it
// goes. On a slow line the next request leaves while the last reply is still travelling.
// The requests are those that Dash's renderer would make; it takes 100 ms over each.

import { MOST_IN_FLIGHT, Pace } from "./pace.js";
import { $, button, element, marked, on, same, write } from "./shared.js";
import { visitor } from "./visitor.js";

const SHOW_AFTER = 350;
const WORTH_WAITING = 500; // for a job that a newer request has overtaken
const LONGEST_WAIT = 3000; // the same, if it has not said how far it is
const SILENCE = 5000;

/**
 * @typedef {object} Handlers
 * @property {(result: Json, request: Json, isLatest: boolean) => unknown} result
 * @property {(messages: Record<string, string>) => string} [problems] Returns what is left to say.
 * @property {(pieces: Json[], request: Json) => unknown} [partial] Gets each piece once.
 * @typedef {{request: Json, since: number, job?: string, seen?: unknown, over?: boolean}} Flight
 */

class Refusal extends Error {}

/**
 * @param {string} job
 * @param {Json | null} value
 * @param {Record<string, string>} query
 * @param {number} patience
 * @returns {Promise<Json>}
 */
async function post(job, value, query, patience) {
  const body = JSON.stringify({
    output: `${job}-reply.data`,
    outputs: { id: `${job}-reply`, property: "data" },
    inputs: [{ id: `${job}-request`, property: "data", value }],
    changedPropIds: [`${job}-request.data`],
  });
  const here = location.origin + location.pathname;
  const address = new URL(`_dash-update-component?${new URLSearchParams(query)}`, here);
  const headers = { "Content-Type": "application/json", ...visitor };
  const signal = AbortSignal.timeout(patience);
  const response = await fetch(address, { method: "POST", body, headers, signal });
  if (response.status === 413) throw new Refusal("These settings are too long to send.");
  if (!response.ok) throw new Error(response.statusText);
  return response.status === 204 ? {} : response.json();
}

/** In figures, as a long job's bar moves too slowly to be seen. @param {number | undefined} fraction @param {number} seconds */
function measure(fraction, seconds) {
  if (seconds < 1) return "";
  const tenths = Math.floor(1000 * (fraction ?? 0));
  const percent = tenths < 100 ? (tenths / 10).toFixed(1) : Math.floor(tenths / 10);
  return `${tenths ? `${percent}% in ` : ""}${Math.floor(seconds)} s`;
}

export class Channel {
  /** @type {Flight | null} */ flying = null;
  /** Those before it that are still to land, the oldest first. @type {Flight[]} */ earlier = [];
  /** @type {Json | null} */ waiting = null;
  /** @type {Json | null} */ last = null;
  /** @type {Json | null} */ answered = null;
  /** @type {Record<string, number>} */ timers = {};
  state = "idle";
  failures = 0;
  pace = new Pace();

  /**
   * @param {string} job
   * @param {Handlers} handlers
   * @param {string} name Of its status box, where two channels use one kind of job.
   */
  constructor(job, handlers, name = job) {
    this.job = job;
    this.handlers = handlers;
    this.name = name;
    on("action:cancel", (which) => which === name && this.cancel("Cancelled."));
    on("action:again", (which) => which === name && this.last && this.send(this.last));
  }

  get busy() {
    return Boolean(this.flying || this.waiting);
  }

  /** Whether the last request has been answered with a result. */
  get settled() {
    return this.state === "idle" && this.answered === this.last && Boolean(this.last);
  }

  /** @param {Json} request */
  sendIfNew(request) {
    if (!(this.busy || this.settled) || !same(request, this.last)) this.send(request);
  }

  /** @param {Json} request */
  send(request) {
    this.waiting = this.last = structuredClone(request);
    this.failures = 0;
    if (!this.flying || this.flying.over) return this.launch();
    const age = performance.now() - this.flying.since;
    this.after("replace", LONGEST_WAIT - age, () => this.launch());
    this.keepLineBusy();
  }

  /** Send the waiting request once the server is likely to have finished the one in flight. */
  keepLineBusy() {
    const [{ flying }, { headway }] = [this, this.pace];
    const full = this.earlier.length + 1 >= MOST_IN_FLIGHT;
    if (!flying || full || !this.waiting?.sketch || headway === Infinity) return;
    this.after("follow", flying.since + headway - performance.now(), () => {
      if (!flying.job) this.launch([...this.earlier.splice(0), flying]);
    });
  }

  /** Stop waiting. With a message, offer to run again. */
  cancel(message = "") {
    const oldJob = this.flying?.job;
    this.stop();
    this.waiting = null;
    this.abandon(oldJob);
    this.show(message ? "stopped" : "idle", message);
  }

  /** Make the next request count as new. */
  forget() {
    this.cancel();
    this.last = null;
  }

  /** Tell the server that this page no longer waits for a job. @param {string} [oldJob] */
  abandon(oldJob) {
    if (oldJob) post(this.job, { cancel: true }, { oldJob }, SILENCE).catch(() => {});
  }

  stop() {
    for (const { job } of this.earlier.splice(0)) this.abandon(job);
    Object.values(this.timers).forEach(clearTimeout);
    this.flying = null;
  }

  /** @param {string} timer @param {number} delay @param {() => void} action */
  after(timer, delay, action) {
    clearTimeout(this.timers[timer]);
    this.timers[timer] = setTimeout(action, Math.max(0, delay));
  }

  /** @param {Flight[]} earlier The flights that go on. Any other is given up. */
  launch(earlier = []) {
    const [request, oldJob] = [this.waiting ?? this.last ?? {}, this.flying?.job];
    this.stop();
    this.earlier = earlier;
    this.waiting = null;
    this.fly((this.flying = { request, since: performance.now() }), oldJob);
    if (this.failures) return;
    this.show("quick");
    this.after("show", SHOW_AFTER, () => this.show("working", "Computing…"));
  }

  /** @param {Flight} flight @param {string} [oldJob] */
  async fly(flight, oldJob) {
    const patience = SILENCE * Math.min(1 + this.failures, 6);
    let reply;
    try {
      const options = { wait: "1", ...(oldJob && { oldJob }) };
      const handle = await post(this.job, flight.request, options, patience);
      reply = handle.reply;
      this.pace.observe(performance.now() - flight.since, 1000 * handle.seconds);
      const query = { cacheKey: handle.cacheKey, job: (flight.job = handle.job) };
      while (!reply && [this.flying, ...this.earlier].includes(flight)) {
        const { response, progress } = await post(this.job, null, query, patience);
        const report = progress?.[`${this.job}-progress.data`];
        reply = response?.[`${this.job}-reply`].data ?? (report ? null : { retry: "" });
        if (!reply && flight === this.flying) this.onProgress(flight, report);
      }
    } catch (error) {
      const silent = "The server does not answer. Trying again; your settings are kept.";
      reply = error instanceof Refusal ? { error: error.message } : { retry: silent };
    }
    if (flight === this.flying) this.onReply(flight, reply);
    else if (this.earlier.includes(flight)) this.onEarlierReply(flight, reply);
  }

  /** @param {string} message */
  retry(message) {
    const pause = (message ? 1000 : 50) * Math.min(++this.failures, 5) * (1 + Math.random());
    if (!message && this.failures > 3) message = "The server keeps losing this job. Trying again.";
    this.waiting ??= this.last;
    this.stop();
    if (message) this.show("retrying", message);
    this.after("retry", pause, () => this.launch());
  }

  /** @param {Flight} flight @param {Json} report */
  onProgress(flight, { run, fraction, partial, waiting }) {
    const age = performance.now() - flight.since;
    const done = fraction ?? 0;
    flight.over = run && age > SHOW_AFTER && age * (1 - done) > WORTH_WAITING * done;
    if (flight.over && this.waiting) return this.launch();
    if (age > SHOW_AFTER) {
      clearTimeout(this.timers.show);
      const text = waiting ?? (run ? "Computing…" : "Waiting for a turn…");
      this.show("working", text, fraction, age / 1000);
    }
    if (partial) this.handlers.partial?.(partial, flight.request);
  }

  /** The next request leaves before this result is drawn. @param {Flight} flight @param {Json} reply */
  onReply({ request }, reply) {
    if ("retry" in reply) return this.retry(reply.retry);
    const isLatest = !this.waiting;
    this.stop();
    this.failures = 0;
    if (!isLatest) this.launch();
    else if (reply.error) this.show("stopped", reply.error);
    else if (!reply.problems) this.show("idle");
    else this.refused(reply.problems);
    if (!reply.result) return;
    this.answered = request;
    this.handlers.result(reply.result, request, isLatest);
  }

  /** Anything but a result is left for the latest flight to report. @param {Flight} flight @param {Json} reply */
  onEarlierReply(flight, { result }) {
    const overtaken = this.earlier.splice(0, this.earlier.indexOf(flight) + 1).slice(0, -1);
    for (const { job } of overtaken) this.abandon(job);
    this.keepLineBusy();
    if (result) this.handlers.result(result, flight.request, false);
  }

  /** @param {Record<string, string>} problems */
  refused(problems) {
    const text = this.handlers.problems?.(problems) ?? Object.values(problems).join(" ");
    if (!this.busy) this.show("refused", text);
  }

  /** @param {string} state @param {number} [fraction] @param {number} seconds For which the job has run. */
  show(state, text = "", fraction, seconds = 0) {
    const box = $(`[data-job="${this.name}"]`);
    if (!box.firstChild) {
      box.append(
        marked(element("span", "job-text"), { role: "status" }),
        marked(element("progress"), { "aria-label": "Progress" }),
        element("span", "job-measure"),
        button(`cancel:${this.name}`, "Cancel", "cancel"),
        button(`again:${this.name}`, "Run again", "again"),
      );
    }
    if (state !== this.state) box.dataset.state = this.state = state;
    write($(".job-text", box), text);
    write($(".job-measure", box), measure(fraction, seconds));
    if (fraction === undefined) $("progress", box).removeAttribute("value");
    else $("progress", box).setAttribute("value", String(fraction));
  }
}
