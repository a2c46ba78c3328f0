"""How far the equations follow a series that no one orbit explains.

A fit that lets the model err is judged one row ahead, and on a smooth series any equations
pass that test. So the series is cut into short pieces instead, which share their parameters and
units, and each must be an exact orbit. The pieces are then lengthened while that still works.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lorenz_core.data.fitting.account import LOOSEST, Account
from lorenz_core.data.fitting.frames import Candidate, faults_of, framed
from lorenz_core.data.fitting.other_units import Reading, excerpt_of, starts
from lorenz_core.data.fitting.subject import Subject
from lorenz_core.methods.filtering.orbit import Descent, Estimate, Linearisation, Orbit
from lorenz_core.methods.filtering.record import Record
from lorenz_core.methods.filtering.search import anneal, following
from lorenz_core.support.jit import Floats

_STARTS, _KEPT, _EXTENDED = 96, 8, 3
_FEWEST_HALVINGS, _ROWS_AN_UNKNOWN = 2.0, 2.7  # in the shortest piece
_DOUBLINGS = 4
_CLOSE = 0.2  # of the spread
_NOISES = (0.3, 0.1, 0.03)  # likewise, assumed on the way to a first orbit
_HELD = 1e-9  # a step of the parameters
_MOST_ROWS = 50_000


def _cut(record: Record, rows: int) -> Record:
    gaps = record.gaps.copy()
    gaps[: len(gaps) - rows // 2 : rows] = np.inf
    return replace(record, gaps=gaps)


def _exact(cut: Record, start: Estimate, steps: int, caution: float = 0.15) -> Orbit:
    """Ever less error is allowed to the model, and in the end none."""
    descent = Descent(cut, start)
    for model_error in (1e-2, 1e-4, 0.0):
        descent.assume(model_error=model_error)
        descent.descend(steps, caution)
    return descent.orbit()


def _misses(orbit: Orbit) -> Floats:
    """Of each piece, as a share of the spread. What keeps it from being an orbit counts too."""
    cut, joined = orbit.record, np.isfinite(orbit.record.gaps)
    defects = Linearisation(cut, orbit.estimate).links[:, :, -1] * joined[:, None]
    squares = np.nansum((cut.values - orbit.nodes) ** 2, axis=1) + (defects**2).sum(axis=1)
    piece, counts = np.cumsum(~joined) - 1, np.isfinite(cut.values).sum(axis=1)
    sums = np.bincount(piece, np.nan_to_num(squares, nan=1e99).clip(max=1e99))
    return np.sqrt(sums / np.bincount(piece, counts).clip(1)) / (cut.swing + 1e-300)  # type: ignore[no-any-return]


def usual_miss(found: Candidate) -> float:
    """Nine pieces in ten are followed at least so closely."""
    sound = math.isfinite(found.orbit.cost)
    return float(np.quantile(_misses(found.orbit), 0.9, method="higher")) if sound else math.inf


def _best_of_each(orbits: Sequence[Orbit]) -> Estimate:
    """Each piece from the orbit that follows it best. One lost piece would spoil the parameters."""
    piece = np.cumsum(np.isinf(orbits[0].record.gaps)) - 1
    chosen = np.argmin([_misses(orbit) for orbit in orbits], axis=0)[piece]
    nodes = np.array([orbit.nodes for orbit in orbits])[chosen, np.arange(len(piece))]
    return orbits[0].estimate._replace(nodes=nodes)


def _again(found: Candidate, reading: Reading, span: float) -> Candidate:
    """In pieces of another `span`, in the file's time, or on more rows."""
    (roles, data), subject = reading, found.setup.subject
    setup, record = framed(subject, data, roles, found.values, found.units, faults_of(data))
    coarse = record.model.changed(step=found.model.step)
    record = replace(record, model=coarse, pulse=found.orbit.record.pulse)
    cut, orbits = _cut(record, round(span / data.time_a_row)), list[Orbit]()
    for _ in range(2):  # with better parameters, pieces that were lost are found
        guess = orbits[0].parameters if orbits else record.model.parameters
        tracks = (following(record, guess, noise * record.swing, 0.0, 0.01) for noise in _NOISES)
        orbits += [_exact(cut, track, 4, _HELD) for track in tracks]
        orbits = [Descent(cut, _best_of_each(orbits)).descend(20, 0.05).orbit()]
    return Candidate(setup, orbits[0])


def piecewise(
    subject: Subject, readings: Sequence[Reading], pulse: Callable[[], None]
) -> Account | None:
    """None if not even short pieces can be followed."""
    if len(readings[0][1].t) > _MOST_ROWS:
        return None
    short = [(roles, excerpt_of(data)) for roles, data in readings]
    data = short[0][1]
    fewest = _ROWS_AN_UNKNOWN * len(subject.system.variables) / len(data.seen)
    span = max(_FEWEST_HALVINGS * data.halving_time, math.floor(fewest) * data.cadence)
    found = []
    for setup, record in itertools.islice(starts(subject, short, pulse), _STARTS):
        track = anneal(record, record.model.parameters, _NOISES[:2])
        cut = _cut(record, round(span / data.time_a_row))
        found.append(Candidate(setup, _exact(cut, track, 4)))
    found = [c for c in sorted(found, key=usual_miss)[:_KEPT] if usual_miss(c) < 2 * LOOSEST]
    followed: list[tuple[float, list[Candidate]]] = []
    for length in (span * 2**k for k in range(_DOUBLINGS)):
        found = sorted(
            (_again(c, (c.setup.roles, c.setup.data), length) for c in found), key=usual_miss
        )
        if not (found := [c for c in found if usual_miss(c) < (_CLOSE if followed else LOOSEST)]):
            break
        followed.append((length, found[:_EXTENDED]))
    whole = {tuple(roles): (roles, data) for roles, data in readings}
    for length, found in reversed(followed):
        best = min((_again(c, whole[tuple(c.setup.roles)], length) for c in found), key=usual_miss)
        if usual_miss(best) < (LOOSEST if length == span else _CLOSE):
            return Account(best, piece=length)
    return None
