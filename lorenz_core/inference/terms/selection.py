"""Choosing the optional terms by one criterion.

Each term proposes other models. Those that promise to do about as well are optimised, the best is
adopted, and that repeats until none is better.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from lorenz_core.inference.assessment.adequacy import leaves_noise, systematic_misfit
from lorenz_core.inference.constants import AS_WELL, CONVERGED, FULL, MOST_TRIED, NEGLIGIBLE, SHORT
from lorenz_core.inference.likelihood.model import Estimate, Model
from lorenz_core.inference.optimiser.levenberg_marquardt import optimise
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.optimiser.refinement import accurate, by_continuation
from lorenz_core.inference.terms import (
    calibration,
    changes,
    correlation,
    fixed_steps,
    noise,
    outliers,
)
from lorenz_core.inference.terms.process_noise import with_likeliest_process_noise
from lorenz_core.inference.terms.proposal import Neighbourhood, Proposal

Term = Callable[[Neighbourhood], Iterable[Proposal]]

TERMS: tuple[Term, ...] = (
    noise.proposals,
    correlation.proposals,
    calibration.proposals,
    fixed_steps.proposals,
    changes.proposals,
    outliers.proposals,
)


class Selection(NamedTuple):
    optimum: Optimum
    runners_up: list[Optimum]
    """Other models that do about as well."""
    richer: Optimum | None = None
    """The model that the criterion prefers, if the estimates come from a plainer one."""

    @property
    def preferred(self) -> Optimum:
        return self.richer or self.optimum


def standing(optimum: Optimum) -> float:
    """The criterion, by which models are compared.

    A term that explains a misfit is also charged for what it leaves unexplained, since a systematic
    error of that size could have feigned it.
    """
    model = optimum.model
    explains = model.calibration or model.integrator.made_the_data or model.pattern
    return optimum.criterion + (systematic_misfit(optimum) if explains else 0.0)


def _with_white_noise(model: Model, start: Estimate) -> Optimum:
    """The optimum with neither process noise nor correlation."""
    white = model.changed(process_noise=0.0, noise=model.noise._replace(correlation=0.0))
    return accurate(by_continuation(white, start))


def _reached(proposal: Proposal, present: Optimum) -> Optimum:
    model, start, _ = proposal
    if model.pattern is not present.model.pattern:
        constants = start.constants.copy()
        constants[model.equations.strength] = 0.0
        start = start._replace(constants=constants)
    optimum = accurate(by_continuation(model, start))
    return optimum if leaves_noise(present) else with_likeliest_process_noise(optimum)


def _tried(optimum: Optimum, terms: Sequence[Term]) -> list[Optimum]:
    """The optima of the models that promise to do about as well.

    Process noise or correlation may be standing in for another term, and hiding it. So terms are
    also proposed for the model without them.
    """
    bases, tried = [optimum], []
    if not optimum.model.is_white:
        white = _with_white_noise(optimum.model, optimum.estimate)
        tried.append(white)
        if white.found:
            bases.append(white)
        if optimum.model.noise.correlation:
            tried.append(with_likeliest_process_noise(white))

    limit = standing(optimum) + AS_WELL
    proposals: list[Proposal] = []
    for near in map(Neighbourhood, bases):
        for term in terms:
            proposals += [proposal for proposal in term(near) if proposal.criterion < limit]
    proposals.sort(key=lambda proposal: proposal.criterion)
    for proposal in proposals[:MOST_TRIED]:
        if proposal.criterion < limit:
            tried.append(_reached(proposal, optimum))
            limit = min(limit, standing(tried[-1]) + AS_WELL)
    return tried


def _is_better(other: Optimum, optimum: Optimum) -> bool:
    """By more than optimising the same model again could gain."""
    return standing(other) < standing(optimum) - 0.5


def select(optimum: Optimum, terms: Sequence[Term] = TERMS) -> Selection:
    as_told = noise.as_told(optimum) if optimum.found else optimum.model
    if as_told is not optimum.model:
        optimum = accurate(by_continuation(as_told, optimum.estimate))
    others: list[Optimum] = []
    for _ in range(FULL.steps // 2):
        if not NEGLIGIBLE < optimum.miss < math.inf:
            break
        tried = _tried(optimum, terms)
        others += tried
        best = min(tried, key=standing, default=optimum)
        if not _is_better(best, optimum):
            best = outliers.with_likeliest_breaks(with_likeliest_process_noise(optimum))
        if not _is_better(best, optimum):
            break
        is_running_off = not (optimum.converged or best.converged)  # toward no optimum
        others.append(optimum)
        optimum = accurate(best)
        others = [other for other in others if other.criterion < optimum.criterion + AS_WELL]
        if is_running_off:
            break
    limit = standing(optimum) + AS_WELL
    runners_up = [other for other in others if other is not optimum and standing(other) < limit]
    return Selection(optimum, runners_up)


def with_plain_estimates(selection: Selection) -> Selection:
    """A short record can show that its misfit is not white, but not what it is instead.

    Nor can it then show which values are outliers. Its estimates are those of white noise on all
    the values, provided that their curve follows the data. The preferred model still judges the
    fit, and sets the intervals.
    """
    richer, model = selection.optimum, selection.optimum.model
    if len(model.observations) > SHORT or model.is_white:
        return selection
    whole = model.changed(observations=model.observations.whole())
    plain = _with_white_noise(whole, richer.estimate)
    if not (plain.converged and plain.miss < 2 * richer.miss):
        return selection
    return Selection(plain, [richer, *selection.runners_up], richer)


def polished(selection: Selection) -> Selection:
    """Under few values the optimiser converges slowly, and stops short by a digit that shows."""
    optimum = selection.optimum
    if len(optimum.nodes) > SHORT:
        return selection
    closer = optimise(optimum.model, optimum.estimate, FULL._replace(tolerance=CONVERGED / 20))
    return selection._replace(optimum=closer) if closer.converged else selection
