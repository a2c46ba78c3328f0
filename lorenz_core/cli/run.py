"""Simulate a truth, observe it, and learn its parameters."""

import argparse
import json
import shlex
from typing import Any

from lorenz_core.cli.flags import (
    add_preset,
    add_settings,
    experiment_from,
    flag,
    note,
    note_notation,
)
from lorenz_core.cli.warm import rehearse
from lorenz_core.support.words import show, show_exactly
from lorenz_core.twin.assessment.remedies import RemedySearch, search_remedies
from lorenz_core.twin.assessment.trials import Kind
from lorenz_core.twin.description.spelling import as_arguments
from lorenz_core.twin.run import run

NAME = "run"


def add_flags(parser: argparse.ArgumentParser) -> None:
    text = "If it fails, try nearby experiments and list those that work."
    parser.add_argument("--remedies", action="store_true", help=text)
    add_preset(parser)
    add_settings(parser)


def execute(flags: argparse.Namespace) -> str:
    experiment = experiment_from(flags)
    for name in experiment.given():
        if getattr(flags, name, None) is not None and not experiment.uses(name):
            note(f"{flag(name)} has no effect on this experiment")
    note_notation(experiment.system)
    rehearse(experiment)
    result = run(experiment)
    search = search_remedies(experiment) if flags.remedies else None
    if not flags.json:
        report = f"{result}\nComputed in {show(result.seconds * 1e3, 3)} ms."
        return f"{report}\n\n{advice(search)}" if search else report
    data = result.to_dict()
    if search:
        data |= {"remedies": [r.to_dict() for r in search.remedies], "finding": search.finding}
    return json.dumps(data, allow_nan=False)


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        return show_exactly(value)
    if isinstance(value, dict):
        return ",".join(f"{name}={_as_text(item)}" for name, item in value.items())
    return value if isinstance(value, str) else ",".join(value)


def _as_flags(change: dict[str, Any]) -> str:
    words = []
    for name, value in as_arguments(change).items():
        if isinstance(value, bool):
            words.append(flag(name if value else f"no_{name}"))
        elif name == "events":
            words += [flag(name), shlex.quote(json.dumps(value))]
        else:
            words += [flag(name), _as_text(value)]
    return " ".join(words)


def advice(search: RemedySearch) -> str:
    if not search.remedies:
        return search.finding or "It works, so it needs no remedies."
    lines = [f"Tried remedies. {search.finding}".rstrip()]
    for remedy in search.remedies:
        marked = " (changes the truth)" if remedy.kind == Kind.TRUTH else ""
        lines.append(f"  {remedy.label}{marked}: {remedy.status}, error {show(remedy.error, 2)}")
        lines.append(f"      {_as_flags(remedy.change)}")
    return "\n".join(lines)
