// Saves all that the address holds to a file, and loads such a file.

import { Lorenz, notify, on, state } from "../shared.js";

const MOST_MEGABYTES = 20;

/** @param {File} file */
async function load(file) {
  const { problem, ...sections } = await Lorenz.send("settings", file, MOST_MEGABYTES);
  if (typeof problem === "string") return notify(`${file.name} was not loaded. ${problem}`);
  notify("");
  state.apply(sections);
  state.changed();
}

on("action:save", () => {
  const text = JSON.stringify(state.snapshot(), null, 2);
  Lorenz.download("lorenz-settings.json", `${text}\n`);
});
on("action:load", () => Lorenz.chooseFile(load));
on("settings-file", load);
