"""What a sweep returns."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.summary import Summarised, Summary
from lorenz_core.support.tables import strict, to_csv, to_frame
from lorenz_core.support.words import counted, listed, show
from lorenz_core.sweeps.cells import Outcome
from lorenz_core.sweeps.layers.attractor import Attractor
from lorenz_core.sweeps.plane import Plane
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.description.experiment import Experiment


@dataclass(eq=False)
class SweepResult(Summarised):
    """What `sweep` found. Iterate over it for the `x`, `y` and outcome of each cell.

    `print` gives a short report, and a notebook shows it as a table.

    Attributes
    ----------
    experiment : Experiment
        What was repeated.
    plane : Plane
        The names and ranges of the axes.
    x, y : ndarray
        The place of each cell. A grid goes row by row.
    outcomes : list of Outcome
        For each cell: its `status`, its `reason` in words and as `codes`, its `estimate`, its
        largest `error`, whether it `works`, the `share` of its repeats that do, and the layers
        that were asked for.
    beside : dict of SweepResult
        The same sweep by each other method that was asked for.
    seconds : float
        The computing time, without compilation.

    Examples
    --------
    >>> cells = sweep(Experiment(method="continuous"), "rho=30:60", "sigma=8:12", grid=(3, 2))
    >>> table = cells.to_pandas()
    >>> table.shape[0], list(table.columns[:3])
    (6, ['rho', 'sigma', 'status'])
    """

    experiment: Experiment
    plane: Plane
    x: Floats = field(repr=False)
    y: Floats = field(repr=False)
    outcomes: list[Outcome | None] = field(repr=False)
    """One for each (x, y); None only while the sweep is under way."""
    done: int = 0
    seconds: float = 0.0
    beside: dict[str, "SweepResult"] = field(default_factory=dict, repr=False)

    def fill(self, numbers: Array, found: Iterable[Outcome]) -> None:
        """Enter the outcomes of the cells with these numbers."""
        for number, outcome in zip(numbers.tolist(), found, strict=True):
            self.done += self.outcomes[number] is None
            self.outcomes[number] = outcome

    @property
    def fraction(self) -> float:
        """The share of the cells that are done."""
        return self.done / len(self.outcomes)

    def __iter__(self) -> Iterator[tuple[float, float, Outcome]]:
        cells = zip(self.x.tolist(), self.y.tolist(), self.outcomes, strict=True)
        return ((x, y, outcome) for x, y, outcome in cells if outcome)

    def experiment_at(self, x: float, y: float) -> Experiment:
        """The experiment of one cell, which `run` repeats to the bit."""
        return self.experiment.replace(**{self.plane.x: x, self.plane.y: y})

    def tally(self) -> dict[Status, int]:
        """The number of cells with each status, the commonest first."""
        return dict(Counter(outcome.status for _, _, outcome in self).most_common())

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        nothing = dict.fromkeys(self.experiment.equations.parameters)
        cells = [
            {"x": x, "y": y} | outcome._asdict() | {"estimate": outcome.estimate or nothing}
            for x, y, outcome in self
        ]
        settings = {"experiment": self.experiment.given(), "map": self.plane.model_dump()}
        beside = {method: other.to_dict() for method, other in self.beside.items()}
        return strict({"cells": cells, "seconds": self.seconds, **settings, "beside": beside})  # type: ignore[no-any-return]

    def _header(self) -> list[str]:
        names = self.experiment.equations.parameters
        return [
            *(self.plane.x, self.plane.y, "status", "stable", "error", "settled"),
            *(f"estimate_{name}" for name in names),
            *(f"best_stderr_{name}" for name in names),
            *Attractor._fields,
            *("reason", "motion", "method", "works", "share", "run_by"),
        ]

    def _rows(self) -> Iterator[list[object]]:
        no_parameters = [None] * len(self.experiment.equations.parameters)
        no_attractor = [None] * len(Attractor._fields)
        for x, y, cell in self:
            yield [
                *(x, y, str(cell.status), cell.stable, cell.error, cell.settled),
                *(cell.estimate or no_parameters),
                *(cell.best_stderr or no_parameters),
                *(cell.attractor or no_attractor),
                *(cell.reason, cell.motion, cell.method, cell.works),
                *(cell.share, self.experiment.method),
            ]
        for other in self.beside.values():
            yield from other._rows()

    def to_csv(self) -> str:
        """A table with a row for each cell. The columns of a layer are empty unless asked for.

        The rows of any methods `beside` follow, and the column `run_by` tells them apart.
        """
        return to_csv(self._header(), self._rows())

    def to_pandas(self) -> Any:
        """The cells as a `pandas.DataFrame`, with a row for each.

        The columns are the two axes and the fields of `outcomes`, with one for each parameter as
        in `estimate_sigma`. Those of a layer are NaN unless the layer was asked for.
        """
        maps = self, *self.beside.values()
        codes = (outcome.codes for one in maps for _, _, outcome in one)
        rows = ([*row, each] for row, each in zip(self._rows(), codes, strict=True))
        return to_frame([*self._header(), "codes"], rows)

    def _summary(self) -> Summary:
        axes = [f"{a.name} from {show(a.low)} to {show(a.high)}" for a in self.plane.axes]
        heading = f"{counted(self.done, 'cell')} of {listed(axes)}"
        counts = Counter((outcome.status, outcome.stable) for _, _, outcome in self)
        rows = [["status", "all", "P± stable", "unstable"]]
        for status, count in self.tally().items():
            numbers = count, counts[status, True], counts[status, False]
            rows.append([str(status), *(f"{number:,}" for number in numbers)])
        if not self.experiment.regime:
            rows = [row[:2] for row in rows]
        refusals = (outcome.reason for _, _, outcome in self if outcome.status == Status.INVALID)
        notes = [f"Invalid, for one: {words}" for words in itertools.islice(refusals, 1)]
        if self.plane.repeats > 1:
            mixed = sum(0 < (outcome.share or 0) < 1 for _, _, outcome in self)
            each = f"Each cell has {self.plane.repeats} runs, and the table is of the first."
            notes.append(f"{each} In {counted(mixed, 'cell')}, some work and some do not.")
        tables = [rows, self._by_method()] if self.beside else [rows]
        return Summary(heading, tables, notes)

    def share_that_works(self, stable: bool | None = None) -> float | None:
        """Of all the runs, or of those with or without a stable fixed point. None without any."""
        chosen = [cell for _, _, cell in self if stable in (None, cell.stable)]
        shares = [cell.share for cell in chosen if cell.share is not None]
        return sum(shares) / len(shares) if shares else None

    def _by_method(self) -> list[list[str]]:
        rows = [["works", "all", "P± stable", "unstable"]]
        for one in (self, *self.beside.values()):
            shares = map(one.share_that_works, (None, True, False))
            texts = ["" if share is None else f"{share:.0%}" for share in shares]
            rows.append([one.experiment.method, *texts])
        return rows if self.experiment.regime else [row[:2] for row in rows]
