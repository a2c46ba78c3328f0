"""Lessons: TOML files of steps, each with claims that can be checked. See docs/teaching.md."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, ValidationError, model_validator

from lorenz_core.data.reading.text import decode
from lorenz_core.support.errors import SettingsError, unknown
from lorenz_core.support.files import read_file
from lorenz_core.sweeps.plane import Plane, read_plane
from lorenz_core.sweeps.sweep import SweepPlan
from lorenz_core.teaching.claims import Claims, refuted
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.spelling import expand
from lorenz_core.twin.run import run

BUILT_IN = Path(__file__).parents[2] / "lessons"

_MINUTES_A_STEP = 3  # to read it, vote, run it and discuss it


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


TimePanel = Literal["trajectory", "errors", "signal", "estimates", "intervals"]
Panel = Literal["attractor", TimePanel]
_USUAL_PANELS: list[Panel] = ["attractor", "trajectory", "errors", "estimates"]


class Mark(_Strict):
    """The thing to look at once a step has run: a time, a level, or both."""

    text: str = Field(max_length=40)
    panel: TimePanel = "errors"
    t: FiniteFloat | None = None
    level: FiniteFloat | None = None
    holds: Claims = Field(default_factory=dict)
    """It shows on any run of which these are true. With none, on the step's own run alone."""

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
    samples: int | None = None
    """Random points, in place of the grid."""
    beside: list[str] = Field(default_factory=list)
    """Other methods, on the same observations."""

    def plane(self) -> Plane:
        grid = None if self.samples else self.grid
        return Plane(**read_plane(self.x, self.y, grid, self.samples), beside=",".join(self.beside))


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
    panels: list[Panel] = Field(default=_USUAL_PANELS, min_length=1)
    variable: str | None = None
    span: tuple[FiniteFloat, FiniteFloat] | None = None
    mark: Mark | None = None
    map: Map | None = None
    seconds: float = Field(default=5, gt=0, le=60)
    """For how long the run plays before the answer is revealed."""
    opening: float = Field(default=0, ge=0, le=60)
    """For how many seconds the run before the change plays, as the step opens."""
    before: Claims = Field(default_factory=dict)
    after: Claims = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> "Step":
        if not 1 <= self.answer <= len(self.choices):
            raise ValueError(f"answer must be from 1 to {len(self.choices)}.")
        _, after = self.experiments()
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

    def experiments(self) -> tuple[Experiment, Experiment]:
        """Before and after the student runs it."""
        before, after = self.settings()
        return Experiment(**before), Experiment(**after)

    def claims(self) -> list[tuple[str, Claims, Experiment]]:
        """Each group of claims that it makes, with its key in the file and its experiment."""
        before, after = self.experiments()
        groups = [("before", self.before, before), ("after", self.after, after)]
        if self.mark:
            groups.append(("mark.holds", self.mark.holds, after))
        return [(key, claims, experiment) for key, claims, experiment in groups if claims]

    def false_claims(self) -> Iterator[str]:
        """Those that are false of the step as it is written, in words."""
        for group, claims, experiment in self.claims():
            for quantity, finding in refuted(claims, run(experiment)):
                yield f"{group}.{quantity} {finding}"


class Exercise(_Strict):
    """For the handout, which prints the answers apart."""

    question: str
    answer: str


class Lesson(_Strict):
    title: str = Field(min_length=1)
    summary: str = ""
    """What it is about, for the contents page."""
    minutes: int | None = Field(default=None, ge=1, le=600)
    recap: str = ""
    """What it has shown, for the last page."""
    step: list[Step] = Field(min_length=1)
    exercise: list[Exercise] = Field(default_factory=list)

    @property
    def duration(self) -> int:
        """In minutes: as the file gives it, or else estimated from the number of steps."""
        return self.minutes or _MINUTES_A_STEP * len(self.step)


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
