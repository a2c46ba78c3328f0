// The Failure map's own settings, and the sweep that they ask for.
"use strict";

Lorenz.map = (() => {
  const { $, $$, controls, setInput, state } = Lorenz;
  const ROW_OF = { x_high: "x_low", x_log: "x_low", y_high: "y_low", y_log: "y_low", ny: "nx" };
  const spec = () => Lorenz.config.map;
  const covered = (axis) => (axis === "mu" ? ["mu1", "mu2", "mu3"] : [axis]);
  let given = {}; // the plane, with `colour` and its ends, `cut` and the cell that is `held`
  let borrowed = null; // a lesson's plane, shown in its place
  let pinned = false;
  let clicked = false; // the map is being opened by its tab, and not by a link
  let zoomedFrom = [];

  const foreign = () => [given.x, given.y].some((name) => name && !(name in spec().names) && (!Lorenz.config.system.lorenz || name.includes(".")));
  const unplaced = () => foreign() || !Object.keys(given).some((name) => name in spec().defaults);
  const own = () => ({ ...(!foreign() && given), ...(unplaced() && !Lorenz.config.system.lorenz && spec().opening) });
  const plane = (shown = borrowed ?? own()) => Object.fromEntries(Object.entries(spec().defaults).map(([k, v]) => [k, shown[k] ?? v]));
  const colourEnds = () => ["colour_low", "colour_high"].map((name) => String((borrowed ?? given)[name] ?? ""));
  const colour = (name = (borrowed ?? given).colour) => (Object.hasOwn(spec().colourings, name) && (pinned || name !== "change") ? name : "error");
  const held = () => (!borrowed && /^\d+$/.test(given.held) ? Number(given.held) : null);
  const cut = () => (given.cut === "y" ? "y" : "x");
  const swept = ({ x, y } = plane()) => [...covered(x), ...covered(y)];
  const fixed = (settings, axes) => Object.fromEntries(Object.entries(settings).filter(([k]) => !swept(axes).includes(k)));

  function problems(messages) {
    const placed = Object.fromEntries(Object.entries(messages).map(([k, text]) => [ROW_OF[k] ?? k, text]));
    controls.showProblems(placed, $("#map-controls"), "map_");
    return Object.values(messages).join(" ");
  }

  const arrived = (sweep, request) => {
    problems({});
    Lorenz.emit("sweep", { ...Lorenz.decoded(sweep), experiment: request.experiment });
  };
  const partial = (pieces, request) => {
    const sweep = Lorenz.assemble(pieces, Object.keys(spec().colourings));
    problems({});
    if (sweep) Lorenz.emit("sweep", { ...sweep, experiment: request.experiment });
  };
  const channel = new Lorenz.Channel("sweep", { result: arrived, partial, problems });

  function ask() {
    if ((state.view() !== "map" && !borrowed) || !Lorenz.isSetUpFor(controls.given())) return;
    const request = { experiment: controls.given(), map: plane(), layer: spec().colourings[colour()].layer };
    const sameRuns = channel.settled && Lorenz.same(fixed(channel.last.experiment), fixed(request.experiment));
    channel.sendIfNew(sameRuns ? { ...request, experiment: channel.last.experiment } : request);
  }

  /** Whether a setting differs from cell to cell: it is an axis, or a guess that follows one. */
  function varies(name) {
    const follows = /^guess(_(sigma|rho|beta)$|\.)/.test(name) && !(name in controls.given());
    return [name, ...(follows ? [name.slice(6), `true${name.slice(5)}`, "guess_factor", "guess_offset"] : [])].some((n) => swept().includes(n));
  }

  function presetName() {
    const full = (settings) => ({ method: Lorenz.config.controls.defaults.values.method, ...settings });
    const isShown = ([, p]) =>
      Lorenz.alike({ ...spec().defaults, ...p.plane }, plane()) && Lorenz.alike(full(p.settings), full(fixed(controls.given())));
    return Object.entries(spec().presets).find(isShown)?.[0] ?? null;
  }

  function showRefusals() {
    const reasons = (names, why) => Object.fromEntries(names.map((name) => [name, why(name)]).filter(([, reason]) => reason));
    for (const [letter, other] of ["xy", "yx"]) {
      const why = (name) =>
        (covered(name).every((n) => controls.unused().includes(n)) && "has no effect here") ||
        (covered(name).some((n) => covered(plane()[other]).includes(n)) && `is on the ${other} axis`);
      Lorenz.refuse({ input: "pick", name: `map_${letter}` }, reasons(Object.keys(spec().names), why));
    }
    const why = (name) =>
      (name === "change" && !pinned && "pin one first") ||
      (name.startsWith("bound_") && !controls.values().learn.includes(Lorenz.config.system.parameters.find(({ key }) => key === name.slice(6)).name) && "it is known");
    Lorenz.refuse({ input: "pick", name: "map_colour" }, reasons(Object.keys(spec().colourings), why));
  }

  function showControls(typing) {
    for (const [name, value] of Object.entries(plane())) {
      const id = `map_${name}`;
      if (name.endsWith("_log")) setInput({ switch: id }, String(value) === "true");
      else if (name === "beside") setInput({ input: "pick", name: id }, spec().besides.includes(value || "none") ? value || "none" : null);
      else if (name.length === 1) setInput({ input: "pick", name: id }, value);
      else if (id !== typing) setInput({ input: "text", name: id }, String(value));
    }
    setInput({ input: "pick", name: "map_colour" }, colour());
    ["map_colour_low", "map_colour_high"].forEach((id, i) => id !== typing && setInput({ input: "text", name: id }, colourEnds()[i]));
    setInput({ input: "pick", name: "map_cut" }, cut());
    setInput({ input: "pick", name: "map_preset" }, presetName());
    $('[data-action="hold-cut"]').setAttribute("aria-pressed", held() !== null);
    showRefusals();
    for (const row of $$("[data-control]")) row.classList.toggle("swept", varies(row.dataset.control));
    $('[data-control="map_nx"]').classList.toggle("unused", Number(plane().samples) > 0);
  }

  function change(changes, typing) {
    given = { ...own(), ...("colour" in changes && { colour_low: "", colour_high: "" }), ...changes };
    for (const name of ["beside", "colour_low", "colour_high"]) if (given[name] === "") delete given[name];
    if (given.held === null || Object.keys(changes).some((name) => name in spec().defaults)) delete given.held;
    showControls(typing);
    ask();
    state.changed();
    Lorenz.emit("map-look");
  }

  function load(name) {
    const preset = spec().presets[name];
    Lorenz.emit("map-preset");
    given = { ...(preset.colour && { colour: preset.colour }), ...preset.plane };
    zoomedFrom = [];
    controls.load(preset.settings);
    Lorenz.emit("map-look");
  }

  function borrow(lent) {
    if (Lorenz.same(lent, borrowed)) return;
    borrowed = lent;
    if (!lent && state.view() !== "map") channel.cancel();
    Lorenz.emit("sweep-gone");
    if (lent || state.view() === "map") (channel.forget(), showControls(), ask());
  }

  /** `ranges` holds x_low, x_high, y_low and y_high. */
  function zoom(ranges) {
    zoomedFrom.push(given);
    change(ranges);
  }

  /** Back to the range before the last zoom, or else to twice the present one. */
  function unzoom() {
    const before = zoomedFrom.pop();
    const ranges = {};
    for (const letter of "xy") {
      const now = { ...spec().defaults, ...(before ?? own()) };
      let [low, high] = [Number(now[`${letter}_low`]), Number(now[`${letter}_high`])];
      if (!before && String(now[`${letter}_log`]) === "true") [low, high] = [low * Math.sqrt(low / high), high * Math.sqrt(high / low)];
      else if (!before) [low, high] = [Math.max(low < 0 ? -Infinity : 0, 1.5 * low - high / 2), 1.5 * high - low / 2];
      if (low < high) Object.assign(ranges, { [`${letter}_low`]: +low.toPrecision(9), [`${letter}_high`]: +high.toPrecision(9) });
    }
    change(ranges);
  }

  function openCell(sweep, index) {
    const axes = ["x", "y"].flatMap((letter) => covered(sweep.plane[letter]).map((name) => [name, sweep[letter][index]]));
    state.go("lab");
    controls.load({ ...sweep.experiment, ...Object.fromEntries(axes) });
  }

  Lorenz.on("input", (id, value) => {
    const name = id.match(/^map_(.*)/)?.[1];
    if (!name || value === null) return;
    if (name === "preset") return load(value);
    if (name === "beside") return change({ beside: value === "none" ? "" : value });
    if (name === "repeats" && value > 1 && colour() === "error") return change({ repeats: value, colour: "share" }, id);
    if (name.length > 1) return change({ [name]: value }, id);
    const [low, high, log] = spec().ranges[value];
    zoomedFrom = [];
    change({ [name]: value, [`${name}_low`]: low, [`${name}_high`]: high, [`${name}_log`]: log });
  });
  Lorenz.on("experiment", () => state.view() !== "lab" && queueMicrotask(() => (showControls(), ask())));
  Lorenz.on("resolved", () => state.view() === "map" && showRefusals());
  Lorenz.on("system", (other) => {
    const menu = (name, label, titles) => Lorenz.replaceInput({ kind: "select", name, label, options: Object.entries(titles) });
    for (const letter of other ? "xy" : "") menu(`map_${letter}`, `${letter} axis`, spec().names);
    if (other) menu("map_colour", "Colour by", Object.fromEntries(Object.entries(spec().colourings).map(([name, { title }]) => [name, title])));
    if (other) Lorenz.emit("sweep-gone");
    if (state.view() !== "lab") queueMicrotask(() => (showControls(), ask()));
  });
  Lorenz.on("input:system", () => ((given = {}), (zoomedFrom = [])));
  Lorenz.on("map-pinned", (is) => (pinned = is));
  Lorenz.on("leaving", (from, to) => (clicked = to === "map" && Lorenz.isSetUpFor(controls.given())));
  Lorenz.on("view", (view) => {
    if (view !== "map") return channel.busy && !borrowed && channel.cancel();
    if (!Object.keys({ ...given, ...controls.given() }).length) load(Object.keys(spec().presets)[0]);
    else if (clicked && unplaced()) given = { ...own(), ...spec().opening };
    clicked = false;
    showControls();
    ask();
    Lorenz.emit("map-look");
  });
  Lorenz.on("action:map-unzoom", unzoom);
  const whole = () => !Lorenz.config.system.lorenz && state.view() === "map" && Lorenz.isSetUpFor(controls.given());
  const placed = () => Object.fromEntries(Object.entries(plane()).filter(([name]) => !["repeats", "beside"].includes(name)));
  state.register("map", () => (whole() ? { ...given, ...placed() } : given), (saved) => (given = { ...saved }));

  const table = new Lorenz.Channel("table", {
    result: ({ header, rows }) => $("#table-one-rows").replaceChildren(Lorenz.table(header, rows)),
  });
  Lorenz.on("start", () => $("#table-one").addEventListener("toggle", () => table.sendIfNew({})));

  const request = () => channel.answered;
  const preset = () => spec().presets[presetName()];
  return { request, plane, preset, colour, colourEnds, isBusy: () => channel.busy, cut, held, change, borrow, borrowed: () => borrowed, zoom, unzoom, openCell };
})();
