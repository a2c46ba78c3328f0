// Explains the chosen cell of the map, and draws the cut through it.
"use strict";

(() => {
  const { $, element, map, plots, show } = Lorenz;
  const spec = () => Lorenz.config.map;
  let cutShown = [];

  function facts(sweep, i) {
    const lines = [`Error ${show(sweep.size[i], 2)}${sweep.time[i] >= 0 ? `; recovered from t = ${show(sweep.time[i], 3)}` : ""}`];
    if (Lorenz.config.system.lorenz) lines.push(sweep.stable[i] ? "A fixed point is stable" : "P± are unstable");
    if (sweep.regime?.[i] >= 0) {
      const regime = sweep.period[i] ? `period ${sweep.period[i]}` : spec().regimes[sweep.regime[i]].replace("longer", "a long period");
      lines.push(`The truth: ${regime}; Lyapunov exponent ${show(sweep.lyapunov[i], 2)}`);
    }
    if (Number.isFinite(sweep.motion?.[i])) lines.push(`The truth strays ${sweep.motion[i] > -15 ? show(10 ** sweep.motion[i], 2) : 0} from its mean`);
    if (sweep.plane.repeats > 1) lines.unshift(`${Math.round(sweep.share[i] * sweep.plane.repeats)} of ${sweep.plane.repeats} runs work; this is the first`);
    if (sweep.method?.[i] >= 0) lines.unshift(spec().rescuers[sweep.method[i]]);
    for (const { key: name, symbol } of Lorenz.config.system.parameters.slice(0, 6)) {
      const power = sweep[`bound_${name}`]?.[i];
      if (power < 4) lines.push(`Best possible at the rated noise: ${symbol} ± ${show(10 ** power, 2)}`);
      else if (power >= 4) lines.push(`The rated noise hides ${symbol}`);
    }
    return lines;
  }

  function explain(sweep, i, named) {
    const place = ["x", "y"].map((letter) => `${spec().names[sweep.plane[letter]]} = ${show(sweep[letter][i], 4)}`);
    const reason = sweep.reasons[sweep.reason[i]];
    const status = reason ? (spec().statuses[sweep.verdict[i]] ?? "invalid") : "";
    Lorenz.write($("#cell-title"), `${named ? `${sweep.methodTitle}: ` : ""}${place.join(", ")}`);
    Lorenz.showVerdict($("#cell-verdict"), status, reason || "Not computed yet. Its colour is a neighbour's.");
    const lines = reason && status !== "invalid" ? facts(sweep, i) : [];
    $("#cell-facts").replaceChildren(...lines.map((line) => element("div", "", line)));
  }

  /** Where an overlay crosses the cut. */
  function crossings(trace, along, across, level) {
    const [a, b] = [plots.decode(trace[along]), plots.decode(trace[across])];
    const found = [];
    for (let i = 1; i < a.length; i++) {
      const share = (level - b[i - 1]) / (b[i] - b[i - 1]);
      if (share >= 0 && share < 1) found.push(a[i - 1] + share * (a[i] - a[i - 1]));
    }
    return found.filter(Number.isFinite);
  }

  function cutFigure(sweep, chosen, colour, along, across) {
    const { plane, figure: { data, layout } } = sweep;
    const [{ title, scale }, level] = [spec().colourings[colour], sweep[across][chosen]];
    const place = plane[`${across}_log`] ? Math.log10 : (value) => value;
    const [low, high] = layout[`${across}axis`].range;
    const band = plane.samples ? (high - low) * Math.max(0.02, 25 / plane.samples) : 0;
    const onCut = (array) => array.filter((_, i) => Math.abs(place(sweep[across][i]) - place(level)) <= band && sweep.reasons[sweep.reason[i]]);
    const figure = structuredClone(spec().cut);
    const { tickvals, ticktext } = scale.colorbar;
    const where = `${spec().names[plane[across]]} ${band ? "near" : "="} ${show(level, 4)}`;
    const axis = layout[`${along}axis`];
    figure.layout.xaxis = axis;
    const every = ticktext?.[0].startsWith("10") && $("#cut").clientHeight < 260 ? (_, i) => i % 2 === 0 : () => true;
    Object.assign(figure.layout.yaxis, { tickvals: tickvals?.filter(every), ticktext: ticktext?.filter(every) });
    Lorenz.write($("#cut-title"), `${title}, at ${where}`);
    if (tickvals) figure.layout.yaxis.range = ticktext[0].startsWith("10") ? [scale.cmin - 2.5, scale.cmax + 2.5] : [scale.cmin, scale.cmax];
    figure.layout.shapes = data
      .filter(({ meta }) => meta === "overlay")
      .flatMap((trace) =>
        crossings(trace, along, across, level).map((x) => ({
          ...{ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { ...trace.line, width: 1 } },
          label: { text: trace.line.dash === "solid" ? trace.name : "", textposition: "end", textangle: 0, xanchor: "left", yanchor: "top" },
        })),
      );
    const verdicts = onCut(sweep.verdict);
    const tint = (verdict) => (spec().statuses[verdict] === "diverged" ? spec().diverged : "@accent");
    if (spec().colourings[colour].marked) figure.data[0].marker.color = Array.from(verdicts, tint);
    return plots.resolve(figure, { along: onCut(sweep[along]), values: onCut(sweep[colour]) });
  }

  Lorenz.on("cell", (sweep, pointed, colour, chosen, named) => {
    explain(sweep, pointed, named);
    const [along, across] = map.cut() === "x" ? "xy" : "yx";
    const cut = [sweep, sweep[colour], along, sweep[across][chosen]];
    if (cut.every((part, i) => part === cutShown[i])) return;
    cutShown = cut;
    plots.draw("cut", () => cutFigure(sweep, chosen, colour, along, across));
  });
})();
