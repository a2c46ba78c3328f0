// Whether anything is in motion. Slow drawing waits for the event "rest".

import { emit } from "./shared.js";

const QUIET_MS = 280;
const holds = new Set();
let timer = 0;
let resting = true;

export const atRest = () => resting;
export const pointerIsDown = () => holds.has("pointer");

/** Something has just changed, and more may follow. */
export function stir() {
  resting = false;
  clearTimeout(timer);
  if (holds.size) return;
  timer = setTimeout(() => {
    resting = true;
    emit("rest");
  }, QUIET_MS);
}

/** Stay in motion for as long as a drag or playback lasts. @param {string} reason @param {boolean} held */
export function hold(reason, held) {
  if (held) holds.add(reason);
  else if (!holds.delete(reason)) return;
  stir();
}

for (const type of ["pointerup", "pointercancel", "blur"]) {
  addEventListener(type, (event) => {
    if (type !== "blur" || event.target === window) hold("pointer", false);
  });
}
