"""Simulate a truth, observe it, and learn its parameters."""

import argparse
import json
import sys
from typing import Any

from lorenz_core.cli.flags import add_preset, add_settings, experiment_from, flag
from lorenz_core.cli.warm import rehearse
from lorenz_core.support.words import show, show_exactly
from lorenz_core.systems.regime import Regime
from lorenz_core.twin.assessment.remedies import Inquiry, inquire
from lorenz_core.twin.assessment.trials import Kind
from lorenz_core.twin.result import Result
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
            print(f"note: {flag(name)} has no effect on this experiment", file=sys.stderr)
    rehearse(experiment)
    result = run(experiment)
    inquiry = inquire(experiment) if flags.remedies else None
    if not flags.json:
        return summary(result) + (f"\n\n{advice(inquiry)}" if inquiry else "")
    data = result.to_dict()
    if inquiry:
        data |= {"remedies": [r.to_dict() for r in inquiry.remedies], "finding": inquiry.finding}
    return json.dumps(data, allow_nan=False)


def _as_flags(change: dict[str, Any]) -> str:
    def words(name: str, value: Any) -> str:
        if isinstance(value, bool):
            return flag(name if value else f"no_{name}")
        if "." in name:
            short, _, item = name.partition(".")
            return (
                f"{flag('copy_start' if short == 'copy' else short)} {item}={show_exactly(value)}"
            )
        if isinstance(value, float):
            return f"{flag(name)} {show_exactly(value)}"
        return f"{flag(name)} {value if isinstance(value, str) else ','.join(value)}"

    flags: dict[str, list[str]] = {}
    for name, _, value in (words(*setting).partition(" ") for setting in change.items()):
        flags.setdefault(name, []).append(value)
    return " ".join(f"{name} {','.join(values)}".strip() for name, values in flags.items())


def advice(inquiry: Inquiry) -> str:
    if not inquiry.remedies:
        return inquiry.finding or "It works, so it needs no remedies."
    lines = [f"Tried remedies. {inquiry.finding}".rstrip()]
    for remedy in inquiry.remedies:
        marked = " (changes the truth)" if remedy.kind == Kind.TRUTH else ""
        lines.append(f"  {remedy.label}{marked}: {remedy.status}, error {show(remedy.error, 2)}")
        lines.append(f"      {_as_flags(remedy.change)}")
    return "\n".join(lines)


def summary(result: Result) -> str:
    e = result.experiment
    width = max(7, 2 + max(map(len, e.equations.parameters)))
    lines = [
        f"{result.status}: {result.message}",
        "",
        f"{'':{width}}{'truth':20}{'estimate':24}error",
    ]
    for i, name in enumerate(e.equations.parameters):
        error = show(result.error[i], 2) if name in e.learn else "(known)"
        if result.stderr and name in e.learn:
            error = f"{error:11}standard error {show(result.stderr[i], 2)}"
        lines.append(
            f"{name:{width}}{show(e.true[i], 15):20}{show(result.estimate[i], 15):24}{error}"
        )
    mode = " as published (its updates read the truth)" if e.as_published else ""
    work = f"{len(result.trace.log)} updates in {show(result.seconds * 1e3, 3)} ms"
    seen = f"{('' if e.lorenz else ',').join(e.observe)} observed every {show(e.clock.dt_obs)}"
    regime = [Regime(*e.true).describe()] if e.lorenz else []
    return "\n".join([*lines, "", f"{e.method}{mode}, {seen}: {work}", *regime])
