// Starts the page once Dash has laid it out, and lends the plain scripts what they need.

import { Channel } from "./channel.js";
import { decode, decodeAll, resolve } from "./draw/arrays.js";
import { draw } from "./draw/plots.js";
import "./data/data.js";
import { mountInputs, refuse, replaceInput, setInput } from "./settings/inputs.js";
import * as controls from "./settings/controls.js";
import "./settings/benches.js";
import "./settings/hints.js";
import "./settings/method.js";
import { lab } from "./lab/lab.js";
import * as timePlot from "./lab/time-plot.js";
import "./lab/attractor.js";
import "./lab/copy-equations.js";
import "./lab/copy-handle.js";
import "./lab/folds.js";
import "./lab/hands-on.js";
import "./lab/intro.js";
import "./lab/remedies.js";
import "./lab/sketch.js";
import "./lab/summary.js";
import "./tools/share.js"; // before the lessons, so that its dialog hears a clicker first
import "./lessons.js";
import { assemble, decoded } from "./map/pieces.js";
import "./map/plot.js";
import "./mystery.js";
import { $, emit, Lorenz } from "./shared.js";
import "./systems/editor.js";
import { adopt, isSetUpFor } from "./systems/system.js";
import "./tools/export-menu.js";
import "./tools/projector.js";
import "./tools/settings-file.js";
import { showVerdict } from "./verdict.js";
import { visitor } from "./visitor.js";

const plots = { decode, decodeAll, resolve, draw };
Object.assign(Lorenz, { Channel, plots, controls, lab, timePlot, assemble, decoded, visitor });
Object.assign(Lorenz, { setInput, refuse, replaceInput, showVerdict, isSetUpFor });

function start() {
  if (!$("#shell")) return;
  waiting.disconnect();
  Lorenz.config = JSON.parse($("#shell").dataset.config ?? "");
  mountInputs();
  adopt();
  emit("start");
  emit("ready");
}

const waiting = new MutationObserver(start);
addEventListener("DOMContentLoaded", () => {
  waiting.observe(document.body, { childList: true, subtree: true });
  start();
});
