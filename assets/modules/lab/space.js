// Which picture of the state is shown, and along which axes. Only larger systems have a choice.

import { makeInput, setInput } from "../settings/inputs.js";
import { $, emit, on, state } from "../shared.js";
import { system } from "../systems/system.js";

/** `axes`, as names with commas between, and `solid` for a ring in three dimensions. @type {Json} */
let chosen = {};

/** @returns {"ring" | "solid" | "plane"} */
export function kind() {
  if (system.ring.length && !chosen.solid) return "ring";
  return system.variables > 2 ? "solid" : "plane";
}

/** Places among the channels. @returns {number[]} */
export function axes() {
  const names = system.channels.map((/** @type {Json} */ { name }) => name);
  const wanted = String(chosen.axes)
    .split(",")
    .map((name) => names.indexOf(name));
  const usual = [0, 1, 2].slice(0, system.variables);
  return wanted.length === usual.length && !wanted.includes(-1) ? wanted : usual;
}

/** None for a ring, which shows all its variables. */
export const drawnAxes = () => (kind() === "ring" ? [] : axes());

function showTools() {
  const options = system.channels.map((/** @type {Json} */ c) => [c.name, c.symbol]);
  const places = kind() !== "ring" && options.length > axes().length ? axes() : [];
  const menus = places.map((_, i) =>
    makeInput({ kind: "select", name: `axis_${i}`, label: `Axis ${i + 1}`, options }),
  );
  const looks = Object.entries({ ring: "Space–time", solid: "3-D" });
  const toggle = { kind: "segments", name: "space", label: "Picture of the state", options: looks };
  $("#space-tools").replaceChildren(...(system.ring.length ? [makeInput(toggle)] : []), ...menus);
  places.forEach((place, i) => setInput({ input: "pick", name: `axis_${i}` }, options[place][0]));
  setInput({ input: "pick", name: "space" }, kind());
  $('[data-action="reset-view"]').hidden = kind() !== "solid";
}

/** @param {Json} fresh */
function choose(fresh) {
  chosen = fresh;
  showTools();
  emit("space");
}

on("input", (name, value) => {
  if (name === "space") choose({ ...chosen, solid: value === "solid" });
  if (name.startsWith("axis_")) {
    const names = axes().map((place) => system.channels[place].name);
    chosen = { ...chosen, axes: names.with(Number(name.at(-1)), value).join() };
    emit("space");
  }
  if (name === "space" || name.startsWith("axis_")) state.changed();
});
on("system", showTools);
on("experiment", (_, source) => source === "load" && Object.keys(chosen).length && choose({}));
state.register(
  "space",
  () => Object.fromEntries(Object.entries(chosen).filter(([, v]) => v)),
  choose,
);
