// Takes a student through a lesson: read, predict, run, and read why.
"use strict";

(() => {
  const { $, $$, controls, element, state } = Lorenz;
  let inside = false;
  let place = {}; // `name`, `step` from 1, `choice` from 1, `ran`

  const lessons = () => new Map(Lorenz.config.lessons);
  const steps = () => lessons().get(place.name);
  const step = () => steps()[place.step - 1];
  const inMystery = () => place.name === "mystery";

  /** For a step that is not yet run, or has just been. */
  function setUp() {
    const [before, after] = inMystery() ? [{}] : step().settings;
    Lorenz.pin.set(place.ran ? before : null);
    controls.load(place.ran ? after : before);
  }

  function choiceButton(text, i) {
    const button = element("button", "button choice", text);
    button.dataset.action = `choose:${i + 1}`;
    return button;
  }

  function render() {
    $("#shell").toggleAttribute("data-mystery", inMystery());
    Lorenz.setInput({ input: "pick", name: "lesson" }, place.name);
    if (inMystery()) return Lorenz.emit("mystery");
    const { controls: shown, choices, answer, ...prose } = step();
    for (const part of ["text", "question", "explanation"]) Lorenz.setProps(`lesson-${part}`, { children: prose[part] });
    for (const row of $$("#experiment [data-control]")) row.classList.toggle("taught", shown.includes(row.dataset.control));
    if ($("#lesson-choices").step !== step()) $("#lesson-choices").replaceChildren(...choices.map(choiceButton));
    $("#lesson-choices").step = step();
    $$("#lesson-choices button").forEach((button, i) => {
      button.setAttribute("aria-pressed", i + 1 === place.choice);
      button.classList.toggle("right", Boolean(place.ran) && i + 1 === answer);
      button.disabled = Boolean(place.ran);
    });
    const verdict = place.choice === answer ? "You predicted it." : `The answer: ${choices[answer - 1]}.`;
    Lorenz.write($("#lesson-outcome"), place.ran ? verdict : "");
    Lorenz.write($("#lesson-place"), `Step ${place.step} of ${steps().length}`);
    $("#lesson-step").classList.toggle("ran", Boolean(place.ran));
    $('[data-action="lesson:next"]').classList.toggle("primary", Boolean(place.ran));
    $('[data-action="lesson:back"]').disabled = !place.ran && place.step === 1 && place.name === Lorenz.config.lessons[0][0];
  }

  function open(name, number = 1) {
    place = { name, step: number };
    setUp();
    render();
    $("#controls").scrollTop = 0;
    state.changed();
  }

  function move(by) {
    const all = [...lessons()].flatMap(([name, list]) => list.map((_, i) => [name, i + 1]));
    const here = all.findIndex(([name, number]) => name === place.name && number === place.step);
    open(...(all[here + by] ?? ["mystery"]));
  }

  Lorenz.on("action:lesson", (what) => {
    if (what !== "run") return move(what === "next" ? 1 : place.ran ? 0 : -1);
    place.ran = true;
    setUp();
    render();
    $('[data-action="lesson:next"]').focus();
  });
  Lorenz.on("action:choose", (choice) => ((place.choice = Number(choice)), render(), state.changed()));
  Lorenz.on("input:lesson", (name) => open(name));
  Lorenz.on("view", (view) => {
    const left = inside && view !== "lessons";
    inside = view === "lessons";
    if (inside || left) $("#experiment details").open = inside;
    if (!inside) return;
    if (!place.name) return open(Lorenz.config.lessons[0][0]);
    if (place.fresh) setUp();
    delete place.fresh;
    render();
  });
  // A tab, unlike a link, does not bring an experiment and a pinned run of its own.
  Lorenz.on("leaving", (from, to) => {
    if (from === "lessons") Lorenz.pin.set(null);
    if (to === "lessons") place.fresh = true;
  });
  state.register("lesson", () => place, (saved) => {
    place = {};
    if (!saved.name) return;
    if (saved.name !== "mystery" && !lessons().has(saved.name)) return Lorenz.notify("This link names a lesson that is not on this server.");
    const number = Lorenz.clamp(parseInt(saved.step) || 1, 1, lessons().get(saved.name)?.length ?? 1);
    place = { name: saved.name, step: number, ...(saved.choice && { choice: Number(saved.choice) }), ...(saved.ran && { ran: true }) };
    if (state.view() === "lessons" && !Object.keys(controls.given()).length) place.fresh = true; // a link that names only the step
  });
})();
