"""Other minima of the likelihood, and its profile where it is far from quadratic.

A long chaotic record pins its orbit down, so that neither is needed. One that spirals into a
fixed point shows little more than a height, a frequency and a decay, which several sets of
parameters may share.
"""

import math
from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np

from lorenz_core.methods.filtering import shooting
from lorenz_core.methods.filtering.orbit import Descent, Estimate, Linearisation, Orbit
from lorenz_core.methods.filtering.search import OPENINGS, attempt, excerpt, followed, window
from lorenz_core.methods.filtering.trust import at_rest
from lorenz_core.support.jit import Floats

AS_WELL = 12.0
"""In χ²: an answer that is no worse than the best by this fits as well."""

_PINNED = 8.0  # e-foldings of an error along the orbit
_STARTS, _MOST_FOLLOWED = 30, 4
_APART = 3.0  # standard errors
_SAME = 0.005  # of a parameter's size
_STEPS, _STRIDES = 30, 16
_STRIDE, _HIGHEST_HILL = 0.1, 400.0  # of a parameter, and in χ²
_SIGMAS = (1.96, 4.0)  # the interval that is reported, and the one beyond which it would be wrong
_FARTHEST = 5.0  # sizes of a parameter


def chi_square(orbit: Orbit, unit: Orbit) -> float:
    """Less that of `unit`, which has the same record and levels of noise."""
    if math.isinf(orbit.cost):
        return math.inf
    freedom = max(1.0, orbit.record.counts.sum() - orbit.record.model.width - len(unit.parameters))
    squares = orbit.solution.variance * (freedom + len(unit.parameters) - len(orbit.parameters))
    return float(freedom * math.log(squares / freedom / unit.solution.variance))


def _apart(a: Orbit, b: Orbit) -> bool:
    near = _APART * np.maximum(a.stderr, b.stderr) + _SAME * a.record.model.scale(a.parameters)
    return bool((abs(a.parameters - b.parameters) > near).any())


def pinned(orbit: Orbit) -> bool:
    """Whether chaos, or a sight of every variable, leaves no room for a second answer."""
    record, model = orbit.record, orbit.record.model
    if record.plain.counts[: len(model.start)].all():
        return True
    head = min(len(record), 10 * window(record))
    at = orbit.estimate._replace(nodes=orbit.nodes[:head])
    links = Linearisation(record.rows(0, head), at).links
    return bool(shooting.growth(record.gaps[:head], links, np.empty((2, model.width))) > _PINNED)


def _walk(orbit: Orbit, j: int, side: int, least: float = 0.0) -> Iterator[tuple[float, Orbit]]:
    """Parameter j held ever farther to one side, with the others fitted. `least` is the shortest
    step, as a share of its size."""
    model, here, estimate = orbit.record.model, orbit.parameters[j], orbit.estimate
    scale, others = float(model.scale(orbit.parameters)[j]), model.free[:j] + model.free[j + 1 :]
    room = min(_FARTHEST * scale, 0.95 * abs(model.limits[int(side > 0), j] - here))
    constants, distance = model.filled(orbit.parameters), 0.0
    step = min(max(2 * orbit.stderr[j], least * scale), 0.15 * scale)
    for _ in range(_STRIDES if others else 0):
        if (distance := distance + step) > room:
            return
        constants[model.free[j]] = value = here + side * distance
        held = model.changed(constants=constants.copy(), free=others)
        start = estimate._replace(parameters=held.parameters)
        found = Descent(orbit.record.under(held), start).descend(_STEPS // 2).orbit()
        yield distance, found
        estimate, constants = found.estimate, held.filled(found.parameters)
        step = min(1.5 * step, (least or 0.3) * max(abs(value), model.limits[2, j]))


def _over_the_hill(orbit: Orbit) -> Iterator[Estimate]:
    """Where χ² falls again, along the valley of the least certain parameter."""
    model = orbit.record.model
    j = int(np.argmax(orbit.stderr / model.scale(orbit.parameters)))
    for side in (-1, 1):
        before = 0.0
        for _, held in _walk(orbit, j, side, _STRIDE):
            if (rise := chi_square(held, orbit)) < before:
                parameters = held.record.model.filled(held.parameters)[list(model.free)]
                yield held.estimate._replace(parameters=parameters)
            if not before <= rise < _HIGHEST_HILL:
                break
            before = rise


def may_have_rivals(orbit: Orbit) -> bool:
    """Whether a search for other answers could find any."""
    hopeless = math.isinf(orbit.cost) or at_rest(orbit)
    return not (orbit.exact or hopeless or orbit.record.undifferenced or pinned(orbit))


def answers(orbit: Orbit) -> list[Orbit]:
    """Every distinct answer that fits as well as the best, the best first."""
    if not may_have_rivals(orbit):
        return [orbit]
    record = orbit.record
    short = excerpt(record, 0, 2 * window(record))
    guesses = record.model.guesses(short.values, orbit.parameters, 1)
    tried = []
    for opening, guess in zip(islice(cycle(OPENINGS), _STARTS), guesses, strict=False):
        descent = Descent(short, attempt(short, guess, opening).estimate)
        descent.assume(model_error=0.0)
        tried.append(descent.descend(_STEPS).orbit())
    distinct: list[Orbit] = []
    for other in sorted(tried, key=lambda found: found.cost):
        near_best = not distinct or chi_square(other, distinct[0]) < 10 * AS_WELL
        if math.isfinite(other.cost) and near_best and all(_apart(other, o) for o in distinct):
            distinct.append(other)
    found = [Descent(record, orbit.estimate).descend(_STEPS).orbit()]
    found += [Descent(record, start).descend(_STEPS).orbit() for start in _over_the_hill(orbit)]
    for other in distinct[:_MOST_FOLLOWED]:
        start = other.estimate if len(short) == len(record) else followed(other, record)
        descent = Descent(record, start._replace(weights=orbit.estimate.weights)).descend(4)
        descent.assume(model_error=orbit.estimate.model_error)
        found.append(descent.descend(_STEPS).orbit())
    found.sort(key=lambda other: chi_square(other, orbit) + other.unsettled)
    kept = [found[0] if _apart(found[0], orbit) or orbit.unsettled > 1 else orbit]
    for other in found[1:]:
        fits = chi_square(other, kept[0]) < AS_WELL and other.unsettled < AS_WELL
        kept += [other] * (fits and all(_apart(other, answer) for answer in kept))
    return kept


def _reaches(orbit: Orbit, j: int, side: int) -> Floats:
    """How far parameter j can go to one side before χ² has risen by each of `_SIGMAS` squared."""
    model, distances, heights = orbit.record.model, [0.0], [0.0]
    for distance, held in _walk(orbit, j, side):
        distances.append(distance)
        height = math.sqrt(min(max(chi_square(held, orbit), 0.0), 1e4))
        heights.append(max(heights[-1] + 1e-6, height))
        if heights[-1] >= _SIGMAS[-1]:
            break
    room = abs(model.limits[int(side > 0), j] - orbit.parameters[j])
    beyond = min(_FARTHEST * model.scale(orbit.parameters)[j], room)
    return np.interp(_SIGMAS, heights, distances, right=beyond)  # type: ignore[no-any-return]


def profile(orbit: Orbit, j: int) -> tuple[float, Floats]:
    """A standard error that covers parameter j's profile likelihood, and its 95% interval."""
    reaches = np.array([_reaches(orbit, j, side) for side in (-1, 1)])
    return float((reaches / _SIGMAS).max()), orbit.parameters[j] + reaches[:, 0] * [-1, 1]
