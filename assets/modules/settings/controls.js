// The experiment's settings. `given` holds what the user has set, as typed; the server checks
// it and says what the other settings come to.

import { stir } from "../hand.js";
import { alike, emit, Lorenz, on, show, state } from "../shared.js";
import { isSetUpFor } from "../systems/system.js";
import { inputOf, refuse, setInput } from "./inputs.js";
import { buildRows } from "./rows.js";

export { showProblems } from "./rows.js";

/** @type {Json} */
let chosen = {};
/** @type {Json} */
let resolved = {};
/** @type {ReturnType<typeof buildRows>} */
let rows = new Map();

const spec = () => Lorenz.config.controls;

export const given = () => chosen;
export const values = () => resolved.values;
/** A setting as the server describes it, if the system has it. @param {string} name @returns {Json | undefined} */
export const rowOf = (name) => rows.get(name);
export const unused = () => resolved.unused;

/** @param {unknown} text */
function toNumber(text) {
  const [top, bottom = 1] = String(text).replace("−", "-").split("/");
  return Number(top) / Number(bottom);
}

/** @param {string} name @param {string} [source] The input that is not to be disturbed. */
function showNumber(name, source) {
  const typed = chosen[name];
  const value = name in chosen ? toNumber(typed) : resolved.values[name];
  if (Number.isFinite(value)) setInput({ input: "slider", name }, value);
  const text = typeof typed === "number" ? typed.toString().replace("e+", "e") : typed;
  if (source !== "text") setInput({ input: "text", name }, String(text ?? resolved.texts[name]));
}

/** @param {string} name @param {string} [source] */
function showSetting(name, source) {
  const { kind, node, options } = /** @type {Json} */ (rows.get(name));
  const value = chosen[name] ?? resolved.values[name];
  node.classList.toggle("given", name in chosen);
  if (kind === "events") return; // `lab/events.js` lists them
  if (kind === "number") return showNumber(name, source);
  if (kind === "switch") return setInput({ switch: name }, /^(true|1)$/i.test(value));
  if (kind === "choice") return setInput({ input: "pick", name }, value);
  const words = String(value).split(/[ ,]+/);
  const known = words.every((word) => new Map(options).has(word));
  setInput({ input: "pick", name }, known ? words : [...words, ...words.join("").toLowerCase()]);
}

/** The name of the preset that these settings are, if any. */
export function presetName() {
  const full = (/** @type {Json} */ set) => ({ method: spec().defaults.values.method, ...set });
  const presets = Object.entries(spec().presets);
  return presets.find(([, { settings }]) => alike(full(settings), full(chosen)))?.[0] ?? null;
}

/** @param {string} source @param {string[]} [names] Those that may have changed. */
function changed(source, names) {
  stir();
  emit("experiment", chosen, source);
  for (const name of isSetUpFor(chosen) ? (names ?? rows.keys()) : []) showSetting(name, source);
  setInput({ input: "pick", name: "preset" }, presetName());
  state.changed(source === "slider");
}

/** Replace every setting, as a preset, a link or a lesson does. @param {Json} settings */
export function load(settings, source = "load") {
  chosen = { ...settings };
  if (Array.isArray(chosen.events)) chosen.events = JSON.stringify(chosen.events); // as in a link
  if (chosen.events === "[]") delete chosen.events;
  changed(source);
}

/** The events in the order in which they were made. Damaged text gives none. @param {Json} settings @returns {Json[]} */
export function eventsIn({ events }) {
  try {
    const list = JSON.parse(events ?? "[]");
    return Array.isArray(list) ? list : [];
  } catch {
    return [];
  }
}

/** @param {Json[]} events @param {boolean} continued Whether this goes on from the last change, as in a drag. */
export function setEvents(events, continued = false) {
  chosen = { ...chosen, events: JSON.stringify(events) };
  if (!events.length) delete chosen.events;
  changed(continued ? "slider" : "event", ["events"]);
}

/** Show what the settings left alone come to, and hide those without effect. @param {Json} fresh */
export function showResolved(fresh) {
  resolved = fresh;
  for (const [name, { node, kind }] of rows) {
    if (!(name in chosen)) showSetting(name);
    node.classList.toggle("unused", fresh.unused.includes(name));
    const id = kind === "switch" ? { switch: name } : { input: "pick", name };
    if (kind !== "number") refuse(id, fresh.refusals[name] ?? {});
    else inputOf({ input: "slider", name })?.setMark?.(fresh.marks[name]);
  }
  emit("resolved");
}

on("system", (other) => {
  if (other) [rows, resolved] = [buildRows(spec()), spec().defaults];
  for (const name of rows.keys()) showSetting(name);
  showResolved(resolved);
});
on("input", (name, value, source) => {
  if (!rows.has(name) || name === "method") return;
  if (name === "observe") delete chosen.learn;
  chosen[name] = source === "slider" ? show(value) : value;
  changed(source, name === "observe" ? [name, "learn"] : [name]);
});
on("input:preset", (name) => load(spec().presets[name].settings));
on("action:reset", (name) => {
  delete chosen[name];
  changed("reset");
});
state.register("experiment", given, (saved) => load(saved, "stored"));
