"""Lessons: TOML files of steps, each with claims that can be checked. See docs/teaching.md."""

import math
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, ValidationError, model_validator

from lorenz_core.data.reading.text import decode
from lorenz_core.methods.update_log import AFTER
from lorenz_core.support.errors import SettingsError, unknown
from lorenz_core.support.files import read_file
from lorenz_core.support.words import show
from lorenz_core.sweeps.plane import Plane, read_plane
from lorenz_core.sweeps.sweep import SweepPlan
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.spelling import expand
from lorenz_core.twin.result import Result
from lorenz_core.twin.run import run

BUILT_IN = Path(__file__).parents[2] / "lessons"

Claims = dict[str, str | tuple[float, float]]
"""For some of `MEASURES`, the word or the range that a run must give."""


def _parted(result: Result) -> float:
    curves = result.trace.curves
    return float(curves.t[curves.values[:, -1] > 1].min(initial=math.inf))


def _settled(result: Result) -> float:
    e = result.experiment
    settled = math.inf
    for t, *estimates, _ in result.updates:
        is_recovered = (abs(np.subtract(estimates, e.true)) <= e.tolerances).all()
        settled = min(settled, t) if is_recovered else math.inf
    return settled


def _floor(result: Result) -> float:
    log = result.trace.log
    if not len(log):
        return math.nan
    late = log[len(log) // 2 :, :, AFTER]
    return float(np.median(abs(late - result.experiment.true).max(axis=1)))


MEASURES: dict[str, Callable[[Result], Any]] = {
    "status": lambda result: result.status,
    "error": lambda result: max(result.error),
    "floor": _floor,
    "state_error": lambda result: result.state_error,
    "parted": _parted,
    "settled": _settled,
    "skipped": lambda result: sum(bool(update.skipped) for update in result.updates),
    "stderr": lambda result: max(result.stderr or [math.nan]),
    "noise": lambda result: math.nan if result.noise is None else result.noise,
}


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


Panel = Literal["attractor", "trajectory", "errors", "estimates"]


class Mark(_Strict):
    """The thing to look at once a step has run: a time, a level, or both."""

    text: str = Field(max_length=40)
    panel: Literal["trajectory", "errors", "estimates"] = "errors"
    t: FiniteFloat | None = None
    level: FiniteFloat | None = None

    @model_validator(mode="after")
    def _check(self) -> "Mark":
        if self.t is None and self.level is None:
            raise ValueError("a mark needs t, level or both.")
        return self


class Map(_Strict):
    """A Failure map of the step's experiment, shown in place of its run."""

    x: str
    y: str
    grid: tuple[int, int] = (33, 25)

    def plane(self) -> Plane:
        return Plane(**read_plane(self.x, self.y, self.grid, None))


class Step(_Strict):
    text: str
    experiment: dict[str, Any] = Field(default_factory=dict)
    controls: list[str] = Field(default_factory=list)
    question: str
    choices: list[str] = Field(min_length=2)
    answer: int
    """Counted from 1."""
    change: dict[str, Any]
    explanation: str
    panels: list[Panel] = Field(default=list(get_args(Panel)), min_length=1)
    variable: str | None = None
    span: tuple[FiniteFloat, FiniteFloat] | None = None
    mark: Mark | None = None
    map: Map | None = None
    before: Claims = Field(default_factory=dict)
    after: Claims = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> "Step":
        if not 1 <= self.answer <= len(self.choices):
            raise ValueError(f"answer must be from 1 to {len(self.choices)}.")
        for name in (*self.before, *self.after):
            if name not in MEASURES:
                raise ValueError(unknown("measure", name, MEASURES))
        _, after = (Experiment(**settings) for settings in self.settings())
        known = Experiment.declared_for(after.system)
        for name in self.controls:
            if name not in known:
                raise ValueError(unknown("control", name, known))
        channels = after.equations.channels
        if self.variable is not None and self.variable not in channels:
            raise ValueError(unknown("variable", self.variable, channels))
        if self.span and not 0 <= self.span[0] < self.span[1]:
            raise ValueError("span must be two times from 0 on, the earlier first.")
        if self.map:
            SweepPlan(after, self.map.plane())
        return self

    def settings(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Before and after the student runs it."""
        before = expand(self.experiment)
        return before, before | expand(self.change, before.get("system"))

    def false_claims(self, **changes: Any) -> Iterator[str]:
        for when, settings in zip(("before", "after"), self.settings(), strict=True):
            result = run(Experiment(**settings | changes))
            for name, claim in getattr(self, when).items():
                found = MEASURES[name](result)
                worded = isinstance(claim, str) or isinstance(found, str)
                if not (found == claim if worded else claim[0] <= found <= claim[1]):
                    yield f"{when}.{name} is {found if worded else show(found, 3)}, not {claim}"


class Lesson(_Strict):
    title: str = Field(min_length=1)
    step: list[Step] = Field(min_length=1)


def read_lesson(path: Path) -> Lesson:
    try:
        text = (
            decode(read_file(path, 1_000_000), legacy=False)
            .replace("\r\n", "\n")
            .replace("\r", "\n")
        )
        return Lesson(**tomllib.loads(text))
    except ValidationError as error:
        first = error.errors()[0]
        place = " ".join(str(part + 1 if isinstance(part, int) else part) for part in first["loc"])
        problem = f"{place}: {first['msg'].removeprefix('Value error, ')}"
    except (tomllib.TOMLDecodeError, SettingsError) as error:
        problem = str(error)
    raise SettingsError({"lesson": f"{path.name}: {problem}"})


def read_lessons(folder: str = "") -> tuple[dict[str, Lesson], list[str]]:
    """The built-in lessons, then a folder's, by file name; and what is wrong with any others."""
    lessons = {}
    problems = []
    if folder and not Path(folder).is_dir():
        problems.append(f"{folder} is not a folder")
    for path in (
        *sorted(BUILT_IN.glob("*.toml")),
        *sorted(Path(folder).glob("*.toml") if folder else []),
    ):
        try:
            lessons[path.stem] = read_lesson(path)
        except SettingsError as error:
            problems.append(str(error))
    return lessons, problems
