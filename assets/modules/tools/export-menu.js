// The Export menu: the figures that are on screen, and the files that the server writes.

import { Channel } from "../channel.js";
import * as data from "../data/data.js";
import { lab } from "../lab/lab.js";
import { colourRange } from "../map/plot.js";
import { setInput } from "../settings/inputs.js";
import { $, button, element, Lorenz, marked, notify, on, same } from "../shared.js";

/** By the first word of a file's kind: what it is made from. @type {Record<string, () => Json | null>} */
const REQUESTS = {
  run: () => lab.run && { experiment: lab.run.experiment },
  map() {
    const [colour_low, colour_high] = colourRange();
    const look = { colour: Lorenz.map.colour(), colour_low, colour_high };
    return Lorenz.map.request() && { ...Lorenz.map.request(), ...look };
  },
  fit: data.request,
};

/** @type {"slide" | "column"} */
let size = "slide";
/** @type {import("../print/figures.js").Shown[] | null} */
let listed = null;

/** It is fetched when the menu first opens. @type {typeof import("../print/save.js") | null} */
let printing = null;

const channel = new Channel("export", {
  result: ({ name, text }) => Lorenz.download(name, text),
  problems(messages) {
    notify(Object.values(messages).join(" "));
    return "";
  },
});

/** @param {string} title @param {import("../print/figures.js").Shown[]} figures */
function row(title, figures) {
  const panels = figures.length === 1 ? figures[0].panels : [];
  const options = panels.map(({ name, label }) => new Option(label, name));
  const menu = element("select", "", new Option("all panels", ""), ...options);
  marked(menu, { "aria-label": `Panel of ${title}` }).hidden = panels.length < 2;
  const buttons = /** @type {const} */ (["png", "svg"]).map((format) => {
    const label = format.toUpperCase();
    const save = marked(button("figure", label), { "aria-label": `${title} as ${label}` });
    save.addEventListener("click", () => {
      const panel = panels.find(({ name }) => name === menu.value);
      printing?.saveFigures(figures, { panel, size, format });
    });
    return save;
  });
  return element("div", "buttons", element("span", "", title), menu, ...buttons);
}

function listFigures() {
  const figures = printing?.figuresOnScreen() ?? [];
  if (same(figures, listed)) return; // a panel that was chosen stays so
  listed = figures;
  const rows = figures.map((figure) => row(figure.title, [figure]));
  if (figures.length > 1) rows.push(row("All in one", figures));
  $("#figure-size").hidden = !rows.length;
  $("#figure-exports").replaceChildren(...(rows.length ? rows : ["None yet."]));
}

on("start", () => {
  const menu = /** @type {HTMLDetailsElement} */ ($("#export"));
  setInput({ input: "pick", name: "figure_size" }, size);
  const drawings = new MutationObserver(listFigures); // a figure may arrive while the menu is open
  menu.addEventListener("toggle", async () => {
    if (!menu.open) return drawings.disconnect();
    printing ??= await import("../print/save.js").catch(() => null);
    if (!printing)
      notify("The server did not send the code for figures. Reload the page to try again.");
    listFigures();
    drawings.observe($("main"), { subtree: true, attributeFilter: ["data-drawn"] });
  });
  addEventListener("click", (event) => {
    const target = /** @type {HTMLElement} */ (event.target);
    if (!menu.contains(target) || target.closest("[data-action]")) menu.open = false;
  });
  menu.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    menu.open = false;
    $("summary", menu).focus();
  });
});
on("input:figure_size", (chosen) => (size = chosen));
on("action:export", (what) => {
  const request = REQUESTS[what.split("-")[0]]();
  if (request) channel.send({ ...request, what });
  else notify("There is no result to export yet.");
});
