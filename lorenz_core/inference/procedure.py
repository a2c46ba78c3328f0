"""From observations to the chosen model and its optima.

1. Search the first rows in the file's own units.
2. Carry the best optimum through the record, and choose the optional terms.
3. Unless that is convincing, do the same with the units free, and keep the better.
4. If that is far off, fit short shooting segments, and try to join them.
5. If the result is believed, look for other optima that fit as well.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lorenz_core.inference.assessment.adequacy import is_believed, leaves_noise
from lorenz_core.inference.assessment.null_models import is_like_a_constant
from lorenz_core.inference.constants import (
    ASTRAY,
    EVIDENCE,
    FOLLOWED,
    FOLLOWS,
    LINEAR,
    MOST_ROWS,
    SHORT,
    SMALL_ERROR,
    SMOOTHING,
    STARTS,
    UNIT_ROUNDS,
)
from lorenz_core.inference.diagnostics.segments import Segments, longest_segments
from lorenz_core.inference.likelihood.model import Model
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.optimiser.refinement import accurate, by_continuation
from lorenz_core.inference.search.local_optima import Optima, optima_near_best
from lorenz_core.inference.search.multi_start import MultiStart
from lorenz_core.inference.search.other_units import (
    along_the_valley,
    in_other_units,
    with_units_free,
)
from lorenz_core.inference.search.scaling import excerpt, excerpt_of, window_rows
from lorenz_core.inference.search.sequential import SequentialFit, extended, refit_rows, settled
from lorenz_core.inference.search.starts import (
    Start,
    across_gaps,
    by_following,
    far_and_wide,
    guesses,
    in_given_units,
)
from lorenz_core.inference.terms import correlation
from lorenz_core.inference.terms.selection import (
    Selection,
    polished,
    select,
    standing,
    with_plain_estimates,
)
from lorenz_core.support.jit import Floats
from lorenz_core.support.progress import OpenEndedProgress

Refits = Sequence[tuple[int, Floats]]
"""The last row and the parameters of each fit on the way through a long record."""


class Inference(NamedTuple):
    selection: Selection | None
    """None if no trajectory was found that follows the record."""
    tried_other_units: bool
    other_optima: Sequence[Optimum] = ()
    far_optima: Sequence[Optimum] = ()
    """See `Optima`."""
    refits: Refits = ()
    is_undecided: bool = False
    """Whether another of the models that were offered fits as well."""
    segments: Segments | None = None
    """How far the equations follow a record that they are far from explaining."""


class _Found(NamedTuple):
    selection: Selection
    refits: Refits
    is_undecided: bool

    @property
    def optimum(self) -> Optimum:
        return self.selection.optimum


def _in_turn(streams: Sequence[Iterator[Start]]) -> Iterator[Start]:
    for starts in itertools.zip_longest(*streams):
        yield from filter(None, starts)


def _first_rows(model: Model, windows: int = 1) -> int:
    return refit_rows(max(SHORT, windows * window_rows(model)), len(model.observations))[0]


def _is_undecided(search: MultiStart) -> bool:
    best = search.best
    others = [other for other in search.optima if other.model.equations is not best.model.equations]
    is_close = bool(others) and others[0].height < best.height + EVIDENCE
    return is_close and leaves_noise(best) and not is_like_a_constant(best)


def _through_the_record(
    search: MultiStart, models: Sequence[Model], rows: int, searches_again: bool
) -> _Found:
    """From the best optimum of the first `rows` to the chosen model of them all."""
    optimum = search.best
    (own,) = (model for model in models if model.equations is optimum.model.equations)
    observations = own.observations
    if len(optimum.nodes) == len(observations) <= SHORT:
        return _Found(select(accurate(optimum)), [], _is_undecided(search))

    whole = optimum.model.changed(observations=observations, process_noise=0.0)
    whole = whole.by_multiple_shooting()
    fit = SequentialFit(whole, optimum.constants, window_rows(whole), searches_again)
    optimum = fit.begin_with(extended(optimum, whole.window(0, rows)))
    refits = []
    for stop in refit_rows(rows, len(observations))[1:]:
        refits.append((len(optimum.nodes) - 1, optimum.parameters))
        del optimum  # its arrays are large
        fit.follow(stop)
        optimum = fit.refit(whole.window(0, stop))
    is_hopeless = not optimum.distance < 1 and len(observations) > SHORT
    selection = Selection(optimum, []) if is_hopeless else select(optimum)
    return _Found(selection, refits, _is_undecided(search))


def _as_given(models: Sequence[Model]) -> _Found:
    rows = _first_rows(models[0])
    streams = []
    for model in models:
        short, nominal = excerpt(model, 0, rows), model.equations.nominal
        given = [] if model.equations.system.guesses_from_data else [nominal]
        streams.append(in_given_units(short, itertools.chain(given, guesses(short, nominal))))
    search = MultiStart(_in_turn(streams))
    search.until_confirmed(len(models))
    if not (search.is_confirmed or models[0].equations.system.guesses_from_data):
        shorts = [excerpt(model, 0, rows) for model in models]
        search.run_round(0, _in_turn([far_and_wide(short) for short in shorts]), 2 * FOLLOWED)
    return _through_the_record(search, models, rows, searches_again=True)


def _unit_starts(models: Sequence[Model], most: int) -> Iterator[Start]:
    """They take twice the rows, since there are more unknowns."""
    rows = _first_rows(models[0], windows=2)
    return _in_turn([in_other_units(excerpt(model, 0, rows), most) for model in models])


def _is_near(optimum: Optimum) -> bool:
    """Whether its trajectory needs little correction to follow the data."""
    return optimum.converged and optimum.drift < SMALL_ERROR and optimum.miss < ASTRAY


def _plainly_follows(optimum: Optimum) -> bool:
    """A misfit that is not noise must be small, or short segments may tell more."""
    return _is_near(optimum) and optimum.miss < FOLLOWS


def _in_other_units(models: Sequence[Model]) -> tuple[_Found | None, bool]:
    """For models with their units free. Also whether there was any start to search from."""
    search = MultiStart(_unit_starts(models, UNIT_ROUNDS * STARTS))
    search.run_round(STARTS)
    if not search.optima:
        return None, False
    for number in range(1, UNIT_ROUNDS):
        if search.is_confirmed and leaves_noise(search.best):
            break
        search.run_round(STARTS, along_the_valley(search.best, number))
    best = accurate(by_continuation(search.best.model, search.best.estimate))
    search.add(best)
    if not _is_near(best) and not is_believed(select(best, [correlation.proposals]).optimum):
        return None, True
    rows = _first_rows(models[0], windows=2)
    return _through_the_record(search, models, rows, searches_again=False), True


def _is_convincing(optimum: Optimum) -> bool:
    """Whether no other units could do much better."""
    is_whole = optimum.converged and not optimum.model.observations.rejected_rows.any()
    if is_whole and optimum.distance < LINEAR and not is_like_a_constant(optimum):
        return True
    if not is_believed(optimum, SMALL_ERROR):
        return False
    has_shown_whiteness = len(optimum.nodes) > SHORT and leaves_noise(optimum)
    return has_shown_whiteness or optimum.distance < FOLLOWS


def _with_units_free(models: Sequence[Model]) -> Iterator[list[Model]]:
    """First on the file's own clock, where there is a guess to make use of it, and then on any."""
    equations = models[0].equations
    has_clock = equations.time_scale in equations.open_calibration
    if has_clock and not equations.system.guesses_from_data:
        yield [with_units_free(model, clock=False) for model in models]
    yield [with_units_free(model, clock=True) for model in models]


def _with_other_optima(selection: Selection) -> tuple[Selection, Optima]:
    """If a better optimum turns up, the terms are chosen again for it."""
    for _ in range(2):
        optima = optima_near_best(selection.optimum)
        if optima.best is not selection.optimum:
            selection = select(optima.best)
        if optima.best is selection.optimum:
            return selection, optima
    return selection, Optima(selection.optimum, [], [])


def _segments(models: Sequence[Model], best: Optimum | None) -> Segments | None:
    if not SHORT < len(models[0].observations) <= MOST_ROWS:
        return None
    if best and not models[0].equations.system.guesses_from_data:
        own = Start(*excerpt_of(best, _first_rows(best.model, windows=2)))
        return longest_segments([own], models)
    *_, in_any_units = _with_units_free(models)
    return longest_segments(_unit_starts(in_any_units, 2 * STARTS), models)


def _joined(segments: Segments) -> _Found | None:
    """Segments are a start like any other. None unless one trajectory then explains the record."""
    cut = segments.optimum
    model = cut.model.changed(observations=cut.model.observations.whole())
    model = across_gaps(model).with_process_noise(SMOOTHING)
    optimum = settled(model, by_following(model, cut.estimate))
    if not _is_near(optimum):
        return None
    found = _Found(select(optimum), [], False)
    return found if is_believed(found.optimum) else None


def _best_in_any_units(
    models: Sequence[Model], progress: OpenEndedProgress
) -> tuple[_Found | None, bool]:
    """Also whether other units were tried."""
    equations = models[0].equations
    has_times = equations.time_scale not in equations.always_free
    found = _as_given(models) if has_times else None
    progress(0.3)
    tried_other_units = False
    for in_free_units in _with_units_free(models):
        if found and _is_convincing(found.optimum):
            break
        other, has_searched = _in_other_units(in_free_units)
        tried_other_units |= has_searched
        if other and (not found or standing(other.optimum) < standing(found.optimum)):
            found = other
    return found if found and found.optimum.found else None, tried_other_units


def infer(models: Sequence[Model], progress: OpenEndedProgress) -> Inference:
    """`models` are plain ones, for different ways to read the same values."""
    found, tried_other_units = _best_in_any_units(models, progress)
    progress(0.7)
    best = found.optimum if found else None
    if not (found and best and (is_believed(best) or leaves_noise(best))):
        closest = found.selection if found else None
        is_far = not best or not (_plainly_follows(best) or best.model.pattern)
        segments = _segments(models, best) if is_far else None
        found = _joined(segments) if segments else None
        if not found:
            return Inference(closest, tried_other_units, segments=segments)
    selection, optima = _with_other_optima(found.selection)
    return Inference(
        selection=polished(with_plain_estimates(selection)),
        tried_other_units=tried_other_units,
        other_optima=optima.others,
        far_optima=optima.far,
        refits=found.refits,
        is_undecided=found.is_undecided,
    )
