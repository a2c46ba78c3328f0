// The experiment's controls. `given` holds what the user has set, as typed; the server checks
// it and says what the other settings come to.
"use strict";

window.dashMantineFunctions = {
  ...window.dashMantineFunctions,
  sliderValue(position, { log, zero, min }) {
    if (!log) return position;
    return zero && position <= min ? 0 : Number((10 ** position).toPrecision(2));
  },
};

Lorenz.controls = (() => {
  const { $, $$, setInput } = Lorenz;
  const RESTING_HINT = "Drag a slider or type a value, such as 8/3. The run follows at once.";
  let given = {};
  let resolved;

  const spec = () => Lorenz.config.controls;
  const rowOf = (name) => $$("[data-control]").find((row) => row.dataset.control === name);

  function toNumber(text) {
    const [top, bottom = 1] = String(text).split("/");
    return Number(top) / Number(bottom);
  }

  function position(value, { log, min, max }) {
    const place = log ? (value > 0 ? Math.log10(value) : min) : value;
    return Lorenz.clamp(Math.round(place * 100) / 100, min, max);
  }

  function showNumber(name, source) {
    const value = name in given ? toNumber(given[name]) : resolved.values[name];
    const scale = spec().sliders[name];
    if (scale && source !== "slider" && Number.isFinite(value)) {
      setInput({ input: "slider", name }, position(value, scale));
    }
    const typed = given[name];
    const text = typeof typed === "number" ? typed.toString().replace("e+", "e") : typed;
    if (source !== "text") setInput({ input: "text", name }, String(text ?? resolved.texts[name]));
  }

  function showSetting(name, source) {
    const kind = spec().kinds[name];
    const value = given[name] ?? resolved.values[name];
    rowOf(name).classList.toggle("given", name in given);
    if (kind === "number") showNumber(name, source);
    else if (kind === "switch") setInput({ switch: name }, ["true", "1"].includes(String(value)));
    else if (kind === "choice") setInput({ input: "pick", name }, value);
    else if (Array.isArray(value)) setInput({ input: "pick", name }, value);
    else setInput({ input: "pick", name }, String(value).match(/sigma|rho|beta|[xyz]/g) ?? []);
  }

  function showPreset() {
    const full = (settings) => ({ method: spec().defaults.values.method, ...settings });
    const match = Object.entries(spec().presets).find(([, p]) => Lorenz.alike(full(p.settings), full(given)));
    setInput({ input: "pick", name: "preset" }, match?.[0] ?? null);
  }

  function showAll() {
    for (const name in spec().kinds) showSetting(name);
    showPreset();
  }

  /** Replace every setting, as a preset, a link or a lesson does. */
  function load(settings, source = "load") {
    given = { ...settings };
    Lorenz.emit("experiment", given, source);
    showAll();
  }

  function onInput(name, value, source) {
    if (!(name in spec().kinds)) return;
    if (name === "method") {
      const kept = Object.entries(given).filter(([key]) => spec().acrossMethods.includes(key));
      return load({ method: value, ...Object.fromEntries(kept) });
    }
    if (name === "observe") delete given.learn;
    if (source === "slider") {
      value = Lorenz.show(window.dashMantineFunctions.sliderValue(value, spec().sliders[name]));
    }
    given[name] = value;
    Lorenz.emit("experiment", given, source);
    showSetting(name, source);
    showPreset();
  }

  /** Show what the settings that were left alone come to, and hide those without effect. */
  function showResolved(state) {
    resolved = state;
    for (const name in spec().kinds) {
      if (!(name in given)) showSetting(name);
      rowOf(name).classList.toggle("unused", state.unused.includes(name));
    }
  }

  /** Put each message beside its control within `root`. Returns those that have none. */
  function showProblems(problems, root = $("#experiment"), prefix = "") {
    const homeless = { ...problems };
    for (const row of $$("[data-control]", root)) {
      const name = row.dataset.control.replace(prefix, "");
      const message = Object.hasOwn(problems, name) ? problems[name] : "";
      if (!message && !row.classList.contains("invalid")) continue;
      row.classList.toggle("invalid", Boolean(message));
      $("input[type=text], input:not([type])", row)?.setAttribute("aria-invalid", Boolean(message));
      Lorenz.write($(".problem", row), message);
      if (!message) continue;
      row.closest("details")?.setAttribute("open", "");
      if (row.offsetParent) delete homeless[name];
      if (innerWidth > 900) row.scrollIntoView({ block: "nearest" });
    }
    return Object.values(homeless).join(" ");
  }

  function showHint(event) {
    const row = event?.target.closest?.("[data-control]");
    const name = row?.dataset.control;
    let text = row ? $(".help", row).textContent : RESTING_HINT;
    if (name === "method") text = spec().methods[given.method ?? resolved.values.method] ?? text;
    Lorenz.write($("#hint"), text);
  }

  Lorenz.on("start", () => {
    showResolved(spec().defaults);
    showHint();
    for (const type of ["pointerover", "focusin"]) $("aside").addEventListener(type, showHint);
  });
  Lorenz.on("action:view", () => showHint());
  Lorenz.on("input", onInput);
  Lorenz.on("input:preset", (name) => {
    if (!name) return;
    load(spec().presets[name].settings);
    Lorenz.write($("#hint"), spec().presets[name].summary);
  });
  Lorenz.on("action:reset", (name) => {
    delete given[name];
    Lorenz.emit("experiment", given, "reset");
    showAll();
  });

  Lorenz.on("experiment", (_, source) => Lorenz.state.changed(source === "slider"));
  Lorenz.state.register("experiment", () => given, (saved) => load(saved, "stored"));

  return { load, showResolved, showProblems, given: () => given, values: () => resolved.values };
})();
