"""The unit in which the fit gets its times, and so the one in which the rates come."""

import math
from dataclasses import replace

from lorenz_core.data.observations.choices import Choices
from lorenz_core.data.observations.implied_unit import implied_unit
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.data.observations.times import Times
from lorenz_core.data.reading.time_units import SECONDS_IN
from lorenz_core.support.errors import Problem, SettingsError
from lorenz_core.support.jit import Floats
from lorenz_core.support.words import show
from lorenz_core.systems.system import System

_FOR_CLOCKS = "second", "minute", "hour", "day"


def _likely_units(data: Measurements, has_clock: bool) -> list[str]:
    """Weeks and months are offered only to rows that are so far apart."""
    if has_clock:
        return list(_FOR_CLOCKS)
    days = data.cadence / SECONDS_IN["day"]
    if days % 7 == 0 and days < 28:
        return ["day", "week", "year"]
    if 28 <= days < 365:
        return ["day", "month", "year"]
    return ["day", "year"]


def _nearest(seconds: float, units: tuple[str, ...]) -> str:
    return min(units, key=lambda unit: abs(math.log(SECONDS_IN[unit] / seconds)))


def _scaled(data: Measurements, ratio: float, unit: str | None) -> Measurements:
    is_same = abs(ratio - 1) <= 1e-6
    return replace(data, t=data.t if is_same else data.t * ratio, timed=True, time_unit=unit)


def _with_step(data: Measurements, times: Times | None, step: float) -> Measurements:
    """With the usual time between rows set to `step`. That may amount to a unit."""
    unit = None
    if times and times.unit is not None:
        seconds = SECONDS_IN.get(times.unit, 1.0) * data.cadence / step
        nearest = _nearest(seconds, tuple(SECONDS_IN))
        unit = nearest if math.isclose(SECONDS_IN[nearest], seconds, rel_tol=1e-6) else None
    scaled = _scaled(data, step / data.cadence, unit)
    if times and not unit and scaled.t is not data.t:
        note = f"Rescaled the times, so that the usual step is the {show(step)} that you gave."
        return replace(scaled, notes=[*data.notes, note])
    return scaled


def in_final_unit(
    data: Measurements,
    times: Times | None,
    choices: Choices,
    file_step: float | None,
    system: System,
    guess: Floats,
) -> Measurements:
    """`file_step` is a time step that the file states apart from its columns."""
    step = choices.dt_obs or (None if times else file_step)
    if step:
        return _with_step(data, times, step)
    if times is None or times.unit is None:
        if choices.time_unit:
            template = (
                "The file does not say what unit its times are in, so they cannot be converted. "
                "Leave `time_unit` out, or name the column as in “time (min)”."
            )
            raise SettingsError({"time_unit": Problem("no_unit", template)})
        return data
    unit = choices.time_unit or times.unit or times.preferred_unit
    unit = unit or implied_unit(data, system, guess, _likely_units(data, times.has_clock))
    own_seconds = SECONDS_IN.get(times.unit, 1.0)
    t = data.t if unit == times.unit else data.t * own_seconds / SECONDS_IN[unit]
    return replace(data, t=t, time_unit=unit)
