"""The picker of systems and the editor, and what the page must know of one to show it."""

import hashlib
from collections.abc import Sequence
from functools import lru_cache

from dash import html

from layouts.failure_map.view import map_config
from layouts.shared.arrays import Json
from layouts.shared.looks import channel_looks, parameter_looks
from layouts.shared.widgets import Component, attributes, button, job_status, row, select
from layouts.sidebar.controls import controls_config
from lorenz_core.support.words import spelled
from lorenz_core.systems.catalogue import NAMES, system_of
from lorenz_core.systems.system import System, symbol
from lorenz_core.systems.text.formulas import Tree, formulas
from lorenz_core.systems.text.xppaut.differences import xppaut_warnings

OWN = "own"
MOST_NOTES = 5
"""The editor shows this many differences from XPPAUT, and counts the rest."""

_NOTATION = (
    "One equation a line, such as x' = a*y. Give parameters with par a=0.2 and the start with "
    "init x=1. aux power = x^2 can be observed, and @ a=0:1 bounds a."
)


def catalogue(added: Sequence[System]) -> list[Json]:
    """The picker's entries. An admin's system travels as text, so that links open anywhere."""
    built_in = [(name, name, system_of(name)) for name in NAMES]
    own = [(f"added-{i}", system.text, system) for i, system in enumerate(added)]
    return [
        {"value": value, "source": source, "title": system.title, "text": system.text}
        for value, source, system in built_in + own
    ]


def system_control(entries: Sequence[Json]) -> Component:
    titles = {entry["value"]: entry["title"] for entry in entries} | {OWN: "Your own equations…"}
    text = "The equations whose parameters are learned."
    tools = [
        button("open-ode", "Open .ode"),
        button("save-ode", "Save .ode", hint="A file that means the same in XPPAUT"),
        button("editor", "Close"),
    ]
    editor = [
        html.Div(id="editor-text"),
        html.Div(id="editor-problem", role="alert"),
        html.Div(id="editor-inputs", className="note", role="status"),
        html.Div(id="editor-start", role="status"),
        html.Div(id="editor-notes", className="note", role="status"),
        job_status("system"),
        html.Div(id="editor-formulas", className="formulas", tabIndex="0"),
        html.P(_NOTATION, className="note"),
        html.Div(tools, className="buttons"),
        job_status("save-ode"),
    ]
    parts = [
        select("system", "System", titles),
        button("editor", "Edit", hint="Change the equations"),
    ]
    return html.Div(
        [row("system", "System", text, *parts), html.Div(editor, id="editor", hidden=True)],
        id="system",
        **attributes(data_views="lab map data"),
    )


def start_note(system: System) -> str:
    """For the editor, if the text's own start is a point at which nothing moves."""
    if not system.is_equilibrium(system.start, system.values):
        return ""
    if any(system.start):
        return "This system starts at rest, and never moves. Change its line with init."
    example = f"init {system.variables[0]}=1"
    return f"This system starts at rest, with every variable at 0. Add a line such as {example}."


def typeset(system: System) -> list[Tree]:
    tints = {look.name: look.tint for look in parameter_looks(system)}

    def leaf(word: str) -> Tree:
        name = word if word in system.variables else spelled(word, tints)
        if name not in tints:
            return ["mi", symbol(word)]
        return ["mi", symbol(word), {"tint": tints[name], "parameter": name}]

    return formulas(system.text, system.parameters, leaf)


@lru_cache(maxsize=16)
def system_config(source: str) -> Json:
    """All that changes on the page with the system."""
    system = system_of(source)
    return {
        "key": hashlib.sha256(source.encode("utf-8", "replace")).hexdigest()[:16],
        "lorenz": system.has_own_kernels,  # whether the paper's methods and panels apply
        "formulas": typeset(system),
        "notes": xppaut_warnings(system.text, MOST_NOTES),
        "start": start_note(system),
        "parameters": [look._asdict() for look in parameter_looks(system)],
        "channels": [look._asdict() for look in channel_looks(system)],
        "variables": len(system.variables),
        "ring": system.ring,
        "controls": controls_config(source),
        "map": map_config(source),
    }
