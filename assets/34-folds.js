// What is folded away under the Lab, and computed only while it is open.
"use strict";

(() => {
  const { $, lab, plots, state } = Lorenz;

  function fold(name, request, result) {
    const channel = new Lorenz.Channel(name, { result });
    let open = false;

    function refresh() {
      $(`#${name}`).hidden = !open;
      $(`[data-action="fold:${name}"]`).setAttribute("aria-pressed", open);
      if (open && lab.run) channel.sendIfNew({ experiment: lab.run.experiment, ...request() });
      else if (channel.busy) channel.cancel();
    }

    Lorenz.on("trace", refresh);
    Lorenz.on("action:fold", (which) => {
      if (which !== name) return;
      open = !open;
      refresh();
      $(`#${name}`).scrollIntoView({ block: "nearest" });
      state.changed();
    });
    state.register(name, () => (open ? { open } : {}), (saved) => ((open = Boolean(saved.open)), refresh()));
  }

  const span = () => ({ start: Lorenz.timePlot.span()[0], end: Lorenz.timePlot.span()[1] });

  fold("diagnostics", span, ({ figure, arrays, conditions }) => {
    const decoded = plots.decodeAll(arrays);
    plots.draw("diagnostic-plot", () => plots.resolve(figure, decoded), { wire: Lorenz.timePlot.wire });
    const table = Lorenz.table(["Holds", "Condition", "Here"], conditions);
    for (const row of table.tBodies[0].rows) row.className = row.textContent.startsWith("✓") ? "yes" : "no";
    $("#conditions").replaceChildren(table);
  });

  fold("comparison", () => ({}), ({ figure, header, rows }) => {
    plots.draw("comparison-plot", () => plots.resolve(figure));
    $("#comparison-table").replaceChildren(Lorenz.table(header, rows));
  });
})();
