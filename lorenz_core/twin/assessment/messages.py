"""A verdict in plain words. It keeps to what the run shows; `remedy` tries what might help."""

import math
from collections.abc import Iterable, Sequence

from lorenz_core.methods.base import PARAMETERS
from lorenz_core.support.words import listed, show
from lorenz_core.systems.integrators import RK4
from lorenz_core.systems.regime import Regime
from lorenz_core.systems.system import symbol
from lorenz_core.twin.assessment.blow_up import truth_fault
from lorenz_core.twin.assessment.verdict import FEW_UPDATES, Status, hidden, missed, starved
from lorenz_core.twin.description.any_system import RECOVERED_SHARE
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.batch import disturbed
from lorenz_core.twin.simulation.history import Course
from lorenz_core.twin.simulation.information import rated_noise

AT_REST = 0.01
"""A truth that ends this near to a stable fixed point has come to rest."""

_MOST_NAMED = 6
_NEAR_BEST = 3  # standard errors


def symbols(names: Iterable[str]) -> str:
    return ", ".join(map(symbol, names))


def _named(names: Iterable[str]) -> str:
    return listed(list(map(symbol, names)))


def trades_in_words(groups: Iterable[Sequence[str]], variables: Sequence[str]) -> list[str]:
    sentences = []
    for group in groups:
        own, unseen = [n for n in group if n not in variables], [n for n in group if n in variables]
        if unseen:
            sentences.append(f"{_named(own)} trades against the unobserved {_named(unseen)}.")
        else:
            sentences.append(f"{_named(own)} trade against each other: only a combination shows.")
    return sentences


def tolerance_in_words(e: Experiment) -> str:
    return "1e-5" if e.lorenz else f"{show(100 * RECOVERED_SHARE)}%"


def _updates(count: int) -> str:
    return f"{count:,} update{'' if count == 1 else 's'}"


def explain(e: Experiment, status: Status, course: Course) -> str:
    if status == Status.DIVERGED:
        return f"Diverged at t = {show(course.lifetime, 3)}. {_blow_up(e, course)}"
    if e.held and status != Status.UNIDENTIFIABLE:
        where = " on the truth" if status == Status.RECOVERED else f": {_misses(e, course)}"
        return f"The guess is held{where}."
    if status == Status.RECOVERED:
        return _recovery(e, course)
    if status == Status.UNIDENTIFIABLE:
        sentences = [f"{_misses(e, course)}.", *_why_hidden(e, course)]
    else:
        opening = ": ".join(filter(None, [_trend(e, status, course), _misses(e, course)])) + "."
        sentences = [opening, _best_possible(e, course), _lost_updates(e, course)]
    return " ".join(filter(None, [*sentences, _rest(e, status, course)]))


def _recovery(e: Experiment, course: Course) -> str:
    if course.settled == 0:
        return f"The guess for {symbols(e.learn)} was right from the start, and stayed so."
    digits = math.floor(-math.log10(course.relative_errors(e)[-1] + 1e-17))
    text = f"Recovered {symbols(e.learn)} to {max(1, min(15, digits))} digits"
    text += f"; within {tolerance_in_words(e)} from t = {show(course.settled, 3)}."
    if e.algorithm.translated:
        text += " This works because σ is built into what is observed, z − σ − ρ."
    return text


def _misses(e: Experiment, course: Course, verb: str = "is") -> str:
    errors = dict(zip(e.equations.parameters, abs(course.estimates[-1] - e.true), strict=True))
    wrong = missed(e, course)
    parts = [
        f"{symbol(name)} {'by' if i else f'{verb} off by'} {show(errors[name], 2)}"
        for i, name in enumerate(wrong[:_MOST_NAMED])
    ] + [f"{len(wrong) - _MOST_NAMED} more are missed"] * (len(wrong) > _MOST_NAMED)
    right = [name for name in e.learn if name not in wrong]
    if not right or verb != "is":
        return listed(parts)
    return f"{listed(parts)}, while {_named(right)} {'are' if right[1:] else 'is'} recovered"


def _trend(e: Experiment, status: Status, course: Course) -> str:
    if status == Status.FAILED:
        return "Did not converge"
    if course.stderr is not None:
        return ""
    if status == Status.NOISE_FLOOR:
        return "The error levelled off"
    if course.tried < FEW_UPDATES:
        return f"Time ran out after {_updates(course.tried)}"
    return f"The error was falling when time ran out at t = {show(e.clock.t_end, 4)}"


def _best_possible(e: Experiment, course: Course) -> str:
    """For the parameter that is farthest off, relative to its size."""
    assert course.bound
    wrong, errors = missed(e, course), abs(course.estimates[-1] - e.true)
    names, shares = e.equations.parameters, errors / e.sizes
    i = max(map(names.index, wrong), key=lambda i: shares[i])
    if not math.isfinite(best := course.bound.stderr[i]):
        return ""
    if not disturbed(e):
        return f"The observations do determine {'them' if wrong[1:] else 'it'}."
    rated_higher = e.noise < rated_noise(e)
    if rated_higher and not e.forcing:  # it is then in proportion to the noise
        best, rated_higher = best * e.noise / rated_noise(e), False
    bar = f"{symbol(names[i])} ± {show(best, 2)}"
    if rated_higher:
        return f"These observations allow {bar} or better."
    if errors[i] <= _NEAR_BEST * best:
        return f"That is about the best that these observations allow, {bar}."
    return f"These observations allow {bar}, which is {show(errors[i] / best, 2)} times closer."


def _lost_updates(e: Experiment, course: Course) -> str:
    if course.degenerate > course.applied / 2:
        count = f"{course.degenerate:,} of {_updates(course.tried)}"
        return f"In {count} a denominator was too near zero to divide by."
    if starved(e, course):
        return f"{f'Only {_updates(course.tried)}' if course.tried else 'No update'} fell due."
    return ""


def _why_hidden(e: Experiment, course: Course) -> list[str]:
    assert course.bound
    if not (names := hidden(e, course)):
        values = dict(zip(e.equations.parameters, course.alternatives[0], strict=True))
        other = ", ".join(f"{symbol(name)} = {show(values[name], 3)}" for name in e.learn)
        return [f"Another answer fits these observations as well: {other}."]
    groups = [group for group in course.bound.trades if not set(group).isdisjoint(names)]
    alone = [name for name in names if not any(name in group for group in groups)]
    return trades_in_words(groups, e.equations.variables) + [_no_information(e, alone)] * bool(
        alone
    )


def _no_information(e: Experiment, names: list[str]) -> str:
    lost, noise = _named(names), show(rated_noise(e), 2)
    if e.noise < rated_noise(e):
        return f"Noise of just {noise} in these observations would hide {lost} from any method."
    return f"Under noise of {noise}, these observations hide {lost} from any method."


def _rest(e: Experiment, status: Status, course: Course) -> str:
    """Whether the truth came to rest, if it could have or had to."""
    if not e.lorenz:
        return ""
    regime, translated = Regime(*e.true), e.algorithm.translated
    distance = regime.distance_from_rest(course.truth_end)
    if not (regime.stable or translated) or not math.isfinite(distance):
        return ""
    place = "P±" if regime.fixed_points else "the origin"
    if regime.stable and distance < AT_REST:
        blind = status == Status.UNIDENTIFIABLE and "sigma" in hidden(e, course)
        why = ", where y = x and σ drops out of the equations" if blind and not translated else ""
        return f"The truth has come to rest at {place}{why}."
    where = f"The truth ends {show(distance, 2)} away from {place}"
    return f"{where}; this method reads σ only at rest on P±." if translated else f"{where}."


def _blow_up(e: Experiment, course: Course) -> str:
    step = f"a step of {show(e.dt)}"
    if not e.lorenz and (fault := truth_fault(e, course.lifetime)):
        return fault
    if e.lorenz and not sum(map(abs, course.truth_end)) < e.blow_up:
        return f"The truth itself blows up with {step}."
    if e.uses("mu_param") and (kick := max(e.mu) * e.dt) > 2:
        return f"μ·dt is {show(kick, 3)}; above 2, a nudge leaves a larger error than it found."
    if course.applied and missed(e, course):
        return f"After {_updates(course.applied)}, {_misses(e, course, 'was')}."
    stable_step = 2.785 if e.stepping == RK4 else 2.0  # the scheme's limit on the real axis
    for name, guess in zip(PARAMETERS, e.guess, strict=True) if e.lorenz else ():
        if name in e.learn and name != "rho" and guess * e.dt > stable_step:
            return f"The guess {symbol(name)}̃ = {show(guess, 3)} is too stiff for {step}."
    return "The copy blew up" + ("." if course.applied else " before any update.")
