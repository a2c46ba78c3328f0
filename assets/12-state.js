// The address holds the whole experiment and view: #v=1&view=map&rho=15&map.x=rho.
// A bare name is a setting of the experiment; "section.name" belongs to that section.
"use strict";

/** Stays until it is dismissed, or for some milliseconds. */
Lorenz.notify = (text, milliseconds) => {
  clearTimeout(Lorenz.notify.timer);
  if (milliseconds) Lorenz.notify.timer = setTimeout(Lorenz.notify, milliseconds, "");
  Lorenz.write(Lorenz.$("#notice-text"), text);
  Lorenz.$("#notice").hidden = !text;
};
Lorenz.on("action:dismiss", () => Lorenz.notify(""));

Lorenz.state = (() => {
  const { $, $$ } = Lorenz;
  const WRITE_EVERY = 350; // Safari refuses more than 100 entries in 30 s
  const GESTURE = 700;
  const sections = new Map();
  let view = "lab";
  let timer = null;
  let newEntry = false;
  let lastChange = -Infinity;

  /** `get` returns a section's values, and `set` takes them back, perhaps damaged. */
  const register = (name, get, set) => sections.set(name, { get, set });

  function snapshot() {
    const all = [...sections].map(([name, { get }]) => [name, get()]);
    const filled = all.filter(([name, values]) => name === "experiment" || Object.keys(values).length);
    const names = filled.flatMap(([, values]) => Object.keys(values).map((name) => name.replace(/^pin\./, "")));
    const format = Math.max(1, ...Lorenz.config.lorenz.controls.newInFormat.map(([name, version]) => (names.includes(name) ? version : 1)));
    return { format, view, ...Object.fromEntries(filled) };
  }

  function address() {
    const { format, view, ...rest } = snapshot();
    const pairs = Object.entries(rest).flatMap(([section, values]) =>
      Object.entries(values).map(([k, v]) => [section === "experiment" ? k : `${section}.${k}`, v]),
    );
    const query = new URLSearchParams([["v", format], ["view", view], ...pairs]);
    return `#${query}`.replaceAll("%2F", "/").replaceAll("%2C", ",");
  }

  function write() {
    clearTimeout(timer);
    timer = null;
    if (address() !== location.hash) history[newEntry ? "pushState" : "replaceState"](null, "", address());
    newEntry = false;
  }

  /** Note a change in the address. A `continued` one, as in a drag, shares its entry in the history; one made `quietly` gets none. */
  function changed(continued = false, quietly = false) {
    newEntry ||= !quietly && (!continued || performance.now() - lastChange > GESTURE);
    lastChange = performance.now();
    if (!continued) clearTimeout(timer);
    if (!continued || !timer) timer = setTimeout(write, continued ? WRITE_EVERY : 0);
  }

  function read(hash) {
    const query = new URLSearchParams(hash.slice(1));
    const version = query.get("v") ?? String(Lorenz.config.format);
    if (!/^[1-9]\d{0,8}$/.test(version)) {
      Lorenz.notify("This link is damaged: its format version cannot be read. The default run is shown.");
      return {};
    }
    if (version > Lorenz.config.format) {
      const ours = `this one reads up to format ${Lorenz.config.format}`;
      Lorenz.notify(`This link is in format ${version}, from a newer Lorenz Lab; ${ours}. The default run is shown.`);
      return {};
    }
    const state = { view: query.get("view") };
    for (const [key, value] of query) {
      if (key === "v" || key === "view") continue;
      const [section, ...name] = key.split(".");
      const [place, entry] = name.length && sections.has(section) ? [section, name.join(".")] : ["experiment", key];
      state[place] = { ...state[place], [entry]: value };
    }
    return state;
  }

  function show(name) {
    const known = $$("nav [data-action]").map((tab) => tab.dataset.action.split(":")[1]);
    if (name && !known.includes(name)) Lorenz.notify("This link names a view that does not exist. The Lab is shown.");
    view = known.includes(name) ? name : "lab";
    $("#shell").dataset.view = view;
    for (const part of $$("[data-views]")) part.classList.toggle("elsewhere", !part.dataset.views.split(" ").includes(view));
    $$("nav [data-action]").forEach((tab, i) => tab.setAttribute("aria-current", known[i] === view && "page"));
  }

  function apply(state) {
    show(state.view);
    for (const [name, { set }] of sections) set(state[name] ?? {});
    Lorenz.emit("view", view);
  }

  function go(name) {
    const from = view;
    show(name);
    Lorenz.emit("leaving", from, view);
    $("main").scrollTop = $("#controls").scrollTop = 0;
    Lorenz.emit("view", view);
    changed();
  }

  /** The address is left as it came, so that a link that cannot be read is not lost. */
  function follow() {
    Lorenz.notify("");
    apply(read(location.hash));
    clearTimeout(timer);
    [timer, newEntry] = [null, false];
  }

  Lorenz.on("ready", () => (follow(), addEventListener("popstate", follow)));
  Lorenz.on("action:view", go);
  const restore = (name, values) => sections.get(name).set(values);
  return { register, restore, snapshot, address, changed, apply, go, view: () => view };
})();
