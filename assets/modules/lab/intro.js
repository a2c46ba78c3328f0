// The bare address opens on learning as it happens. Any touch of a setting ends that.

import { on } from "../shared.js";
import { finish, play } from "./playback.js";
import * as timeline from "./timeline.js";

const FIRST_PICTURE_MS = 1500; // time to find the two dots
const KEEPS_THE_MOMENT = `#hands-on, #attractor-card, #scrubber, #speed, header .tools,
  [data-action="play"]`;

let due = !location.hash && !matchMedia("(prefers-reduced-motion: reduce)").matches;
let playing = false;

/** @param {Event} event */
function touched(event) {
  const { target } = event;
  due = false;
  const movesFocus = event instanceof KeyboardEvent && ["Tab", "Shift"].includes(event.key);
  if (!playing || movesFocus) return;
  playing = false;
  if (!(target instanceof Element && target.closest(KEEPS_THE_MOMENT))) finish();
}

for (const type of ["pointerdown", "keydown", "input", "popstate"])
  addEventListener(type, touched, true);
on("run", () => {
  if (!due) return;
  due = false;
  playing = true;
  play(undefined, FIRST_PICTURE_MS);
});
on("moment", () => (playing &&= timeline.now !== null));
