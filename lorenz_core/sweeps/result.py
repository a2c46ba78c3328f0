"""What a sweep returns."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.tables import to_csv
from lorenz_core.sweeps.attractors import Attractor
from lorenz_core.sweeps.cells import Outcome
from lorenz_core.sweeps.plane import Plane
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.result import strict


@dataclass(eq=False)
class SweepResult:
    experiment: Experiment
    plane: Plane
    x: Floats = field(repr=False)
    y: Floats = field(repr=False)
    outcomes: list[Outcome | None] = field(repr=False)
    """One for each (x, y); None only while the sweep is under way."""
    done: int = 0
    seconds: float = 0.0

    def fill(self, numbers: Array, found: Iterable[Outcome]) -> None:
        for number, outcome in zip(numbers.tolist(), found, strict=True):
            self.outcomes[number] = outcome
        self.done += len(numbers)

    @property
    def fraction(self) -> float:
        return self.done / len(self.outcomes)

    def __iter__(self) -> Iterator[tuple[float, float, Outcome]]:
        cells = zip(self.x.tolist(), self.y.tolist(), self.outcomes, strict=True)
        return ((x, y, outcome) for x, y, outcome in cells if outcome)

    def experiment_at(self, x: float, y: float) -> Experiment:
        return self.experiment.replace(**{self.plane.x: x, self.plane.y: y})

    def tally(self) -> dict[Status, int]:
        return dict(Counter(outcome.status for _, _, outcome in self).most_common())

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        nothing = dict.fromkeys(self.experiment.equations.parameters)
        cells = [
            {"x": x, "y": y} | outcome._asdict() | {"estimate": outcome.estimate or nothing}
            for x, y, outcome in self
        ]
        settings = {"experiment": self.experiment.given(), "map": self.plane.model_dump()}
        return strict({"cells": cells, "seconds": self.seconds} | settings)  # type: ignore[no-any-return]

    def to_csv(self) -> str:
        header = [self.plane.x, self.plane.y, "status", "stable", "error", "settled"]
        names = self.experiment.equations.parameters
        header += [f"{what}_{p}" for what in ("estimate", "best_stderr") for p in names]
        blank = (None,) * len(names)
        rows = (
            (
                *(x, y, o.status, o.stable, o.error, o.settled),
                *(*(o.estimate or blank), *(o.best_stderr or blank), *(o.attractor or [None] * 3)),
                *(o.reason, o.motion, o.method, o.works),
            )
            for x, y, o in self
        )
        return to_csv([*header, *Attractor._fields, "reason", "motion", "method", "works"], rows)
