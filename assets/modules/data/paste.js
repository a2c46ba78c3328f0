// Takes a table from the clipboard: pasted anywhere in Your data, or into a box for that.

import { $, buttonOf, emit, Lorenz, on, state } from "../shared.js";

const FILE_NAME = "pasted.txt";
const MOST_SHOWN = 500_000; // characters; a box with more is slow to draw

const dialog = () => /** @type {HTMLDialogElement} */ ($("#paste"));
const box = () => /** @type {HTMLTextAreaElement} */ ($("#paste textarea"));

function enableButtons() {
  for (const action of ["fit-pasted", "save-pasted"])
    buttonOf(action).disabled = !box().value.trim();
}

/** @param {string} text */
function fitText(text) {
  dialog().close();
  emit("data-files", [new File([text], FILE_NAME)]);
}

/** @param {ClipboardEvent} event */
function pasted(event) {
  const target = /** @type {HTMLElement} */ (event.target);
  const text = event.clipboardData?.getData("text/plain") ?? "";
  const files = [...(event.clipboardData?.files ?? [])];
  const isTooLongToShow = text.length > MOST_SHOWN;
  const isForAField = target.closest?.("input, textarea") && !(target === box() && isTooLongToShow);
  if (state.view() !== "data" || isForAField) return;
  // A spreadsheet also puts a picture of its cells on the clipboard, so the text comes first.
  if (text.trim().includes("\n")) {
    box().value = isTooLongToShow ? "" : text;
    fitText(text);
  } else if (files.length) emit("data-files", files);
  else Lorenz.notify("The clipboard holds no table. Copy some rows of a spreadsheet first.");
  event.preventDefault();
}

on("start", () => {
  addEventListener("paste", pasted);
  box().addEventListener("input", enableButtons);
});
on("action:paste-table", () => {
  enableButtons();
  dialog().showModal();
  box().select();
});
on("action:fit-pasted", () => fitText(box().value));
on("action:save-pasted", () => Lorenz.download(FILE_NAME, box().value));
on("action:close-paste", () => dialog().close());
