// Builds the rows of the experiment's controls, and puts messages beside them.

import { $, $$, button, element, emit, marked, on, typeset, write } from "../shared.js";
import { makeInput } from "./inputs.js";

const MANY = 8;

/** Many chips are slow to press one by one. @param {string} name @param {string[][]} options */
function shortcuts(name, options) {
  const strides = { All: 1, "Every second": 2, First: options.length };
  const buttons = Object.entries(strides).map(([text, stride]) => {
    const chosen = options.filter((_, i) => i % stride === 0).map(([value]) => value);
    const node = element("button", "button", text);
    node.addEventListener("click", () => emit("input", name, chosen, "pick"));
    return node;
  });
  return element("div", "shortcuts", ...buttons);
}

/** @param {Json} setting */
function parts({ name, kind, label, spoken, options, stops }) {
  if (kind === "switch") return [makeInput({ kind, name, label, text: label })];
  if (kind === "events")
    return [marked(element("ol"), { id: "event-list" }), button("reset:events", "Remove all")];
  if (options) {
    const input = makeInput({ kind: kind === "subset" ? "chips" : "select", name, label, options });
    return kind === "subset" && options.length > MANY ? [input, shortcuts(name, options)] : [input];
  }
  const reset = button(`reset:${name}`, "", "icon");
  reset.append(element("span", "glyph glyph-reset"));
  return [
    stops ? makeInput({ kind: "slider", name, label: spoken, stops }) : element("span"),
    makeInput({ kind: "text", name, label: `${spoken}, typed`, help: `help-${name}` }),
    marked(reset, { "aria-label": `Reset ${spoken}`, title: "Back to the default" }),
  ];
}

/** @param {Json} setting */
function row(setting) {
  const { name, kind, label, help, tint } = setting;
  const node = element(
    "div",
    `control ${kind} ${tint ? `tint-${tint}` : ""}`,
    element("span", "label", ...(["switch", "events"].includes(kind) ? [] : typeset(label))),
    ...parts(setting),
    marked(element("span", "help", help), { id: `help-${name}` }),
    marked(element("div", "problem"), { role: "alert" }),
    marked(element("div", "remark"), { role: "status" }),
  );
  return marked(node, { "data-control": name, title: help });
}

/**
 * Fill the sidebar. A rare setting stays in sight while it is set.
 * @param {Json} spec
 * @returns {Map<string, {kind: string, node: HTMLElement}>}
 */
export function buildRows({ groups, rare }) {
  const rows = new Map();
  const section = (/** @type {Node | string} */ heading, /** @type {Json[]} */ settings) => {
    for (const setting of settings) rows.set(setting.name, { ...setting, node: row(setting) });
    return element("section", "group", heading, ...settings.map(({ name }) => rows.get(name).node));
  };
  const common = groups.map((/** @type {[string, Json[]]} */ [title, settings]) =>
    section(title && element("h2", "", title), settings),
  );
  const details = element("details", "", element("summary", "", "More settings"));
  details.open = Boolean($("#rare details[open]"));
  const more = section(details, rare);
  $("#experiment").replaceChildren(...common, marked(more, { id: "rare" }));
  return rows;
}

/**
 * Put each message beside its control. Returns those that have none in sight.
 * @param {Record<string, string>} problems
 */
export function showProblems(problems, root = $("#experiment"), prefix = "") {
  const homeless = { ...problems };
  for (const node of $$("[data-control]", root)) {
    const name = node.dataset.control?.replace(prefix, "") ?? "";
    const message = Object.hasOwn(problems, name) ? problems[name] : "";
    if (!message && !node.classList.contains("invalid")) continue;
    node.classList.toggle("invalid", Boolean(message));
    $("input[type=text]", node)?.setAttribute("aria-invalid", String(Boolean(message)));
    write($(".problem", node), message);
    if (!message) continue;
    if (node.offsetParent) delete homeless[name];
    node.scrollIntoView({ block: "nearest" });
  }
  return Object.values(homeless).join(" ");
}

/** @type {HTMLElement | null} */
let remarked = null;

/** A word beside a control, until the next change. @param {Element | null} control @param {string} text */
export function remark(control, text) {
  if (remarked) write(remarked, "");
  remarked = control && $(".remark", control);
  if (remarked) write(remarked, text);
}

on("refused", (choice) => remark(choice.closest("[data-control]"), choice.dataset.reason));
for (const event of ["experiment", "view"]) on(event, () => remark(null, ""));
