// The picker of systems, and the editor. The last good equations run while the text has a mistake.

import { Channel } from "../channel.js";
import { given, load } from "../settings/controls.js";
import { setInput } from "../settings/inputs.js";
import { $, button, element, emit, Lorenz, marked, notify, on, state, write } from "../shared.js";
import { save } from "./saving.js";
import { formula, isSetUpFor, system } from "./system.js";

const TYPING_MS = 250;
const LARGEST_FILE = 100_000;

const area = marked(element("textarea"), {
  ...{ "aria-label": "Equations", "aria-describedby": "editor-problem editor-notes" },
  ...{ spellcheck: false, autocapitalize: "off", autocomplete: "off", wrap: "off" },
});
const backdrop = marked(element("pre"), { "aria-hidden": true });
let timer = 0;
/** What the user last typed, which outlasts a visit to a system of the list. */
let draft = "";
let withInputs = "";

/** The text, if all that it lacks is values for some names. A fit takes those from columns. */
export const textWithInputs = () => withInputs;

/** @param {string} text @param {string[]} names */
function setInputs(text, names = []) {
  const [it, column] = names.length > 1 ? ["them", "columns"] : ["it", "a column"];
  const [are, theirs] = names.length > 1 ? ["are", "those names"] : ["is", "that name"];
  const sentences = {
    data: `${names.join(", ")} ${are} taken from ${column} of ${theirs}.`,
    lab: `Your data can take ${it} from ${column} instead.`,
  };
  const notes = Object.entries(sentences).map(([view, words]) => element("p", `in-${view}`, words));
  $("#editor-inputs").replaceChildren(...(names.length ? notes : []));
  if (withInputs === text) return;
  withInputs = text;
  emit("inputs");
}

/** As a link has it, beside the last equations that the Lab could run. @param {string} text */
export function restoreWithInputs(text) {
  setInputs(text);
  if (!text) return;
  queueMicrotask(() => {
    setInput({ input: "pick", name: "system" }, "own");
    area.value = withInputs = text;
    check();
  });
}

/** @returns {Json | undefined} */
const listed = (source = given().system ?? "lorenz63") =>
  Lorenz.config.catalogue.find((/** @type {Json} */ entry) => entry.source === source);

const follow = () => backdrop.scrollTo(area.scrollLeft, area.scrollTop);

/** @param {Json} found `mistake`, perhaps with its `line`, `column` and `missing` names. */
function showMistake({ mistake = "", line, column, missing }) {
  const lines = area.value.split("\n");
  const at = lines.slice(0, line - 1).join("\n").length + Number(line > 1);
  const start = at + [...(lines[line - 1] ?? "")].slice(0, column - 1).join("").length;
  const word = /^[\p{L}\d_.]+|^./u.exec(area.value.slice(start))?.[0] ?? " ";
  const marks = line ? [area.value.slice(0, start), element("mark", "", word)] : [];
  backdrop.replaceChildren(...marks, area.value.slice(line ? start + word.trim().length : 0));
  marked(area, { "aria-invalid": Boolean(mistake) });
  const cure = missing?.length ? [button("add-parameters", "Add it")] : [];
  cure[0]?.setAttribute("data-names", missing.join());
  const kept = mistake ? [`${mistake.replace(/\.?$/, ".")} The last good run is still shown.`] : [];
  $("#editor-problem").replaceChildren(...kept, ...cure);
  follow();
}

/** @param {Json} remarks On its `start`, and `notes` where XPPAUT would read the text otherwise. */
function showNotes({ start = "", notes = [] } = {}) {
  write($("#editor-start"), start);
  const box = $("#editor-notes");
  const heading = "XPPAUT reads these places differently. Save .ode rewrites them.";
  const lines = notes.length ? [heading, ...notes] : [];
  if (box.textContent === lines.join("")) return; // or a screen reader would say it again
  box.replaceChildren(...lines.map((line) => element("p", "", line)));
}

const channel = new Channel("system", {
  result(answer, _, isLatest) {
    if (!isLatest || timer) return;
    showMistake(answer);
    if (answer.inputs || answer.experiment)
      setInputs(answer.inputs ? area.value : "", answer.inputs);
    $("#editor").classList.toggle("has-inputs", Boolean(answer.inputs));
    showNotes(answer);
    if (answer.formulas) $("#editor-formulas").replaceChildren(...answer.formulas.map(formula));
    if (answer.experiment) load(answer.experiment, "equations");
  },
});

function check() {
  clearTimeout(timer);
  [timer, draft] = [0, area.value];
  channel.send({ text: area.value, experiment: given() });
}

/** @param {boolean} open */
function showEditor(open) {
  $("#editor").hidden = !open;
  state.changed();
}

/** @param {string} text */
function edit(text) {
  area.value = text;
  showEditor(true);
  check();
}

/** @param {File} file */
async function open(file) {
  if (file.size > LARGEST_FILE) return notify(`${file.name} is too large to hold equations.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = { 255: "utf-16le", 254: "utf-16be" }[bytes[0]] ?? "utf-8";
  const text = new TextDecoder(encoding).decode(bytes);
  if (state.view() === "lessons") state.go("lab");
  return edit(text.includes("\ufffd") ? new TextDecoder("windows-1252").decode(bytes) : text);
}

/** Shows what the server said of the system that runs. */
function showSystem() {
  if (!isSetUpFor(given()) || withInputs) return;
  $("#editor-formulas").replaceChildren(...system.formulas.map(formula));
  const running = (listed()?.text ?? given().system).replace(/\r\n?/g, "\n");
  if (area.value.trimEnd() === running.trimEnd()) showNotes(system);
}

on("start", () => {
  $("#editor-text").append(backdrop, area);
  area.addEventListener("scroll", follow);
  area.addEventListener("input", () => {
    backdrop.replaceChildren();
    clearTimeout(timer);
    timer = setTimeout(check, TYPING_MS);
  });
});
on("experiment", (settings, source) => {
  setInput({ input: "pick", name: "system" }, listed()?.value ?? "own");
  if (!["load", "stored", "salvaged"].includes(source)) return;
  channel.cancel();
  area.value = listed()?.text ?? settings.system;
  showMistake({});
  setInputs("");
  showNotes();
  showSystem();
});
on("system", showSystem);
on("input:system", (value) => {
  const entry = Lorenz.config.catalogue.find((/** @type {Json} */ e) => e.value === value);
  if (entry) return load(value === "lorenz63" ? {} : { system: entry.source });
  edit(draft || area.value.replace(/^#.*/, "# My equations"));
  return area.focus();
});
on("action:editor", () => showEditor(Boolean($("#editor").hidden)));
on("action:add-parameters", (_, { dataset }) => {
  const values = dataset.names.split(",").map((/** @type {string} */ name) => `${name}=1`);
  const end = area.value.search(/^\s*d(one)?\s*$|$(?![^])/im);
  edit(`${area.value.slice(0, end).trimEnd()}\npar ${values.join(", ")}\n${area.value.slice(end)}`);
});
on("action:open-ode", () => Lorenz.chooseFile(open));
on("equations-file", open);
on("action:save-ode", () => save(area.value));
state.register(
  "editor",
  () => ($("#editor").hidden ? {} : { open: true }),
  (saved) => ($("#editor").hidden = !saved.open),
);
