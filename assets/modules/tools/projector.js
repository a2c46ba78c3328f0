// Projector mode: large type and thick lines.

import { buttonOf, marked, on, state } from "../shared.js";

const root = document.documentElement;
const isOn = () => root.hasAttribute("data-projector");

/** @param {boolean} wanted */
function set(wanted) {
  root.toggleAttribute("data-projector", wanted);
  marked(buttonOf("projector"), { "aria-pressed": wanted });
}

on("action:projector", () => {
  set(!isOn());
  state.changed();
});
state.register(
  "look",
  () => (isOn() ? { projector: true } : {}),
  (saved) => set(Boolean(saved.projector)),
);
