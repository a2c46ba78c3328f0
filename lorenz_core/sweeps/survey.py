"""A sweep cut into parts, coarse cells first, and spread over threads."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from lorenz_core.support.cores import spread
from lorenz_core.support.errors import SettingsError, unknown
from lorenz_core.support.jit import Array
from lorenz_core.support.lanes import WIDTH
from lorenz_core.support.progress import Progress, Stopwatch
from lorenz_core.support.words import show
from lorenz_core.sweeps.cells import LAYERS, Outcome, outcomes
from lorenz_core.sweeps.plane import Plane, covered, read_plane
from lorenz_core.sweeps.result import SweepResult
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.description.experiment import MAX_STEPS, Experiment

MAX_SWEEP_STEPS = 1_000_000_000_000
"""Cells × steps: an hour or so on two cores."""

_TIMING = ("dt", "dt_obs", "t_end", "spin_up", "seed")  # cells share lanes only if these agree
_PART_STEPS = 8_000_000
_COARSEST = 5  # cells along an axis, at least, in the first pass


class Survey:
    """Checks a sweep at once, and computes it a part at a time."""

    def __init__(
        self,
        experiment: Experiment,
        plane: Plane,
        layers: Collection[str] = (),
        most_steps: int = MAX_SWEEP_STEPS,
    ) -> None:
        for layer in set(layers) - set(LAYERS):
            raise SettingsError({"layers": unknown("layer", layer, LAYERS)})
        plane = plane.within(experiment)
        for letter, axis in zip("xy", plane.axes, strict=True):
            if why := _ignored(experiment, plane, axis.name):
                raise SettingsError({letter: f"The axis {axis.name} would change nothing: {why}."})
        self.experiment, self.plane, self.layers = experiment, plane, tuple(layers)
        swept = covered(plane.x) + covered(plane.y)
        self.fixed = {k: v for k, v in experiment.given().items() if k not in swept}
        self.x, self.y = plane.points(experiment.seed)
        self.steps = self._count_steps()
        if self.steps * experiment.effort > most_steps:
            size = f"{plane.count:,} cells × {show(self.steps / plane.count, 3)} steps"
            limit = f"the limit is {show(most_steps / experiment.effort, 3)} in all"
            cure = "use fewer cells, a shorter t_end or a longer step dt"
            raise SettingsError({"nx": f"This sweep needs {size} and {limit}: {cure}."})

    def _values(self, name: str) -> Any:
        swept = {self.plane.x: self.x, self.plane.y: self.y}
        return swept.get(name, np.full(len(self.x), getattr(self.experiment, name)))

    def _count_steps(self) -> float:
        length = self._values("t_end") + self._values("spin_up")
        steps = length / np.maximum(self._values("dt"), 1e-100)
        return float(steps[(steps > 0) & (steps <= MAX_STEPS)].sum())  # the rest are invalid

    def _passes(self) -> Array:
        """For each cell, in which pass it comes. Each pass doubles the resolution."""
        plane, numbers = self.plane, np.arange(self.plane.count)
        if plane.samples:
            return np.log2(numbers // (2 * WIDTH) + 1).astype(int)
        passes = np.zeros(plane.count, int)
        for place, size in ((numbers % plane.nx, plane.nx), (numbers // plane.nx, plane.ny)):
            doublings = range(1, (size // _COARSEST).bit_length())
            passes = np.maximum(passes, sum((place % 2**k > 0 for k in doublings), 0 * place))
        return passes

    def parts(self) -> list[Array]:
        """The numbers of the cells in each part. Cells that keep the same time stay together."""
        timing = [self._values(axis.name) for axis in self.plane.axes if axis.name in _TIMING]
        passes = self._passes()
        if timing and not self.plane.samples:  # half-filled lanes would cost more than they show
            passes = np.minimum(passes, 1)
        keys = np.array([*timing, passes])
        order = np.lexsort([self.y, *keys])
        breaks = np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1
        batch_steps = WIDTH * max(1.0, self.steps / self.plane.count) * self.experiment.effort
        size = WIDTH * int(np.clip(_PART_STEPS // batch_steps, 1, 4))
        size = WIDTH if "method" in self.layers else size
        size = 2 if self.experiment.algorithm.statistical else size
        runs = np.split(order, breaks)
        return [run[i : i + size] for run in runs for i in range(0, len(run), size)]

    def compute(self, part: Array, check: Progress | None = None) -> list[Outcome]:
        made: list[Experiment | Outcome] = []
        for x, y in zip(self.x[part].tolist(), self.y[part].tolist(), strict=True):
            try:
                made.append(Experiment(**self.fixed, **{self.plane.x: x, self.plane.y: y}))
            except SettingsError as error:
                made.append(Outcome(Status.INVALID, str(error)))
        valid = iter(outcomes([e for e in made if isinstance(e, Experiment)], self.layers, check))
        return [next(valid) if isinstance(e, Experiment) else e for e in made]

    def result(self) -> SweepResult:
        """With every cell still to come."""
        return SweepResult(self.experiment, self.plane, self.x, self.y, [None] * len(self.x))

    def run(self, threads: int | None = None, progress: Progress | None = None) -> SweepResult:
        result, parts = self.result(), self.parts()
        with Stopwatch() as stopwatch:
            computed = spread(self.compute, parts, threads, progress)
            for part, found in zip(parts, computed, strict=True):
                result.fill(part, found)
        result.seconds = stopwatch.seconds
        return result


def _ignored(e: Experiment, plane: Plane, axis: str) -> str | None:
    """Why an axis would have no effect, if so."""
    swept, given = {plane.x, plane.y}, e.given()
    if not any(map(e.uses, covered(axis))):
        if axis.startswith("guess"):
            return "that parameter is not learned"
        seen = f" when it observes {e.observe}" if axis in e.algorithm.uses else ""
        return f"{e.method} does not use it{seen}"
    if axis == "seed" and not (e.noise or e.forcing or swept & {"noise", "forcing"}):
        return "there is no noise or forcing to seed"
    if axis in ("guess_factor", "guess_offset"):
        free = [p for p in e.learn if e.setting_for("guess", p) not in given.keys() | swept]
        return None if free else "every guess is set outright"
    return None


def sweep(
    experiment: Experiment,
    x: str | Sequence[Any],
    y: str | Sequence[Any],
    *,
    grid: Sequence[int] | None = None,
    samples: int | None = None,
    layers: Collection[str] = (),
    threads: int | None = None,
    progress: Progress | None = None,
) -> SweepResult:
    """Repeat an experiment over two of its settings.

        sweep(Experiment(method="continuous"), "rho=0:150", "mu=1:1e4:log", grid=(40, 30))

    `samples` takes random points in place of a grid, from the experiment's seed. `layers` may
    hold "regime", "information", "motion" and "method". The result does not depend on `threads`.
    """
    plane = Plane(**read_plane(x, y, grid, samples))
    return Survey(experiment, plane, layers).run(threads, progress)
