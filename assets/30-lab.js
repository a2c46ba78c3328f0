// The Lab: asks for a run whenever the experiment changes, and shows its verdict.
"use strict";

Lorenz.showVerdict = (box, status, message) => {
  box.dataset.status = status;
  Lorenz.write(Lorenz.$(".badge", box), status.replace("_", " "));
  Lorenz.write(Lorenz.$(".message", box), message);
};

/** For each parameter, `describe(name)` gives [value, remark]. */
Lorenz.showEstimates = (root, describe) => {
  for (const box of Lorenz.$$(".estimate", root)) {
    const [value, aside] = describe(box.dataset.parameter);
    Lorenz.write(Lorenz.$(".value", box), value);
    Lorenz.write(Lorenz.$(".aside", box), aside);
  }
};

Lorenz.lab = (() => {
  const { $, element } = Lorenz;
  const lab = {
    /** The run on screen: the server's result, its decoded `whole` trace and its `experiment`. */
    run: null,
    unpack: ({ span, arrays, labels }) => ({ span, ...Lorenz.plots.decodeAll(arrays), ...labels }),
  };

  function result(answer, request, isLatest) {
    performance.mark("lorenz:result");
    lab.run = { ...answer, whole: lab.unpack(answer.trace), experiment: request.experiment };
    if (isLatest) {
      Lorenz.controls.showProblems({});
      Lorenz.controls.showResolved(answer.controls);
    }
    Lorenz.showVerdict($("#verdict"), answer.status, answer.message);
    const notes = answer.notes.map((note) => element("span", "tag", note));
    $("#regime").replaceChildren(...notes, element("span", "", ...Lorenz.typeset(answer.regime)));
    Lorenz.emit("run", lab.run);
  }

  function problems(messages) {
    const rest = Lorenz.controls.showProblems(messages);
    const shown = lab.run ? " The last good run is still shown." : "";
    return (rest || "A setting needs fixing.") + shown;
  }

  lab.channel = new Lorenz.Channel("run", { result, problems });
  Lorenz.on("experiment", (experiment) => lab.channel.send({ experiment }));
  Lorenz.on("ready", () => Lorenz.controls.load({}));
  return lab;
})();
