// The mystery: tune a guess by hand, let the algorithm try, then reveal the truth.

import { Channel } from "./channel.js";
import { decodeAll, resolve } from "./draw/arrays.js";
import { draw, plotIn } from "./draw/plots.js";
import { setInput } from "./settings/inputs.js";
import { $, clamp, Lorenz, notify, on, state, write } from "./shared.js";
import { showEstimates, showVerdict } from "./verdict.js";

/** `case`, `stage`, the guesses, and the scores: `score`, the one before it (`last`), and `best`. @type {Json} */
let given = {};
/** The settings of the mystery on screen. It names the truth only once that is revealed. */
export let caption = "";

const fresh = () => ({
  case: 1 + Math.floor(Math.random() * 9999),
  stage: "tune",
  ...Lorenz.config.firstGuess,
});

/** @param {string} name */
const scoreOf = (name) => (name in given ? clamp(parseInt(given[name]) || 0, 0, 100) : NaN);

/** @param {number | null} score */
function showWarmth(score) {
  if (score !== null) {
    if (score !== scoreOf("score") && "score" in given) given.last = scoreOf("score");
    Object.assign(given, { score, best: Math.max(score, scoreOf("best") || 0) });
  }
  const [now, best, last] = ["score", "best", "last"].map(scoreOf);
  const trend = now === 100 ? "Exact! " : now > last ? "Warmer. " : now < last ? "Colder. " : "";
  $("#warmth").hidden = Number.isNaN(now);
  $("#warmth-now").style.left = `${now}%`;
  $("#warmth-best").style.left = `${best}%`;
  write(
    $("#warmth-text"),
    `${score === null ? "Your score:" : `${trend}Score`} ${now}; best so far ${best}.`,
  );
}

/** The two attractors zoom as one, so that they keep the same axes. */
const together = {
  /** @param {Span | null} span */
  zoom(span) {
    for (const plot of ["mystery-observed", "mystery-guess"].map(plotIn)) {
      if (!plot) continue;
      plot.span = span;
      plot.refresh();
    }
  },
};

const channel = new Channel("mystery", {
  result({ status, message, estimates, figure, score, attractors, settings }, request) {
    if (request.case !== given.case) return;
    showVerdict($("#mystery-verdict"), status, message);
    showEstimates($("#mystery-estimates"), (name) => estimates[name]);
    showWarmth(score);
    state.changed(true, true);
    draw("mystery-plot", () => resolve(figure));
    const arrays = decodeAll(attractors.arrays);
    draw("mystery-observed", () => resolve(attractors.observed, arrays), together);
    draw("mystery-guess", () => resolve(attractors.guess, arrays), together);
    caption = settings;
  },
  problems(messages) {
    notify(
      `This link's mystery is damaged, so here is a new one. ${Object.values(messages).join(" ")}`,
    );
    given = {};
    change({});
    return "";
  },
});

/** @param {Json} changes */
function change(changes, dragged = false) {
  given = { ...fresh(), ...given, ...changes };
  for (const name in Lorenz.config.firstGuess) {
    setInput({ input: "slider", name: `mystery_${name}` }, Number(given[name]) || 0);
    write($(`[data-control="mystery_${name}"] output`), String(given[name]));
  }
  channel.sendIfNew(Object.fromEntries(Object.keys(fresh()).map((name) => [name, given[name]])));
  state.changed(dragged, !Object.keys(changes).length);
}

on("mystery", () => change({}));
on("action:mystery", (stage) => {
  if (stage === "new") given = {};
  change({ stage: stage === "new" ? "tune" : stage });
});
on(
  "input",
  (name, value) =>
    name.startsWith("mystery_") && change({ [name.slice(8)]: value, stage: "tune" }, true),
);
state.register(
  "mystery",
  () => given,
  (saved) => (given = { ...saved }),
);
