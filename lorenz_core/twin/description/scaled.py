"""Limits and defaults for a system whose scales are not known, from a trial run of it."""

import math
from dataclasses import replace
from typing import Any

from lorenz_core.methods import METHODS
from lorenz_core.support.clock import steps_between
from lorenz_core.support.settings import Names, Number, Setting
from lorenz_core.support.words import two_digits
from lorenz_core.systems.scales import nearly_rounded, rounded, usual_scales
from lorenz_core.systems.system import LARGEST, System, symbol

Values = dict[str, Any]

_OBSERVATIONS_A_PERIOD = 40
_PERIODS_NUDGED, _PERIODS_FILTERED = 60, 40  # the length of a run
_USUAL_STEPS = 400_000  # a default run takes no more


def _method(system: System, values: Values) -> str:
    """Nudging needs period after period. The filter can make do with one passage."""
    return "gauss-newton" if math.isinf(usual_scales(system).duration) else "filter"


def _step(system: System, values: Values) -> float:
    """The longest round number that is at most a fifth over the trial run's step."""
    return rounded(usual_scales(system).step * 1.2)


def _cadence(system: System, values: Values) -> float:
    wanted = nearly_rounded(usual_scales(system).period / _OBSERVATIONS_A_PERIOD)
    steps = steps_between(wanted, values["dt"])
    return float(f"{steps * values['dt']:.12g}")


def _length(system: System, values: Values) -> float:
    scales = usual_scales(system)
    periods = _PERIODS_FILTERED if METHODS[values["method"]].statistical else _PERIODS_NUDGED
    shrink = max(1.0, math.sqrt(len(system.variables) / 6))  # a large system shows more at a time
    length = min(scales.duration, periods * scales.period / shrink, _USUAL_STEPS * values["dt"])
    return two_digits(max(length, 12 * values["dt_obs"]))


def _start(variable: str, system: System, values: Values) -> float:
    return system.start[system.variables.index(variable)]


def _copy_start(variable: str, system: System, values: Values) -> float:
    return 0.5 * _start(variable, system, values)


DEFAULTS: dict[str, Any] = {
    "method": _method,
    "observe": lambda system, values: system.variables,
    "guess_factor": 0.8,
    "guess_offset": 0.0,
    "dt": _step,
    "dt_obs": _cadence,
    "t_end": _length,
    "spin_up": 0.0,
    "start": _start,
    "copy": _copy_start,
}
"""They take the place of those in `SETTINGS`."""


def _sliders(system: System) -> dict[str, tuple[float, float]]:
    scales = usual_scales(system)
    period = scales.period
    deviation = float(scales.deviations[: len(system.variables)].max())
    return {
        "dt": (scales.step / 50, max(period / 4, 10 * scales.step)),
        "dt_obs": (period / 200, 2 * period),
        "t_end": (2 * period, 3000 * period),
        "spin_up": (0, 300 * period),
        "noise": (1e-8 * deviation, 2 * deviation),
        "forcing": (1e-8 * deviation, 2 * deviation),
    }


def limits(system: System, name: str, setting: Setting) -> Setting:
    """A row of `SETTINGS`, with the system's own names and with room for its units."""
    if name == "observe":
        return Names(setting.label, setting.help, system.channels)
    if name == "learn":
        return Names(setting.label, setting.help, system.parameters)
    if not isinstance(setting, Number):
        return setting
    if name == "guess_offset":
        return replace(setting, low=-LARGEST, high=LARGEST)
    ends = _sliders(system).get(name)
    if ends is None:
        return setting
    slider = rounded(ends[0]) if ends[0] else 0.0, rounded(ends[1])
    low = 1 / LARGEST if name == "dt" else setting.low
    return replace(setting, low=low, high=LARGEST, slider=slider, fine=None)


def value(system: System, role: str, item: str) -> Number:
    """The setting for one parameter or variable in a role."""
    shown = symbol(item)
    if role == "start":
        return Number(f"True {shown}", f"Where the truth's {shown} starts.", -LARGEST, LARGEST)
    if role == "copy":
        return Number(f"Copy {shown}", f"Where the copy's {shown} starts.", -LARGEST, LARGEST)

    place = system.parameters.index(item)
    low = max(system.bounds[place][0], -LARGEST)
    high = min(system.bounds[place][1], LARGEST)
    reach = two_digits(3 * usual_scales(system).sizes[place])
    own = system.values[place]  # the slider keeps to its side of 0
    slider = max(low, 0.0 if own > 0 else -reach), min(high, 0.0 if own < 0 else reach)
    if role == "true":
        return Number(shown, f"The true {shown}.", low, high, slider)
    label = f"{shown}̃" if len(shown) == 1 else f"{shown} guess"
    return Number(label, f"The value of {shown} that the copy starts with.", low, high, slider)
