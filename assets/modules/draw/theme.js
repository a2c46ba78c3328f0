// Light or dark, and the colours and sizes that follow from that and from Projector mode.

import { emit, on } from "../shared.js";

const STORED = "mantine-color-scheme-value"; // the name under which browsers already hold it
const root = document.documentElement;

/** @type {Map<string, string>} */
const tokens = new Map();

/** The value of a CSS variable. @param {string} name */
export function token(name) {
  if (!tokens.has(name)) {
    tokens.set(name, getComputedStyle(root).getPropertyValue(`--${name}`).trim());
  }
  return tokens.get(name) ?? "";
}

/** How much larger than usual type and lines are. */
export const zoom = () => Number(token("zoom")) || 1;

/** Reads the user's choice, or writes it. A page in a frame may have no storage. @param {string} [choice] */
function stored(choice) {
  try {
    if (choice) localStorage.setItem(STORED, choice);
    return localStorage.getItem(STORED) ?? "";
  } catch {
    return "";
  }
}

const system = matchMedia("(prefers-color-scheme: dark)");
function follow() {
  const chosen = stored();
  root.dataset.theme = ["light", "dark"].includes(chosen)
    ? chosen
    : system.matches
      ? "dark"
      : "light";
}
follow();
system.addEventListener("change", follow);
on("action:theme", () =>
  stored((root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark")),
);

addEventListener("resize", () => tokens.clear());
const looks = new MutationObserver(() => {
  tokens.clear();
  emit("look");
});
looks.observe(root, { attributeFilter: ["data-theme", "data-projector"] });

/**
 * Make something for a file: with the light colours, at the usual sizes, and in a font that has
 * the same widths on every computer. The page is as it was before the browser next paints it.
 * @template T
 * @param {() => T} make It must not wait for anything.
 */
export function onPaper(make) {
  const theme = root.dataset.theme;
  root.dataset.theme = "light";
  tokens.clear();
  tokens.set("zoom", "1").set("font", "Arial, Helvetica, sans-serif");
  try {
    return make();
  } finally {
    root.dataset.theme = theme;
    tokens.clear();
    looks.takeRecords(); // nothing on screen need be drawn again
  }
}
