"""From a file's measurements to the plain model that the inference starts with."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lorenz_core.data.fitting.input_courses import KINDS_IN_WORDS, course_of_input, kind_of_input
from lorenz_core.data.fitting.start import start_times
from lorenz_core.data.fitting.subject import TIME_SCALE, Subject, UnitParameter
from lorenz_core.data.observations.gathering import too_few
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.inference.likelihood.equations import Equations
from lorenz_core.inference.likelihood.integration import free_run, predictions
from lorenz_core.inference.likelihood.model import Model
from lorenz_core.inference.likelihood.observations import Observations
from lorenz_core.inference.search.scaling import plain_model
from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.words import counted, listed
from lorenz_core.systems.system import symbol


class Modelled(NamedTuple):
    """One reading of a file, and its model."""

    subject: Subject
    roles: list[str]
    data: Measurements
    model: Model
    rows: Array
    """For each row of the data, its row in the model, which has a row for each known start too."""
    input_kinds: dict[str, str]
    notes: list[str]

    @property
    def timeline(self) -> Floats:
        """The data's, for each row of the model."""
        t = self.model.observations.t
        following = np.searchsorted(self.rows, np.arange(len(t)))
        return self.data.timeline[following] + (t - self.data.t[following])


def place_of(equations: Equations, unit: UnitParameter) -> int:
    """Among the model's constants."""
    if unit == TIME_SCALE:
        return equations.time_scale
    places = equations.gains if unit.kind == "gain" else equations.offsets
    return int(places[equations.channels.index(unit.channel)])


def _equations(subject: Subject, data: Measurements) -> Equations:
    learned = tuple(sorted(subject.learned(data.names)))
    equations = Equations(subject.system, data.seen, subject.guess, learned)
    known = {
        place_of(equations, unit): value
        for unit, value in subject.known.items()
        if unit == TIME_SCALE or unit.channel in data.seen
    }
    return replace(
        equations,
        known_calibration=known,
        known_start=subject.start,
        is_timed=data.timed,
        noise_kind=subject.noise_model,
    )


def _observations(data: Measurements, kinds: dict[str, str]) -> tuple[Observations, Array]:
    """With a row of its own for each known start that comes before its run's first row."""
    courses = [course_of_input(name, data, kind) for name, kind in kinds.items()]

    starts = data.t[data.firsts] if data.start_times is None else data.start_times
    early = data.firsts[starts < data.t[data.firsts]]
    sources = np.insert(np.arange(len(data.t)), early, early)
    is_added = np.insert(np.zeros(len(data.t), bool), early, True)
    is_first = np.isinf(data.gaps[sources]) & ~np.append(False, is_added[:-1])
    t = data.t[sources]
    t[is_first] = starts
    elapsed = np.where(is_first, np.inf, np.diff(t, prepend=0.0))

    def spread(table: Floats) -> Floats:
        return np.where(is_added[:, None], np.nan, table[:, data.seen][sources])

    inputs = np.empty((len(t), 0))
    if courses:
        levels = [level[sources] for level, _ in courses]
        slopes = [slope[sources] * ~is_added for _, slope in courses]
        inputs = np.column_stack([*levels, *slopes, t * np.any(slopes, axis=0)])
    errors = None
    if data.errors is not None and np.isfinite(data.errors[:, data.seen]).any():
        errors = spread(data.errors)
    is_origin = is_first & (data.start_times is not None)
    observations = Observations(t, elapsed, spread(data.values), inputs, is_origin, errors)
    return observations, np.flatnonzero(~is_added)


def _without_restated_start(model: Model) -> tuple[Observations, list[str]]:
    """A first row that repeats the known start to the last digit was written, not measured."""
    equations, observations = model.equations, model.observations
    runs = np.cumsum(np.isinf(observations.elapsed)) - 1
    at_start = observations.t == observations.t[observations.starts][runs]
    starts = observations.starts
    origins = model.changed(observations=observations.taken(starts, observations.elapsed[starts]))

    def started(constants: Floats) -> Floats:
        unknown = np.full(equations.variables, np.nan)
        return predictions(origins, constants, free_run(origins, constants, unknown))

    known = started(equations.nominal)
    is_fixed = known == started(np.where(model.places < 0, equations.nominal, np.nan))
    is_restated = at_start[:, None] & is_fixed[runs] & (observations.measured == known[runs])
    if not is_restated.any():
        return observations, []
    measured = np.where(is_restated, np.nan, observations.measured)
    count = counted(int(is_restated.sum()), "value")
    note = f"Left out {count} at the start time: equal to the known start, so no measurement."
    return replace(observations, measured=measured), [note]


def _check_enough_values(model: Model, data: Measurements) -> None:
    parameters, states = len(model.free), model.unknown_states
    if model.observations.count > parameters + states:
        return
    unknowns = [counted(parameters, "parameter")]
    unknowns += [counted(states, "initial condition")] if states else []
    needed = f"a fit needs more than its unknowns, which are {listed(unknowns)}"
    raise too_few(model.observations.count, needed, data.notes)


def modelled(
    subject: Subject, roles: list[str], data: Measurements, check_cancelled: Callable[[], None]
) -> Modelled:
    if subject.start:
        data = replace(data, start_times=start_times(data, subject.start_time))
    kinds = {name: kind_of_input(levels, data) for name, levels in data.inputs.items()}
    notes = [f"Took {symbol(name)} as {KINDS_IN_WORDS[kind]}." for name, kind in kinds.items()]
    observations, rows = _observations(data, kinds)
    usual = subject.system.with_inputs_at(data.usual_inputs)
    equations = _equations(subject, data)
    model = plain_model(equations, observations, data.halving_time, usual, check_cancelled)
    if subject.start:
        observations, left_out = _without_restated_start(model)
        model = model.changed(observations=observations)
        notes += left_out
    _check_enough_values(model, data)
    return Modelled(subject, roles, data, model, rows, kinds, notes)
