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
  let dropped = null; // what was wrong with the link or file being opened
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

  /** A link or file with bad settings opens without them, so that there is a run to show. */
  function salvage(messages) {
    const given = Object.entries(Lorenz.controls.given());
    const kept = given.filter(([name]) => !Object.hasOwn(messages, name.slice(0, 40)));
    const some = kept.length < given.length;
    dropped.push(...Object.values(messages));
    const outcome = some ? "Those settings were left out." : "The default run is shown.";
    Lorenz.notify(`This link or file is damaged. ${dropped.slice(0, 3).join(" ")} ${outcome}`);
    Lorenz.controls.load(some ? Object.fromEntries(kept) : {}, "salvaged");
    return "";
  }

  function problems(messages) {
    if (dropped && Object.keys(Lorenz.controls.given()).length) return salvage(messages);
    const rest = Lorenz.controls.showProblems(messages);
    const shown = lab.run ? " The last good run is still shown." : "";
    return (rest || "A setting needs fixing.") + shown;
  }

  lab.channel = new Lorenz.Channel("run", { result, problems });
  Lorenz.on("experiment", (experiment, source) => {
    if (source !== "salvaged") dropped = source === "stored" ? [] : null;
    lab.channel.sendIfNew({ experiment });
  });
  return lab;
})();
