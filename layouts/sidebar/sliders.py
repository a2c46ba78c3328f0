"""The values at which a slider stops. They lie evenly along its track."""

import math

from lorenz_core.support.settings import Number

_FINE_STOPS = 100  # where things happen; as many again below and above
_LOG_STEPS = (20, 40)  # at most this many stops to a decade: elsewhere, and where things happen


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least) + 1e-9)
    return next(power * m for m in (1, 2, 5, 10) if power * m >= least * (1 - 1e-9))


def even(low: float, high: float, step: float) -> list[float]:
    """The multiples of `step` from `low` to `high`."""
    first = math.ceil(low / step - 1e-9)
    last = math.floor(high / step + 1e-9)
    return [float(f"{n * step:.10g}") for n in range(first, last + 1)]


def _geometric(low: float, high: float, most_a_decade: int, most: int) -> list[float]:
    if high <= low:
        return []
    each = min(most_a_decade, max(2, round(most / math.log10(high / low))))
    powers = even(math.log10(low), math.log10(high), 1 / each)
    return [float(f"{10**power:.2g}") for power in powers]


def stops(setting: Number) -> list[float]:
    """Round numbers over the slider's whole range, densest within `setting.fine`."""
    assert setting.slider
    low, high = setting.slider
    if low == high:
        return [low]
    start, end = setting.fine or setting.slider
    if setting.log:
        allows_zero = setting.low == 0 and not setting.positive
        values = [0.0] if allows_zero else []
        values += _geometric(start, end, _LOG_STEPS[bool(setting.fine)], 120)
        values += _geometric(low, start, 10, 30) + _geometric(end, high, 10, 30)
    else:
        values = even(start, end, _round_step((end - start) / 1.5 / _FINE_STOPS))
        values += even(low, start, _round_step((start - low) / 40)) if start > low else []
        values += _geometric(end, high, 60, 60) if end > 0 else []
    return sorted({low, high, *values})
