// While a slider moves, a run comes as a sketch: only what is drawn. The rest follows at the stop.

import { Channel } from "../channel.js";
import { hold, pointerIsDown } from "../hand.js";
import { emit, on, same } from "../shared.js";
import { lab, traces } from "./lab.js";
import * as space from "./space.js";
import { variable } from "./time-plot.js";
import * as timeline from "./timeline.js";

const STILL_MS = 400; // for which a held slider must stand still
const BETWEEN_KEYS_MS = 120; // longer than a held key takes to repeat

let timer = 0;
let moved = 0;

const channel = new Channel(
  "run",
  {
    result(answer, request) {
      if (!lab.run.sketch || !same(request, lab.run.request)) return;
      Object.assign(lab.run, { figures: answer.figures, ...traces(answer), sketch: null });
      emit("whole-run", lab.run);
      hold("sketch", false);
    },
  },
  "whole-run",
);

/** The rest is not asked for while another run is about to come, or is likely to be. */
function fetchRest() {
  clearTimeout(timer);
  if (!lab.run?.sketch) return;
  const left = moved + (pointerIsDown() ? STILL_MS : BETWEEN_KEYS_MS) - performance.now();
  if (left > 0 || lab.channel.state === "quick") timer = setTimeout(fetchRest, 20);
  else channel.sendIfNew(lab.run.request);
}

/** As `layouts/lab/sketch.py` reads it. */
lab.view = () => [timeline.now, variable().place, space.drawnAxes()];

on("experiment", () => (moved = performance.now()));
on("run", (run) => {
  channel.forget();
  hold("sketch", Boolean(run.sketch)); // Plotly's hover would show its rounded values
  fetchRest();
});
on("action:cancel", (which) => which === channel.name && hold("sketch", false));
