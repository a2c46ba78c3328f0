// One kind of background job, seen from the browser.
//
// One request is in flight and the latest one waits behind it, so a drag shows results as it
// goes. A slow request is replaced. Replies are numbered, and a late one is dropped.
"use strict";

Lorenz.Channel = class {
  static REPLACE_AFTER = 400;
  static SHOW_AFTER = 350;
  static SILENCE = 5000;

  /** Handlers: result(result, request, isLatest), problems(messages), partial(data, request). */
  constructor(name, handlers) {
    Object.assign(this, { name, handlers, seq: 0, flying: null, waiting: null, last: null });
    this.timers = {};
    Lorenz.on(`reply:${name}`, (reply) => this.onReply(reply));
    Lorenz.on(`progress:${name}`, (progress) => this.onProgress(progress));
    Lorenz.on("action:cancel", (job) => job === name && this.cancel("Cancelled."));
    Lorenz.on("action:again", (job) => job === name && this.send(this.last));
  }

  get busy() {
    return Boolean(this.flying || this.waiting);
  }

  /** Whether the last request has been answered with a result. */
  get settled() {
    return this.state === "idle" && this.answered === this.last && Boolean(this.last);
  }

  sendIfNew(request) {
    if (!(this.busy || this.settled) || !Lorenz.same(request, this.last)) this.send(request);
  }

  send(request) {
    this.waiting = this.last = structuredClone(request);
    this.failures = 0;
    if (!this.flying) return this.launch();
    const age = performance.now() - this.flying.since;
    this.after("replace", Lorenz.Channel.REPLACE_AFTER - age, () => this.launch());
  }

  /** Stop waiting. With a message, offer to run again. */
  cancel(message) {
    const wasBusy = this.busy;
    this.stop();
    this.waiting = null;
    if (wasBusy) Lorenz.setProps(`${this.name}-request`, { data: { seq: ++this.seq, cancel: true } });
    this.show(message ? "stopped" : "idle", message);
  }

  /** Make the next request count as new. */
  forget() {
    this.cancel();
    this.last = null;
  }

  stop() {
    Object.values(this.timers).forEach(clearTimeout);
    this.flying = null;
  }

  after(timer, delay, action) {
    clearTimeout(this.timers[timer]);
    this.timers[timer] = setTimeout(action, Math.max(0, delay));
  }

  launch() {
    const request = this.waiting ?? this.last;
    this.stop();
    this.waiting = null;
    this.flying = { request, seq: ++this.seq, since: performance.now() };
    Lorenz.setProps(`${this.name}-request`, { data: { ...request, seq: this.seq } });
    if (!this.failures) {
      this.show("quick");
      this.after("show", Lorenz.Channel.SHOW_AFTER, () => this.show("working", "Computing…"));
    }
    this.listen();
  }

  /** Dash tells nobody when a request fails, so silence has to count as failure. */
  listen() {
    this.after("silence", Lorenz.Channel.SILENCE * (this.failures > 1 ? 2 : 1), () =>
      this.retry("The server does not answer. Trying again; your settings are kept.", 0),
    );
  }

  retry(message, delay) {
    this.failures += 1;
    if (!message && this.failures > 3) message = "The server keeps losing this job. Trying again.";
    this.waiting ??= this.last;
    this.stop();
    if (message) this.show("retrying", message);
    this.after("retry", delay, () => this.launch());
  }

  onProgress({ seq, fraction, partial }) {
    if (seq !== this.flying?.seq) return;
    this.listen();
    if (performance.now() - this.flying.since > Lorenz.Channel.SHOW_AFTER) {
      clearTimeout(this.timers.show);
      this.show("working", fraction === undefined ? "Waiting for a turn…" : "Computing…", fraction);
    }
    if (partial) this.handlers.partial?.(partial, this.flying.request);
  }

  onReply(reply) {
    if (reply.seq !== this.flying?.seq) return;
    if ("retry" in reply) {
      const pause = reply.retry ? 1000 : 50;
      return this.retry(reply.retry, pause * Math.min(this.failures + 1, 5) * (1 + Math.random()));
    }
    const { request } = this.flying;
    const isLatest = !this.waiting;
    this.stop();
    this.failures = 0;
    if (!isLatest) this.launch();
    else if (reply.error) this.show("stopped", reply.error);
    else if (!reply.problems) this.show("idle");
    else this.refused(reply.problems);
    if (reply.result) this.answered = request;
    if (reply.result) this.handlers.result(reply.result, request, isLatest);
  }

  refused(problems) {
    const text = this.handlers.problems?.(problems) ?? Object.values(problems).join(" ");
    if (!this.busy) this.show("refused", text);
  }

  show(state, text = "", fraction) {
    const box = Lorenz.$(`[data-job="${this.name}"]`);
    box.dataset.state = this.state = state;
    Lorenz.write(Lorenz.$(".job-text", box), text);
    const bar = Lorenz.$("progress", box);
    if (fraction === undefined) bar.removeAttribute("value");
    else bar.value = fraction;
  }
};
