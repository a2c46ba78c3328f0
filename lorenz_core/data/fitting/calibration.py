"""Testing a fit for a wrong gain, offset or clock, and freeing only what the data call for."""

import math
from collections.abc import Collection

import numpy as np
from scipy.special import chdtri

from lorenz_core.data.fitting.frames import Candidate, faults_of, unit_of
from lorenz_core.data.fitting.subject import TIME_SCALE, Fault
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.methods.filtering.orbit import Descent, Linearisation

_FALSE_ALARM = 1e-3  # the share of sound files in which a fault is found
_ENOUGH = 0.01  # the same chance, once a fault is known to be there
_EACH_MORE = 4.0  # in χ²: what further faults must gain, each, over the likeliest alone
_FOREIGN = 0.25  # a gain this far from 1 is another unit, which casts no doubt on the clock
_SHOWN = 0.05  # a standard error, as a share
_AS_LIKELY = 6.0  # in χ²: a fault that explains nearly as much as the likeliest is freed too
_SLIGHT = 1e-3  # of the size: a cleaner series is tested as if it had this noise
_MOST_ROWS = 50_000
_MOST_CHANNELS = 8  # with more, only the clock is tested


def _tested(data: Measurements) -> list[Fault]:
    return faults_of(data) if len(data.seen) <= _MOST_CHANNELS else [TIME_SCALE]


class ScoreTest:
    """χ² with any set of faults free and the others absent, from one linearisation."""

    def __init__(self, found: Candidate) -> None:
        setup, orbit, data = found.setup, found.orbit, found.setup.data
        model = setup.freeing(found.model, {*_tested(data), *setup.freed(found.model)})
        self.faults = setup.freed(model)
        self._places = {fault: model.free.index(setup.place(model, fault)) for fault in self.faults}
        record, at = found.under(model)
        at = at._replace(nodes=at.nodes[:_MOST_ROWS])
        normal = (
            Linearisation(record.rows(0, _MOST_ROWS), at).forward(orbit.solution.variance)[1].normal
        )
        self._scale = np.append(model.scale(model.parameters), 1.0)
        unit = max(orbit.solution.variance * orbit.memory, (_SLIGHT * record.size) ** 2)
        self._normal = np.nan_to_num(
            normal * np.outer(self._scale, self._scale) / unit, False, 0, 0, 0
        )
        self._absent = np.zeros(len(self._scale))
        self._absent[-1] = 1.0
        for fault, j in self._places.items():
            wanted = setup.constant(model, fault, unit_of({}, fault))
            self._absent[j] = (wanted - model.parameters[j]) / self._scale[j]

    def chi_square(self, free: Collection[Fault]) -> float:
        held = [j for fault, j in self._places.items() if fault not in free] + [
            len(self._scale) - 1
        ]
        rest = [j for j in range(len(self._scale)) if j not in held]
        shift = np.zeros(len(self._scale))
        shift[held] = self._absent[held]
        block = self._normal[np.ix_(rest, rest)]
        damped = block + (1.0 + 1e-13 * np.trace(block)) * np.eye(len(rest))  # a prior of each size
        pull = self._normal[rest] @ shift
        return float(shift @ self._normal @ shift - pull @ np.linalg.solve(damped, pull))


def _still_needed(found: Candidate, test: ScoreTest, base: set[Fault]) -> set[Fault]:
    """Once all are free: the scales are taken as absent together, and so is the clock's error,
    if the series shows them to be. Too wide a bar on them shows nothing."""
    model, every = found.model, set(test.faults)
    shares = found.orbit.stderr / model.scale(found.orbit.parameters)
    vague = {f for f in every if shares[model.free.index(found.setup.place(model, f))] > _SHOWN}
    scales, least = every - {TIME_SCALE}, test.chi_square(every)
    foreign = any(abs(found.units[f] - 1) > _FOREIGN for f in scales if f.kind == "gain")
    for free in (base, base | (every - scales), base | scales if foreign else every):
        absent = every - free
        if (
            absent
            and not absent & vague
            and test.chi_square(free) - least <= chdtri(len(absent), _FALSE_ALARM)
        ):
            return free
    return every


def called_for(found: Candidate) -> set[Fault]:
    """The faults that the fit should have free."""
    test, data = ScoreTest(found), found.setup.data
    base = set() if data.timed else {TIME_SCALE} & set(test.faults)
    open_ = [fault for fault in test.faults if fault not in base]
    if not open_:
        return base
    if len(found.setup.freed(found.model)) == len(test.faults) > len(base) + 1:
        return _still_needed(found, test, base)
    without, least = test.chi_square(base), test.chi_square(test.faults)
    singles = {fault: test.chi_square({*base, fault}) for fault in open_}
    best = min(singles.values())
    one = without - best > chdtri(1, _FALSE_ALARM / len(open_))
    if not one and without - least <= chdtri(len(open_), _FALSE_ALARM):
        return base
    if best - least <= _EACH_MORE * max(1, len(open_) - 1):
        return base | {fault for fault, value in singles.items() if value <= best + _AS_LIKELY}
    return set(test.faults)


def recalibrated(found: Candidate, free: Collection[Fault]) -> Candidate:
    """Fitted again with these faults free, and the others absent."""
    setup, model = found.setup, found.model
    constants = model.constants.copy()
    for fault in set(setup.freed(model)) - set(free):
        constants[setup.place(model, fault)] = setup.constant(model, fault, unit_of({}, fault))
    model = setup.freeing(model.changed(constants=constants), free)
    return Candidate(setup, Descent(*found.under(model)).settle(20))


def largest_fault(found: Candidate) -> float:
    """How far from 1 any freed gain or time scale is."""
    units, faults = found.units, found.setup.freed(found.model)
    return max((abs(units[fault] - 1) for fault in faults if fault.kind != "offset"), default=0.0)


def _in_place_of_error(found: Candidate) -> Candidate:
    """An error allowed to the model can hide a fault from the test. So try the faults instead."""
    data, orbit = found.setup.data, found.orbit
    hidden = orbit.estimate.model_error and math.isfinite(orbit.cost)
    if not hidden or found.setup.freed(found.model) or len(orbit.record) > _MOST_ROWS:
        return found
    other = recalibrated(found, _tested(data))
    gain = found.deviance - other.deviance
    return other if other.orbit.explains and gain > chdtri(len(_tested(data)), _ENOUGH) else found


def calibrated(found: Candidate) -> Candidate:
    """A fault is kept, or dropped, only if the fit itself bears the test out."""
    found = _as_tested(found)
    other = _in_place_of_error(found)
    return found if other is found else _as_tested(other)


def _as_tested(found: Candidate) -> Candidate:
    for _ in range(3):
        if math.isinf(found.orbit.cost):
            break
        now = set(found.setup.freed(found.model))
        if (found.orbit.exact and not now) or (wanted := called_for(found)) == now:
            break
        other = recalibrated(found, wanted)
        gain, added = found.deviance - other.deviance, len(wanted) - len(now)
        needed = chdtri(abs(added) or 1, _ENOUGH) if added > 0 else -chdtri(abs(added) or 1, 1e-4)
        if not (gain > needed or (other.miss < _SLIGHT / 10 and added < 0)):
            break
        found = other
    return found
