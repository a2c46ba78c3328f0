"""Check a lesson file: test each claim as written, and with the settings moved a few per cent."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from lorenz_core.support.errors import SettingsError
from lorenz_core.teaching.lessons import read_lesson
from lorenz_core.teaching.robustness import fragile_claims
from lorenz_core.teaching.variations import LEAST_MOVE, MOST_MOVE

NAME = "lesson"

_NEARBY = f"with the settings moved by {LEAST_MOVE:.0%} to {MOST_MOVE:.0%} and with other seeds"


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="A lesson, in TOML.")
    parser.add_argument(
        "--strict",
        action="store_true",
        help="Exit with 2 also if a claim is fragile: true as written, and false nearby.",
    )


def execute(flags: argparse.Namespace) -> str:
    lesson = read_lesson(Path(flags.file))
    steps = list(enumerate(lesson.step, 1))
    false = [f"step {number}: {claim}" for number, step in steps for claim in step.false_claims()]
    if false:
        raise SettingsError({"lesson": "; ".join(false) + "."})

    fragile = [(number, claim) for number, step in steps for claim in fragile_claims(step.claims())]
    warnings = [f"step {number}: {claim}" for number, claim in fragile]
    if fragile and flags.strict:
        raise SettingsError({"lesson": " ".join(warnings)})

    count = sum(len(claims) for step in lesson.step for _, claims, _ in step.claims())
    if flags.json:
        summary = {"title": lesson.title, "steps": len(lesson.step), "claims": count}
        found = [{"step": number, **asdict(claim)} for number, claim in fragile]
        return json.dumps(summary | {"fragile": found})
    if not fragile:
        return f"{lesson.title}: all {count} claims hold, also {_NEARBY}."
    heading = f"{lesson.title}: all {count} claims hold as written, but not {_NEARBY}."
    return "\n".join([heading, *(f"fragile: {warning}" for warning in warnings)])
