// The Lab's diagnostics: computed only while they are open, for the span of the time plots.
"use strict";

(() => {
  const { $, lab, plots, state } = Lorenz;
  let open = false;
  let reveal = false;

  const channel = new Lorenz.Channel("diagnostics", {
    result({ figure, arrays, conditions }) {
      const decoded = plots.decodeAll(arrays);
      plots.draw("diagnostic-plot", () => plots.resolve(figure, decoded), { wire: Lorenz.timePlot.wire });
      const table = Lorenz.table(["Holds", "Condition", "Here"], conditions);
      for (const row of table.tBodies[0].rows) row.className = row.textContent.startsWith("✓") ? "yes" : "no";
      $("#conditions").replaceChildren(table);
    },
  });

  function refresh() {
    $("#diagnostics").hidden = !open;
    $('[data-action="diagnostics"]').setAttribute("aria-pressed", open);
    if (reveal) $("#diagnostics").scrollIntoView({ block: "nearest" });
    reveal = false;
    if (!open || !lab.run) return channel.cancel();
    const [start, end] = Lorenz.timePlot.span();
    channel.sendIfNew({ experiment: lab.run.experiment, start, end });
  }

  Lorenz.on("trace", refresh);
  Lorenz.on("action:diagnostics", () => ((reveal = open = !open), refresh(), state.changed()));
  state.register("diagnostics", () => (open ? { open } : {}), (saved) => ((open = Boolean(saved.open)), refresh()));
})();
