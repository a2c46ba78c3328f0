"""Check a lesson file: run each step, and test what it claims."""

import argparse
import json
from pathlib import Path

from lorenz_core.support.errors import SettingsError
from lorenz_core.teaching.lessons import read_lesson

NAME = "lesson"


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="A lesson, in TOML.")


def execute(flags: argparse.Namespace) -> str:
    lesson = read_lesson(Path(flags.file))
    steps = enumerate(lesson.step, 1)
    false = [f"step {number}: {claim}" for number, step in steps for claim in step.false_claims()]
    if false:
        raise SettingsError({"lesson": "; ".join(false) + "."})
    count = sum(len(step.before) + len(step.after) for step in lesson.step)
    summary = {"title": lesson.title, "steps": len(lesson.step), "claims": count}
    return json.dumps(summary) if flags.json else f"{lesson.title}: all {count} claims hold."
