"""Why a run has its verdict, as reason codes with their numbers. `messages.py` has their words.

The first reason says what happened. Any others give the cause, as far as the run itself shows it.
What might help is found by trying, in `remedies.py`.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile

from lorenz_core.support.reason import Reason, reason
from lorenz_core.systems.integrators import STABILITY_LIMITS
from lorenz_core.twin.assessment.blow_up import why_truth_blew_up
from lorenz_core.twin.assessment.identifiability import attainable, rounding_noise
from lorenz_core.twin.assessment.verdict import (
    FEW_UPDATES,
    Status,
    ends_free,
    faint,
    few_fell_due,
    hidden,
    levels_off,
    missed,
    mostly_skipped,
)
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.signal import signal_can_fade
from lorenz_core.twin.simulation.batch import disturbed
from lorenz_core.twin.simulation.history import ConvergenceHistory
from lorenz_core.twin.simulation.information import rated_noise

AT_REST = 0.01
"""A truth that ends this near to a stable fixed point has come to rest."""

_NEAR_BEST = 3  # standard errors


def reasons_for(e: Experiment, status: Status, history: ConvergenceHistory) -> tuple[Reason, ...]:
    found = _of_the_outcome(e, status, history)
    return (*found, *_of_the_events(e, history)) if e.events else found


def _of_the_events(e: Experiment, history: ConvergenceHistory) -> Iterator[Reason]:
    """Which truth the errors are from, and whether the copy was on its own at the end."""
    reached = [phase for phase in e.phases if phase.t <= history.lifetime]
    changes = [phase for phase in reached if phase.changed]
    if changes:
        yield reason("truth_changed", t=changes[-1].t)
    free = list(takewhile(lambda phase: not phase.nudged, reversed(reached)))
    if free:
        yield reason("nudging_off", t=free[-1].t)


def _of_the_outcome(
    e: Experiment, status: Status, history: ConvergenceHistory
) -> tuple[Reason, ...]:
    if status == Status.DIVERGED:
        cause = _cause_of_blow_up(e, history)
        more = _negative_decay(e, history) if cause.code == "bad_updates" else ()
        return reason("diverged", t=history.lifetime), cause, *more
    if e.held and status != Status.UNIDENTIFIABLE:
        return (reason("guess_held", errors=_misses(e, history)),)
    if status == Status.RECOVERED:
        return (*_recovery(e, history), *of_the_signal(e, history, recovered=True))
    found = [_trend(e, status, history)]
    if status == Status.UNIDENTIFIABLE:
        found += _never_moves(e)
        found += _why_hidden(e, history)
    elif not ends_free(e):
        found += _own_floor(e, status, history)
        found += _best_possible(e, history)
    found += of_the_signal(e, history)
    if status != Status.UNIDENTIFIABLE and not ends_free(e):
        found += _lost_updates(e, history)
    found += _rest(e, status, history)
    return tuple(found)


def _misses(e: Experiment, history: ConvergenceHistory) -> dict[str, float]:
    """The absolute error of each parameter that was missed."""
    errors = dict(zip(e.equations.parameters, history.final_errors(e).tolist(), strict=True))
    return {name: errors[name] for name in missed(e, history)}


def _recovery(e: Experiment, history: ConvergenceHistory) -> Iterator[Reason]:
    if history.settled == 0:
        yield reason("right_from_the_start")
        return
    digits = math.floor(-math.log10(history.relative_errors(e)[-1] + 1e-17))
    yield reason("recovered", digits=min(max(1, digits), 15), settled=history.settled)
    if e.algorithm.translated:
        yield reason("built_into_observations")


def _trend(e: Experiment, status: Status, history: ConvergenceHistory) -> Reason:
    errors = _misses(e, history)
    if status == Status.FAILED and not levels_off(e, history):
        return reason("not_converged", errors=errors)
    if status == Status.UNIDENTIFIABLE or history.stderr is not None or ends_free(e):
        return reason("missed", errors=errors)
    if status in (Status.NOISE_FLOOR, Status.FAILED):
        return reason("levelled_off", errors=errors)
    if history.tried < FEW_UPDATES:
        return reason("too_few_updates", errors=errors, updates=history.tried, since=history.start)
    return reason("still_falling", errors=errors, t=e.clock.t_end)


def _own_floor(e: Experiment, status: Status, history: ConvergenceHistory) -> Iterator[Reason]:
    """What shows that a floor is not that of the noise."""
    if status != Status.FAILED or not levels_off(e, history):
        return
    control = history.control
    if control is None:
        yield reason("floor_of_the_method")
    elif math.isfinite(control.lifetime):
        yield reason("control_diverged", t=control.lifetime)
    else:
        yield reason("floor_without_noise", error=float(control.final_errors(e).max()))


def of_the_signal(
    e: Experiment, history: ConvergenceHistory, recovered: bool = False
) -> Iterator[Reason]:
    """When |y − x| became too small to divide by. A recovery also says if it never did."""
    if not signal_can_fade(e):
        return
    has_faded = history.faded <= history.start or history.faded + e.period <= e.clock.t_end
    if has_faded:  # and has not just passed through zero
        counts = {"updates": history.applied_in_time, "since": history.start}
        yield reason("signal_faded", t=history.faded, below=e.skip_below, **counts)
    elif recovered:
        assert e.regime
        distance = e.regime.distance_from_rest(history.truth_end)
        yield reason("not_at_rest", place=e.regime.resting_place, distance=distance)


def _best_possible(e: Experiment, history: ConvergenceHistory) -> Iterator[Reason]:
    """The Cramér–Rao bound of the parameter that is farthest off, relative to its size."""
    assert history.bound
    names = e.equations.parameters
    wrong = missed(e, history)
    errors = history.final_errors(e)
    shares = errors / e.sizes
    worst = max(map(names.index, wrong), key=lambda i: shares[i])
    best = float(history.bound.stderr[worst])
    if not math.isfinite(best):
        return
    faint_names = faint(e, history)
    if faint_names:
        yield reason("hidden_by_any_noise", parameters=faint_names, noise=rated_noise(e))
        return
    if not disturbed(e):
        yield reason("determined", parameters=wrong)
        return
    if e.forcing and e.noise < rated_noise(e):
        yield reason("bound_at_most", parameter=names[worst], stderr=best)
        return
    best = float(attainable(e, history.bound)[worst])
    if errors[worst] <= _NEAR_BEST * best:
        yield reason("near_bound", parameter=names[worst], stderr=best)
    else:
        ratio = float(errors[worst] / best)
        yield reason("far_from_bound", parameter=names[worst], stderr=best, ratio=ratio)


def _lost_updates(e: Experiment, history: ConvergenceHistory) -> Iterator[Reason]:
    if mostly_skipped(history):
        skipped = history.small_denominators
        yield reason("small_denominators", skipped=skipped, updates=history.tried)
    elif few_fell_due(e, history):
        yield reason("few_fell_due", updates=history.tried)


def combinations(groups: Iterable[Sequence[str]], variables: Sequence[str]) -> Iterator[Reason]:
    """For groups of unknowns, among which there may be unobserved `variables`."""
    for group in groups:
        parameters = [name for name in group if name not in variables]
        unobserved = [name for name in group if name in variables]
        yield reason("only_a_combination", parameters=parameters, variables=unobserved)


def _never_moves(e: Experiment) -> Iterator[Reason]:
    is_left_alone = not (e.forcing or e.truth_changes)
    if is_left_alone and e.equations.is_equilibrium(e.start, e.true):
        yield reason("starts_at_rest", at_zero=not any(e.start))


def _why_hidden(e: Experiment, history: ConvergenceHistory) -> Iterator[Reason]:
    assert history.bound
    names = hidden(e, history)
    if not names:
        other = dict(zip(e.equations.parameters, history.alternatives[0].tolist(), strict=True))
        yield reason("second_optimum", estimate={name: other[name] for name in e.learn})
        return
    groups = [group for group in history.bound.combinations if not set(group).isdisjoint(names)]
    yield from combinations(groups, e.equations.variables)
    alone = [name for name in names if not any(name in group for group in groups)]
    if alone and e.noise > rounding_noise(e):
        yield reason("hidden_by_noise", parameters=alone, noise=e.noise)
    elif alone:
        yield reason("lost_to_rounding", parameters=alone)


def _rest(e: Experiment, status: Status, history: ConvergenceHistory) -> Iterator[Reason]:
    """Whether the truth came to rest, if it could have or had to."""
    regime = e.regime
    needs_rest = e.algorithm.translated
    if not regime or not (regime.stable or needs_rest):
        return
    distance = regime.distance_from_rest(history.truth_end)
    if regime.stable and distance < AT_REST:
        hides = []
        if status == Status.UNIDENTIFIABLE and not needs_rest:
            hides = [name for name in hidden(e, history) if name in regime.hidden_at_rest]
        yield reason("at_rest", place=regime.resting_place, hides=hides)
    elif math.isfinite(distance):
        code = "needs_rest" if needs_rest else "not_at_rest"
        yield reason(code, place=regime.resting_place, distance=distance)


def _negative_decay(e: Experiment, history: ConvergenceHistory) -> Iterator[Reason]:
    estimates = dict(zip(e.equations.parameters, history.estimates[-1].tolist(), strict=True))
    negative = [name for name in e.equations.decay_rates if estimates[name] < 0]
    if negative:
        yield reason("negative_decay_rate", parameters=negative)


def _cause_of_blow_up(e: Experiment, history: ConvergenceHistory) -> Reason:
    of_the_truth = why_truth_blew_up(e, history)
    if of_the_truth:
        return of_the_truth
    nudge = max(e.nudging_gains) * e.dt
    if e.algorithm.nudges_explicitly and nudge > 2:
        return reason("nudge_overshoots", mu_dt=nudge)
    counts = {"updates": history.applied, "since": history.start}
    later = [phase for phase in e.phases if history.last_applied < phase.t <= history.lifetime]
    was_left_alone = all(phase.nudged and not phase.moved for phase in later)
    if history.applied and missed(e, history) and was_left_alone:
        return reason("bad_updates", **counts, errors=_misses(e, history))
    for name in e.equations.decay_rates:
        if name in e.learn and e.guess[name] * e.dt > STABILITY_LIMITS[e.stepping]:
            return reason("stiff_guess", parameter=name, guess=e.guess[name], dt=e.dt)
    return reason("copy_blew_up", **counts)
