// Page Down and Page Up, which a presenter's clicker sends, drive the lecture from any focus.

import { $, emit } from "../shared.js";

const OVERLAP = 0.2; // of a screenful stays in view after scrolling

/** What has to be read last before going on, the box that scrolls it, and where that box's view ends. */
function lastToRead() {
  if ($("#course").checkVisibility()) {
    const box = $("main");
    return { last: $("#course"), box, edge: box.getBoundingClientRect().bottom };
  }
  const parts = ["explanation", "choices"].map((part) => $(`#lesson-${part}`));
  const last = parts.find((part) => part.checkVisibility());
  return { last, box: $("#controls"), edge: $("#lesson-buttons").getBoundingClientRect().top };
}

/** Bring the next part of a long text into view. Returns whether there was one. */
function scrollToUnread() {
  const { last, box, edge } = lastToRead();
  const unread = last ? last.getBoundingClientRect().bottom - edge : 0;
  if (unread < 2) return false;
  const before = box.scrollTop;
  box.scrollTop += Math.min(unread, (1 - OVERLAP) * box.clientHeight);
  return box.scrollTop > before;
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const { key, ctrlKey, altKey, metaKey, repeat } = event;
  if (!["PageDown", "PageUp"].includes(key) || ctrlKey || altKey || metaKey) return;
  const scene = $("#shell")?.dataset.lesson;
  if (!scene || scene === "handout" || $("dialog[open]")) return;
  event.preventDefault();
  event.stopPropagation(); // a slider or a list that has the focus would move too
  if (repeat) return;
  if (key === "PageUp") emit("action:lesson", "back");
  else if (!scrollToUnread()) emit("action:lesson", "forward");
}

addEventListener("keydown", onKey, true);
