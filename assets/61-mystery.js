// The mystery: tune a guess by hand, let the algorithm try, then reveal the truth.
"use strict";

(() => {
  const { $, plots, state } = Lorenz;
  let given = {}; // `case`, `stage` and the guesses

  const fresh = () => ({ case: 1 + Math.floor(Math.random() * 9999), stage: "tune", ...Lorenz.config.firstGuess });

  const channel = new Lorenz.Channel("mystery", {
    result({ status, message, estimates, figure }) {
      Lorenz.showVerdict($("#mystery-verdict"), status, message);
      Lorenz.showEstimates($("#mystery-estimates"), (name) => estimates[name]);
      plots.draw("mystery-plot", () => plots.resolve(figure));
    },
    problems(messages) {
      Lorenz.notify(`This link's mystery is damaged, so here is a new one. ${Object.values(messages).join(" ")}`);
      change(fresh());
      return "";
    },
  });

  function change(changes, dragged) {
    given = { ...fresh(), ...given, ...changes };
    for (const name in Lorenz.symbols) {
      if (name !== dragged) Lorenz.setInput({ input: "slider", name: `mystery_${name}` }, Number(given[name]) || 0);
      Lorenz.write($(`[data-control="mystery_${name}"] output`), String(given[name]));
    }
    channel.sendIfNew(given);
    state.changed(Boolean(dragged));
  }

  Lorenz.on("mystery", () => change({}));
  Lorenz.on("action:mystery", (stage) => change(stage === "new" ? fresh() : { stage }));
  for (const name in Lorenz.symbols) Lorenz.on(`input:mystery_${name}`, (value) => change({ [name]: value, stage: "tune" }, name));
  state.register("mystery", () => given, (saved) => (given = { ...saved }));
})();
