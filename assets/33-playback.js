// Plays a finished run back. Nothing is redrawn: a curtain slides off the time plots.
"use strict";

Lorenz.playback = (() => {
  const { $, element, lab, show, timePlot } = Lorenz;
  const APPLIED = 1;
  let now = null; // null shows the whole run
  let speed = 3;
  let frame = null;
  let explained = false;
  let scrubber;

  /** A negative number goes in brackets, as it may follow a minus sign. */
  const term = (value, digits) => (value < 0 ? `(−${show(-value, digits)})` : show(value, digits));

  function formula(name, parameter, index) {
    const trace = timePlot.trace();
    const [before, numerator, denominator, outcome] = trace[`${name}_terms`].slice(4 * index);
    const after = trace[name][index + 1];
    const change = Math.abs((after - before) / after) || 1;
    const digits = Lorenz.clamp(3 - Math.floor(Math.log10(change)), 5, 16);
    const terms = {
      before: term(before, digits),
      gain: show(parameter.gain, 5),
      numerator: term(numerator, parameter.formula.includes("{before}") ? 5 : digits),
      denominator: term(denominator, 5),
    };
    if (parameter.stderr !== null && denominator) parameter = { formula: "a fit of all observations so far" };
    const [rule, numbers] = parameter.formula.replace(/{(\w+)}/g, (_, k) => terms[k]).split(" = ");
    const ending =
      outcome === APPLIED
        ? element("b", "", ` = ${show(after, digits)}`)
        : element("i", "", ` skipped: ${Lorenz.config.skips[outcome]}`);
    const left = element("b", "", `${Lorenz.symbols[name]}̃ ← `);
    const sum = element("span", "", numbers ? `= ${numbers}` : "", ending);
    return element("div", `tint-${name}`, element("span", "", left, rule), " ", sum);
  }

  function showFormula(done) {
    const box = $("#formula");
    const times = timePlot.trace().update_t;
    box.hidden = !explained || now === null;
    if (box.hidden || box.shown === `${times[done - 1]}`) return;
    box.shown = `${times[done - 1]}`;
    if (!done) return box.replaceChildren(times.length ? "No update yet." : "No updates here.");
    const learned = Object.entries(lab.run.parameters).filter(([, p]) => p.learned);
    const title = element("div", "title", `Update at t = ${show(times[done - 1], 6)}`);
    box.replaceChildren(title, ...learned.map(([name, p]) => formula(name, p, done - 1)));
  }

  function describe(name, done) {
    const parameter = lab.run.parameters[name];
    if (!parameter.learned) return [show(parameter.true, 8), "known"];
    const value = now === null ? parameter.estimate : timePlot.trace()[name][done];
    if (!Number.isFinite(value)) return ["out of range", ""];
    const bar = now === null ? parameter.stderr : timePlot.trace()[`${name}_stderr`]?.[done];
    if (bar > Lorenz.config.undetermined * value) return ["undetermined", ""];
    if (bar > 1e-9) return [Lorenz.plusMinus(value, bar), `error ${show(Math.abs(value - parameter.true), 2)}`];
    return [value.toPrecision(11), `error ${show(Math.abs(value - parameter.true), 2)}`];
  }

  function moveCurtain() {
    const size = $("#time")._fullLayout?._size;
    const stage = $("#stage");
    stage.hidden = now === null || !size;
    if (stage.hidden) return;
    const [start, end] = timePlot.span();
    const { yaxis, yaxis2, yaxis3 } = $("#time")._fullLayout;
    const stops = [yaxis3, yaxis2, yaxis].map(({ domain: [low, high] }) =>
      [`#0000 0 ${100 * low}%`, `#000 0 ${100 * high}%`].join(),
    );
    stage.style.maskImage = `linear-gradient(to top, ${stops})`; // spares the legends
    stage.style.inset = `${size.t}px ${size.r}px ${size.b}px ${size.l}px`;
    $("#curtain").style.transform = `translateX(${(100 * (now - start)) / (end - start)}%)`;
  }

  function render() {
    const [start, end] = timePlot.span();
    if (now !== null) now = Lorenz.clamp(now, start, end);
    const time = now ?? end;
    const done = Lorenz.countUpTo(timePlot.trace().update_t, time + 1e-9);
    scrubber.value = (1000 * (time - start)) / (end - start);
    scrubber.setAttribute("aria-valuetext", `t = ${show(time, 4)}`);
    Lorenz.write($("#clock"), `t = ${time.toFixed(end - start < 3 ? 3 : 2)}`);
    Lorenz.showEstimates($("#estimates"), (name) => describe(name, done));
    showFormula(done);
    moveCurtain();
    Lorenz.attractor.setTime(now);
  }

  function setPlaying(playing) {
    cancelAnimationFrame(frame);
    frame = null;
    const button = $('[data-action="play"]');
    button.setAttribute("aria-label", playing ? "Pause" : "Play");
    $(".glyph", button).className = `glyph glyph-${playing ? "pause" : "play"}`;
    let last = null;
    const tick = (stamp) => {
      now += (speed * Math.min(stamp - (last ?? stamp), 250)) / 1000;
      last = stamp;
      if (now >= timePlot.span()[1]) return seek(null);
      render();
      frame = requestAnimationFrame(tick);
    };
    if (playing) frame = requestAnimationFrame(tick);
  }

  function seek(time) {
    setPlaying(false);
    now = time;
    if (now === null) explained = false;
    render();
  }

  Lorenz.on("start", () => {
    scrubber = Object.assign(element("input"), { type: "range", max: 1000, step: 1, value: 1000 });
    scrubber.title = "Drag to any time in the run.";
    scrubber.setAttribute("aria-label", "Time");
    $("#scrubber").append(scrubber);
    scrubber.addEventListener("input", () => {
      if (!lab.run) return;
      const [start, end] = timePlot.span();
      seek(scrubber.value === scrubber.max ? null : start + ((end - start) * scrubber.value) / 1000);
    });
  });
  Lorenz.on("action:play", () => {
    if (!lab.run) return;
    if (frame !== null) return setPlaying(false);
    if (now === null || now >= timePlot.span()[1]) now = timePlot.span()[0];
    setPlaying(true);
  });
  Lorenz.on("action:step", () => {
    if (!lab.run) return;
    const [start, end] = timePlot.span();
    const times = timePlot.trace().update_t;
    const next = times[Lorenz.countUpTo(times, (now ?? start) + 1e-9)];
    explained = true;
    seek(next <= end + 1e-9 ? next : now === null ? start : null);
  });
  Lorenz.on("input:speed", (value) => (speed = Number(value)));
  Lorenz.on("experiment", (_, source) => ["load", "stored"].includes(source) && lab.run && seek(null));
  Lorenz.on("trace", () => (($("#formula").shown = null), render()));
  Lorenz.on("view", () => setPlaying(false));
  Lorenz.on("time-drawn", moveCurtain);
  return { time: () => now, pause: () => setPlaying(false) };
})();
