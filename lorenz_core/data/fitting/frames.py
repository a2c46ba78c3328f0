"""Between a file's units and the filter's.

A column holds gain × channel + offset, and the equations' time is the time scale × the file's.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lorenz_core.data.fitting.subject import TIME_SCALE, Fault, Subject
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.methods.filtering.lorenz_model import LorenzModel
from lorenz_core.methods.filtering.model import Model
from lorenz_core.methods.filtering.orbit import Estimate, Orbit
from lorenz_core.methods.filtering.record import Record
from lorenz_core.support.jit import Floats
from lorenz_core.systems.integrators import RK4
from lorenz_core.systems.scales import Scales, measure_scales

_STEPS = 0.0025, 0.01  # the filter's: the longer one for a record of over a million steps
_LONGEST_GAP = 0.75  # across about a loop, or four rows, the orbit is picked up afresh
_HALVINGS_A_LOOP = 2.0, 6.0  # for a spiky series and for a sine wave

Units = dict[Fault, float]
"""What is left out is as the equations have it: 1, or for an offset 0."""


def unit_of(units: Units, fault: Fault) -> float:
    return units.get(fault, float(fault.kind != "offset"))


def faults_of(data: Measurements) -> list[Fault]:
    return [TIME_SCALE, *(Fault(kind, i) for i in data.seen for kind in ("gain", "offset"))]


class Frame(NamedTuple):
    """The record holds t / `time_unit`, and for each channel (value − shift) / scale."""

    time_unit: float
    scales: Floats
    shifts: Floats


@dataclass(frozen=True)
class Setup:
    """A series as the filter takes it."""

    subject: Subject
    data: Measurements
    roles: list[str]
    frame: Frame

    def place(self, model: Model, fault: Fault) -> int:
        """Among the model's constants."""
        if fault == TIME_SCALE:
            return model.pace_at
        i = model.channels.index(fault.channel)
        return model.gain_at(i) if fault.kind == "gain" else model.offset_at(i)

    def conversion(self, model: Model, fault: Fault) -> tuple[float, float]:
        """The fault's value is the first × the model's constant + the second."""
        if fault == TIME_SCALE:
            return 1 / self.frame.time_unit, 0.0
        i = model.channels.index(fault.channel)
        return self.frame.scales[i], self.frame.shifts[i] * (fault.kind == "offset")

    def units(self, model: Model, parameters: Floats) -> Units:
        constants, found = model.filled(parameters), {}
        for fault in faults_of(self.data):
            slope, base = self.conversion(model, fault)
            found[fault] = float(slope * constants[self.place(model, fault)] + base)
            if self.place(model, fault) not in model.free:  # as it was given, without rounding
                found[fault] = unit_of(self.subject.known, fault)
        return found

    def constant(self, model: Model, fault: Fault, value: float) -> float:
        slope, base = self.conversion(model, fault)
        return (value - base) / slope

    def freed(self, model: Model) -> list[Fault]:
        return [fault for fault in faults_of(self.data) if self.place(model, fault) in model.free]

    def freeing(self, model: Model, faults: Collection[Fault]) -> Model:
        """With just these faults free, apart from any that the user knows."""
        places = [self.place(model, fault) for fault in faults if fault not in self.subject.known]
        return model.changed(free=(*(i for i in model.free if i < model.pace_at), *sorted(places)))


class Candidate(NamedTuple):
    """One account of a series."""

    setup: Setup
    orbit: Orbit

    @property
    def model(self) -> Model:
        """With the parameters that were found."""
        model = self.orbit.record.model
        return model.changed(constants=model.filled(self.orbit.parameters))

    @property
    def units(self) -> Units:
        return self.setup.units(self.model, self.orbit.parameters)

    @property
    def values(self) -> Floats:
        """Of all the system's parameters."""
        return self.model.constants[: self.model.pace_at]

    @property
    def deviance(self) -> float:
        """−2·log likelihood in the file's units, so that any two accounts compare."""
        orbit, scales = self.orbit, self.setup.frame.scales
        counts = np.isfinite(self.setup.data.values[:, self.model.channels]).sum(axis=0)
        fitted = len(orbit.parameters) * math.log(orbit.solution.variance)
        return float(orbit.cost + fitted + counts @ np.log(scales**2))

    @property
    def miss(self) -> float:
        """By what share of the series' spread the forecast of one row misses."""
        sound = math.isfinite(self.orbit.cost)
        return (
            math.sqrt(self.orbit.misfit) / (self.orbit.record.swing + 1e-300) if sound else math.inf
        )

    def states(self) -> Floats:
        """The orbit's channels, in the equations' units."""
        _, gains, offsets = self.model.units()
        return (self.orbit.nodes[:, : len(gains)] - offsets) / gains

    def under(self, model: Model) -> tuple[Record, Estimate]:
        """What a descent with another model starts from."""
        return self.orbit.record.under(model), self.orbit.estimate._replace(
            parameters=model.parameters
        )


def _data_scales(scales: Scales, data: Measurements, units: Units) -> Scales:
    """A trial run with a guess may be far from what is observed, which then counts for more."""
    centres, spreads = scales.means.copy(), scales.deviations.copy()
    for i in data.seen:
        gain, offset = unit_of(units, Fault("gain", i)), unit_of(units, Fault("offset", i))
        centres[i] = (np.nanmean(data.values[:, i]) - offset) / gain
        spreads[i] = np.nanstd(data.values[:, i]) / abs(gain) or spreads[i]
    halving = data.halving_time * unit_of(units, TIME_SCALE)
    loop = min(max(scales.period, _HALVINGS_A_LOOP[0] * halving), _HALVINGS_A_LOOP[1] * halving)
    return scales._replace(period=loop, means=centres, deviations=spreads)


def framed(
    subject: Subject, data: Measurements, roles: list[str], guess: Floats, units: Units,
    free: Collection[Fault] = (),
) -> tuple[Setup, Record]:  # fmt: skip
    """The record, if the file is in `units` and the parameters are near `guess`."""
    units, system, learned = units | subject.known, subject.system, subject.learned(data.names)
    if system.guesses_from_data:
        model: Model = LorenzModel.of(guess, learned, RK4, _STEPS[1], "x^2" in data.names)
    else:
        scales = measure_scales(system, tuple(subject.guess.tolist()), system.start)
        start, chosen = np.array(system.start), (data.seen, learned)
        scales = _data_scales(scales, data, units)
        model = Model.scaled(system, guess, start, scales, *chosen, RK4, scales.step)
    pace, gains, offsets = model.units()
    own = [[unit_of(units, Fault(kind, i)) for i in model.channels] for kind in ("gain", "offset")]
    scales_ = own[0] / gains
    frame = Frame(pace / unit_of(units, TIME_SCALE), scales_, own[1] - offsets * scales_)
    gaps = data.gaps / frame.time_unit
    gaps[gaps > max(_LONGEST_GAP, 4 * data.cadence / frame.time_unit)] = np.inf
    longest = min(_STEPS[1], model.step)
    step = float(np.clip(gaps[np.isfinite(gaps)].sum() / 1e6, min(_STEPS[0], longest / 2), longest))
    setup, values = Setup(subject, data, roles, frame), data.values[:, model.channels]
    model = setup.freeing(model.changed(step=step), free)
    values = np.ascontiguousarray((values - frame.shifts) / frame.scales)
    return setup, Record(model, data.t / frame.time_unit, gaps, values)
