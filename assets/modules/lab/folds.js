// What is folded away under the Lab, and computed only while it is open.

import { Channel } from "../channel.js";
import { decodeAll, resolve } from "../draw/arrays.js";
import { draw } from "../draw/plots.js";
import { $, buttonOf, marked, on, state, table } from "../shared.js";
import { lab } from "./lab.js";
import * as timeline from "./timeline.js";

/** @param {string} name @param {() => Json} request @param {(result: Json) => void} result */
function fold(name, request, result) {
  const channel = new Channel(name, { result });
  let open = false;

  function refresh() {
    $(`#${name}`).hidden = !open;
    marked(buttonOf(`fold:${name}`), { "aria-pressed": open });
    if (open && lab.run) channel.sendIfNew({ experiment: lab.run.experiment, ...request() });
    else if (channel.busy) channel.cancel();
  }

  on("timeline", refresh);
  on("input:system", () => {
    open = false;
    refresh();
  });
  on("action:fold", (which) => {
    if (which !== name) return;
    open = !open;
    refresh();
    $(`#${name}`).style.scrollMarginTop = `${$("#lab .summary").offsetHeight}px`;
    $(`#${name}`).scrollIntoView({ block: "nearest" });
    state.changed();
  });
  state.register(
    name,
    () => (open ? { open } : {}),
    (saved) => {
      open = Boolean(saved.open);
      refresh();
    },
  );
}

const span = () => ({ start: timeline.span()[0], end: timeline.span()[1] });

fold("diagnostics", span, ({ figure, arrays, conditions }) => {
  const decoded = decodeAll(arrays);
  draw("diagnostic-plot", () => resolve(figure, decoded), { zoom: timeline.zoomTo });
  const met = table(["Holds", "Condition", "Here"], conditions);
  for (const row of met.tBodies[0].rows)
    row.className = row.textContent?.startsWith("✓") ? "yes" : "no";
  $("#conditions").replaceChildren(met);
});

fold(
  "comparison",
  () => ({}),
  ({ figure, header, rows, remark }) => {
    draw("comparison-plot", () => resolve(figure));
    $("#comparison-table").replaceChildren(table(header, rows), remark);
  },
);
