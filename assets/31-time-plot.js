// The Lab's time plots. Zooming in asks the server for that span in full detail.
"use strict";

Lorenz.timePlot = (() => {
  const { $, lab, plots } = Lorenz;
  let variable = "x";
  let span = null; // the zoomed span
  let detail = null; // its trace, once it has come

  const channel = new Lorenz.Channel("zoom", {
    result(answer, request, isLatest) {
      if (!isLatest) return;
      const trace = lab.unpack(answer);
      if (request.pathOnly) return Lorenz.emit("path", trace);
      detail = trace;
      changed();
    },
  });

  const trace = () => detail ?? lab.run.whole;

  function make() {
    const figure = structuredClone(lab.run.figures.time);
    figure.data = figure.data.filter(({ meta }) => !meta || meta === variable);
    figure.layout.yaxis.title.text = variable;
    if (span) figure.layout.xaxis.range = [...span];
    Lorenz.emit("time-figure", figure);
    return plots.resolve(figure, trace());
  }

  function wire(box) {
    box.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) zoomByHand(box.layout.xaxis.range);
    });
    box.on("plotly_doubleclick", () => zoomByHand(null));
    box.addEventListener("keydown", ({ key }) => {
      const [start, end] = span ?? lab.run.whole.span;
      const shifts = { "+": [1, -1], "-": [-2, 2], ArrowLeft: [-1, -1], ArrowRight: [1, 1] }[key];
      if (shifts) zoomByHand([start, end].map((edge, i) => edge + (shifts[i] * (end - start)) / 4));
    });
  }

  const draw = () => plots.draw("time", make, { wire, drawn: () => Lorenz.emit("time-drawn") });

  function changed() {
    $("#time-card").classList.toggle("zoomed", Boolean(span));
    draw();
    Lorenz.emit("trace", trace());
  }

  function zoom(range) {
    const end = lab.run.whole.span[1];
    span = !range ? null : [Math.max(0, range[0]), Math.min(end, range[1])];
    if (span && (span[0] >= span[1] || span[1] - span[0] > 0.999 * end)) span = null;
    if (!span || !detail || span[0] < detail.span[0] || span[1] > detail.span[1]) detail = null;
    if (span) channel.send({ experiment: lab.run.experiment, start: span[0], end: span[1] });
    else channel.cancel();
    changed();
  }

  function zoomByHand(range) {
    zoom(range?.map((end) => +end.toFixed(7)));
    Lorenz.state.changed();
  }

  /** The 3-D path holds only the start of a long span; playback asks for more as it goes. */
  function fetchPath(start, end) {
    if (!channel.busy) channel.send({ experiment: lab.run.experiment, start, end, pathOnly: true });
  }

  Lorenz.on("run", (run) => {
    const { observe } = run.controls.values;
    if (observe !== Lorenz.timePlot.observe && !observe.includes(variable)) variable = observe[0];
    Lorenz.timePlot.observe = observe;
    Lorenz.setInput({ input: "pick", name: "variable" }, variable);
    detail = null;
    zoom(span);
  });
  Lorenz.on("experiment", (_, source) => source === "load" && (span = null));
  Lorenz.on("input:variable", (name) => ((variable = name), lab.run && draw(), Lorenz.state.changed()));
  Lorenz.on("action:unzoom", () => zoomByHand(null));

  const look = () => ({ ...(variable !== "x" && { variable }), ...(span && { from: span[0], to: span[1] }) });
  Lorenz.state.register("plot", look, (saved) => {
    variable = ["y", "z"].includes(saved.variable) ? saved.variable : "x";
    span = Number(saved.from) < Number(saved.to) ? [Number(saved.from), Number(saved.to)] : null;
    Lorenz.timePlot.observe = Lorenz.state.snapshot().experiment.observe;
    if (lab.run && !lab.channel.busy) Lorenz.emit("run", lab.run);
  });

  return { trace, wire, draw, fetchPath, span: () => span ?? lab.run.whole.span };
})();
