"""The fit of a long record, from its first row to its last. What it holds at a row rests on no
later row.

    filter   ────────╮────────╮────────────────╮──────────╮
    refit            ●        ●                ●          ●   on every row so far

The filter finds the nodes from which each refit starts. The refit removes the bias that linearising
leaves in a filter, and tells it the noise. While more than noise is left, it also searches afresh.
"""

import itertools
from dataclasses import replace

import numpy as np

from lorenz_core.inference.assessment.adequacy import leaves_noise
from lorenz_core.inference.constants import FOLLOWS, GLANCE, SEARCHED_WINDOWS, STARTS
from lorenz_core.inference.likelihood.accuracy import affordable
from lorenz_core.inference.likelihood.model import Estimate, Model
from lorenz_core.inference.optimiser.filtering import FilterState
from lorenz_core.inference.optimiser.optimum import Optimum, lowest
from lorenz_core.inference.optimiser.refinement import accurate, by_continuation
from lorenz_core.inference.search.multi_start import MultiStart
from lorenz_core.inference.search.scaling import excerpt
from lorenz_core.inference.search.starts import (
    across_gaps,
    by_following,
    by_free_run,
    guesses,
    in_given_units,
)
from lorenz_core.inference.terms.outliers import with_likeliest_breaks
from lorenz_core.inference.terms.process_noise import with_likeliest_process_noise
from lorenz_core.support.jit import Floats


def settled(model: Model, start: Estimate) -> Optimum:
    """The optimum near `start`, with the process noise and breaks that the criterion prefers."""
    optimum = accurate(by_continuation(affordable(model), start))
    return accurate(with_likeliest_breaks(with_likeliest_process_noise(optimum)))


def carried_over(optimum: Optimum, model: Model) -> Estimate:
    """The estimate of an excerpt, with nodes for all of a model's rows."""
    estimate, observations = optimum.estimate, model.observations
    if len(estimate.nodes) == len(observations):
        return estimate
    if not model.single_shooting:
        return by_following(model, estimate)
    nodes = by_free_run(model, estimate.constants).estimate.nodes
    known = estimate.nodes[optimum.model.observations.starts]
    nodes[observations.starts[: len(known)]] = known[: len(observations.starts)]
    return estimate._replace(nodes=nodes)


def extended(optimum: Optimum, model: Model) -> Optimum:
    """From the optimum of an excerpt to all of a model's rows."""
    found, observations = optimum.model, model.observations
    if len(found.observations) == len(observations):
        return settled(found, optimum.estimate)
    model = affordable(found.changed(observations=observations))
    if not found.single_shooting or found.observations.t[0] != observations.t[0]:
        model = across_gaps(model.by_multiple_shooting())
    return settled(model, carried_over(optimum, model))


def refit_rows(window: int, rows: int) -> list[int]:
    """The numbers of rows at which to refit. They double, and the last is all of them.

    One that would come shortly before the last is skipped.
    """
    stops = []
    while 1.3 * window < rows:
        stops.append(window)
        window *= 2
    return [*stops, rows]


class SequentialFit:
    """Call `follow` up to each of `refit_rows` in turn, and then `refit`."""

    def __init__(self, model: Model, constants: Floats, window: int, searches: bool = True) -> None:
        self.optimum: Optimum | None = None
        self.filter = FilterState.assuming(model, constants, FOLLOWS)
        self._model = across_gaps(model)
        self._guess = constants
        self._window = window
        self._nodes = np.empty((len(model.observations), model.equations.variables))
        self._done = 0
        self._searches = 0 if searches else len(SEARCHED_WINDOWS)

    def follow(self, stop: int) -> Floats:
        """Filter the new rows up to `stop`. See `FilterState.follow`."""
        model = affordable(self._model)
        iterations = GLANCE.steps if self.optimum else 1  # relinearising helps only near the truth
        track, _ = self.filter.follow(model, self._done, stop, iterations)
        self._nodes[self._done : stop] = track[:, : model.equations.variables]
        self._done = stop
        return track

    def refit(self, seen: Model) -> Optimum:
        """`seen` has all the rows that were followed."""
        optimum = None
        nodes = self._nodes[: self._done]
        if self.optimum and self.optimum.found:
            model = _like(self.optimum.model, seen)
            start = self.optimum.estimate._replace(nodes=nodes)
            self.optimum = None  # its arrays are large
            optimum = settled(model, start)
        if not (optimum and _is_settled(optimum)) and self._searches < len(SEARCHED_WINDOWS):
            optimum = self._search(seen, optimum)
        if optimum is None:
            optimum = settled(across_gaps(seen), Estimate(self.filter.constants, nodes))
        self._adopt(optimum)
        return optimum

    def begin_with(self, optimum: Optimum) -> Optimum:
        """In place of following and refitting the first rows."""
        self._done = len(optimum.nodes)
        self._searches += 1
        self._adopt(optimum)
        return optimum

    def _adopt(self, optimum: Optimum) -> None:
        """Go on from this optimum of the rows so far."""
        self.optimum = optimum
        if optimum.found:
            self.filter = FilterState.after(optimum)
            model = optimum.model.by_multiple_shooting()
            self._model = model.changed(observations=self._model.observations)
            self._nodes[: self._done] = optimum.nodes

    def _search(self, seen: Model, known: Optimum | None) -> Optimum:
        """In the latest rows. Then all of them are followed from what was found."""
        first = max(0, self._done - round(self._window * SEARCHED_WINDOWS[self._searches]))
        short = excerpt(seen, first, self._done)
        guess = known.constants if known and known.found else self._guess
        others = guesses(short, guess, first=self._searches * STARTS)
        search = MultiStart(in_given_units(short, itertools.chain([guess], others)))
        self._searches += 1
        fresh = extended(search.until_confirmed(), seen)
        return lowest(known, fresh) if known else fresh


def _is_settled(optimum: Optimum) -> bool:
    """Whether a fresh search is needless. If every variable is seen, only one trajectory fits."""
    is_traced = optimum.model.equations.sees_every_variable and optimum.converged
    return leaves_noise(optimum) or (is_traced and optimum.distance < FOLLOWS)


def _like(earlier: Model, seen: Model) -> Model:
    """The model of more rows, with the terms that were found in fewer."""
    model = across_gaps(seen)
    observations, old = model.observations, earlier.observations
    if old.rejected is not None and old.cuts is not None:
        more = len(observations) - len(old)
        rejected = np.pad(old.rejected, ((0, more), (0, 0)))
        observations = replace(observations, rejected=rejected).cut_at(np.pad(old.cuts, (0, more)))
    return model.changed(
        observations=observations,
        integrator=earlier.integrator,
        process_noise=earlier.process_noise,
    )
