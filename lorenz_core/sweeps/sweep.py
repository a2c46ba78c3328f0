"""A sweep cut into parts, coarse cells first, and spread over threads."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from lorenz_core.support.cores import spread
from lorenz_core.support.errors import OVER_LIMIT, Problem, SettingsError, unknown
from lorenz_core.support.jit import Array
from lorenz_core.support.lanes import WIDTH
from lorenz_core.support.progress import Progress, Stopwatch, part
from lorenz_core.support.words import show
from lorenz_core.sweeps.beside import experiments_beside, off_the_axes
from lorenz_core.sweeps.cells import LAYERS, Outcome, outcomes, refused, with_layers
from lorenz_core.sweeps.plane import Plane, covered, read_plane
from lorenz_core.sweeps.result import SweepResult
from lorenz_core.twin.description.conflicts import MAX_STEPS
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.spelling import setting_names

MAX_SWEEP_STEPS = 1_000_000_000_000
"""Cells × steps: an hour or so on two cores."""

_TIMING = ("dt", "dt_obs", "t_end", "spin_up", "seed")  # cells share lanes only if these agree
_PART_STEPS = 8_000_000
_COARSEST = 5  # cells along an axis, at least, in the first pass


class SweepPlan:
    """Checks a sweep at once, and computes it a part at a time."""

    def __init__(
        self,
        experiment: Experiment,
        plane: Plane,
        layers: Collection[str] = (),
        most_steps: int = MAX_SWEEP_STEPS,
    ) -> None:
        for layer in layers:
            if layer not in LAYERS:
                raise SettingsError({"layers": unknown("layer", layer, LAYERS)})
        plane = plane.within(experiment)
        for letter, axis in zip("xy", plane.axes, strict=True):
            why = _why_ignored(experiment, plane, axis.name)
            if why:
                template = "The axis `{name}` would change nothing: " + why + "."
                names = {"name": axis.name, "method": experiment.method}
                raise SettingsError({letter: Problem("idle_axis", template, **names)})
        self.experiment = experiment
        self.plane = plane
        self.layers = tuple(layers)
        self.fixed = off_the_axes(experiment, plane)
        self.x, self.y = plane.points(experiment.seed)
        self.steps = self._count_steps()
        alone = plane.replace(beside="")
        others = experiments_beside(experiment, plane)
        self.beside = [SweepPlan(other, alone, layers) for other in others]
        """The same sweep by each other method."""
        if self.cost > most_steps:
            raise SettingsError({"nx": self._too_long(most_steps)})

    @property
    def own_cost(self) -> float:
        """In steps of the paper's methods."""
        return self.steps * self.plane.repeats * self.experiment.effort

    @property
    def cost(self) -> float:
        return self.own_cost + sum(other.own_cost for other in self.beside)

    def _too_long(self, most_steps: int) -> Problem:
        plane = self.plane
        repeated = f" × {plane.repeats} repeats" if plane.repeats > 1 else ""
        size = f"{plane.count:,} cells{repeated} × {show(self.steps / plane.count, 3)} steps"
        allowed = most_steps / self.cost * self.steps * plane.repeats
        limit = f"the limit is {show(allowed, 3)} in all"
        if self.beside:
            limit += " with these methods beside it"
        fewer = "cells or repeats" if plane.repeats > 1 else "cells"
        cure = f"use fewer {fewer}, a shorter `t_end` or a longer step dt"
        return Problem(OVER_LIMIT, f"This sweep needs {size} and {limit}: {cure}.")

    def experiment_at(self, x: float, y: float) -> Experiment:
        return Experiment(**self.fixed, **{self.plane.x: x, self.plane.y: y})

    def _values(self, name: str) -> Any:
        swept = {self.plane.x: self.x, self.plane.y: self.y}
        return swept.get(name, np.full(len(self.x), getattr(self.experiment, name)))

    def _count_steps(self) -> float:
        length = self._values("t_end") + self._values("spin_up")
        steps = length / np.maximum(self._values("dt"), 1e-100)
        return float(steps[(steps > 0) & (steps <= MAX_STEPS)].sum())  # the rest are invalid

    def _passes(self) -> Array:
        """For each cell, in which pass it comes. Each pass doubles the resolution."""
        plane = self.plane
        numbers = np.arange(plane.count)
        if plane.samples:
            return np.log2(numbers // (2 * WIDTH) + 1).astype(int)
        rows, columns = np.divmod(numbers, plane.nx)
        return np.maximum(_pass_along(columns, plane.nx), _pass_along(rows, plane.ny))

    def _cells_a_part(self) -> int:
        if self.experiment.algorithm.statistical:
            return 2
        if "method" in self.layers:
            return WIDTH
        batch_steps = WIDTH * max(1.0, self.steps / self.plane.count) * self.experiment.effort
        batch_steps *= self.plane.repeats
        return WIDTH * int(np.clip(_PART_STEPS // batch_steps, 1, 4))

    def parts(self) -> list[Array]:
        """The numbers of the cells in each part. Cells that keep the same time stay together."""
        timing = [self._values(axis.name) for axis in self.plane.axes if axis.name in _TIMING]
        passes = self._passes()
        if timing and not self.plane.samples:  # half-filled lanes would cost more than they show
            passes = np.minimum(passes, 1)
        keys = np.array([*timing, passes])
        order = np.lexsort([self.y, *keys])
        breaks = np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1
        size = self._cells_a_part()
        groups = np.split(order, breaks)
        return [group[i : i + size] for group in groups for i in range(0, len(group), size)]

    def compute(
        self,
        part: Array,
        progress: Progress | None = None,
        known: Sequence[Outcome] | None = None,
    ) -> list[Outcome]:
        """With the outcomes of all the cells `known`, it only adds the layers."""
        found: dict[int, Outcome] = {}
        valid: dict[int, Experiment] = {}
        for number in part.tolist():
            try:
                valid[number] = self.experiment_at(self.x.item(number), self.y.item(number))
            except SettingsError as error:
                found[number] = refused(error)
        experiments = list(valid.values())
        if known:
            fresh = with_layers(experiments, [known[n] for n in valid], self.layers, progress)
        else:
            fresh = outcomes(experiments, self.layers, progress, self.plane.repeats)
        found |= zip(valid, fresh, strict=True)
        return [found[number] for number in part.tolist()]

    def result(self) -> SweepResult:
        """With every cell still to come."""
        beside = {other.experiment.method: other.result() for other in self.beside}
        cells: list[Outcome | None] = [None] * len(self.x)
        return SweepResult(self.experiment, self.plane, self.x, self.y, cells, beside=beside)

    def by_method(
        self, result: SweepResult
    ) -> Iterator[tuple["SweepPlan", SweepResult, tuple[float, float]]]:
        """Each method's plan, its part of the result, and its span of the progress."""
        plans = [self, *self.beside]
        costs = np.cumsum([0, *(plan.own_cost + 1 for plan in plans)])
        spans = itertools.pairwise((costs / costs[-1]).tolist())
        return zip(plans, [result, *result.beside.values()], spans, strict=True)

    def run(self, threads: int | None = None, progress: Progress | None = None) -> SweepResult:
        whole = self.result()
        with Stopwatch() as stopwatch:
            for plan, result, span in self.by_method(whole):
                parts = plan.parts()
                computed = spread(plan.compute, parts, threads, part(progress, *span))
                for numbers, found in zip(parts, computed, strict=True):
                    result.fill(numbers, found)
        whole.seconds = stopwatch.seconds
        return whole


def _pass_along(places: Array, size: int) -> Array:
    """Every 2ᵏ-th place along an axis comes in the first pass, and the odd ones in the last."""
    passes = np.zeros_like(places)
    for k in range(1, (size // _COARSEST).bit_length()):
        passes += places % 2**k > 0
    return passes


def _why_ignored(e: Experiment, plane: Plane, axis: str) -> str | None:
    """Why an axis would have no effect, if so, as part of the template of a `Problem`."""
    swept = {plane.x, plane.y}
    if not any(map(e.uses, covered(axis))):
        if axis in setting_names(e.equations, "guess"):
            return "that parameter is not learned"
        seen = f" when it observes {e.observe}" if axis in e.algorithm.uses else ""
        return "`{method}` does not use it" + seen
    if axis == "seed" and not (e.noise or e.forcing or swept & {"noise", "forcing"}):
        return "there is no noise or forcing to seed"
    if axis in ("guess_factor", "guess_offset"):
        guesses = {e.setting_for("guess", name) for name in e.learn}
        if guesses <= e.given().keys() | swept:
            return "every guess is set outright"
    return None


def sweep(
    experiment: Experiment,
    x: str | Sequence[Any],
    y: str | Sequence[Any],
    *,
    grid: Sequence[int] | None = None,
    samples: int | None = None,
    repeats: int = 1,
    beside: str | Sequence[str] = (),
    layers: Collection[str] = (),
    threads: int | None = None,
    progress: Progress | None = None,
) -> SweepResult:
    """Repeat an experiment over a plane of two of its settings.

    Parameters
    ----------
    experiment : Experiment
        It gives all the other settings. Those left to their defaults follow the axes.
    x, y : str or tuple
        Each axis, as ``"rho=0:150"``, ``"mu=1:1e4:log"`` or ``("rho", 0, 150)``. Any numeric
        setting can be one.
    grid : pair of int, default (41, 41)
        The number of cells along each axis, with both ends of each range.
    samples : int, optional
        This many random points in place of a grid, drawn from the experiment's seed.
    repeats : int, default 1
        The runs in each cell, of which its `share` work. After the first, each has another seed and
        a start that is moved by up to 1%.
    beside : str or sequence of str, optional
        One or two other methods to sweep on the same observations. See `SweepResult.beside`.
    layers : collection of str, optional
        What else to compute for each cell: "regime", "information", "motion" or "method".
    threads : int, optional
        By default one for each core. The result does not depend on it.
    progress : callable, optional
        Called now and then with the fraction done. It may raise to stop the work.

    Returns
    -------
    SweepResult

    Examples
    --------
    >>> experiment = Experiment(method="continuous", spin_up=200)
    >>> cells = sweep(experiment, "rho=10:40", "sigma=8:12", grid=(2, 2))
    >>> for rho, sigma, outcome in cells:
    ...     print(rho, sigma, outcome.status)
    10.0 8.0 unidentifiable
    40.0 8.0 recovered
    10.0 12.0 unidentifiable
    40.0 12.0 recovered
    """
    plane = Plane(**read_plane(x, y, grid, samples)).replace(repeats=repeats, beside=beside)
    return SweepPlan(experiment, plane, layers).run(threads, progress)
