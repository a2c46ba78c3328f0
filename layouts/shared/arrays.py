"""Arrays for the browser: base64 typed arrays, a third the size of JSON lists."""

import base64
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lorenz_core.support.jit import Array, Floats

Json = dict[str, Any]

ERROR_FLOOR = 1e-16
"""Where an error of exactly 0 is drawn on a logarithmic axis."""

_POWERS_OF_32 = 32 ** np.arange(1, 12, dtype=np.int64)
_SAMPLED = 7  # one value in so many is enough to tell which differences are the smallest


def encode(values: ArrayLike, dtype: str = "f4") -> Json:
    """NaN marks a gap. Take differences before this: float32 keeps only seven digits."""
    if dtype == "f4":
        values = np.clip(values, -1e30, 1e30)
    data = np.ascontiguousarray(values, "<" + dtype)
    return {"dtype": dtype, "bdata": base64.b64encode(data.tobytes()).decode()}


def quantise(values: ArrayLike) -> Json:
    """16 bits a value across the array's range: finer than any screen, for a shape."""
    values = np.asarray(values)
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    scale = (high - low) / 65535 or 1.0
    return encode(np.rint((values - low) / scale), "u2") | {"offset": low, "scale": scale}


def floored(errors: ArrayLike) -> Json:
    return encode(np.maximum(np.abs(errors), ERROR_FLOOR))


def even_times(t: Floats) -> Json | None:
    """Times that are evenly spaced, but for the last, travel as four numbers."""
    if len(t) <= 2 or not np.ptp(np.diff(t[:-1])) < 1e-7 * (t[1] - t[0]):
        return None
    step = (t[-2] - t[0]) / (len(t) - 2)
    return {"bdata": "", "offset": float(t[0]), "scale": step, "count": len(t), "last": t[-1]}


def decode(array: Json) -> Floats:
    """The values of an array from `encode`, `quantise` or `even_times`."""
    if "count" in array:
        times = array["offset"] + array["scale"] * np.arange(array["count"] - 1)
        return np.append(times, array["last"])
    values = np.frombuffer(base64.b64decode(array["bdata"]), "<" + array["dtype"]).astype(float)
    return array.get("offset", 0.0) + array.get("scale", 1.0) * values  # type: ignore[no-any-return]


def _polyline(numbers: Array) -> str:
    """Whole numbers as in Google's encoded polylines: one character for each five bits.

    A small number is one character, which gzip then packs nearly as tightly as can be.
    """
    unsigned = (numbers << 1) ^ (numbers >> 63)  # 0, −1, 1, −2, … become 0, 1, 2, 3, …
    lengths = 1 + np.searchsorted(_POWERS_OF_32, unsigned, "right")
    ends = np.cumsum(lengths)
    shifts = 5 * (np.arange(lengths.sum()) - np.repeat(ends - lengths, lengths))
    characters = (np.repeat(unsigned, lengths) >> shifts & 31) + 63 + 32  # 32: more follow
    characters[ends - 1] -= 32
    return bytes(characters.astype(np.uint8)).decode()


def _differences(numbers: Array) -> Array:
    differences = numbers.copy()
    differences[1:] -= numbers[:-1]
    return differences


def rounded(values: Floats, step: float) -> Json:
    """To the nearest multiple of `step`, in a few bits a value. A step of 0 is for a constant.

    The values become levels from 1 up, with 0 for a gap. A smooth curve's levels are sent as their
    first or second differences, whichever are the smallest.
    """
    least = float(np.fmin.reduce(values, initial=np.inf))
    if least == np.inf:
        least = 0.0
    if step:
        least = round(least / step) * step
    steps = np.rint((values - least) / (step or 1.0)).clip(0)
    levels = np.fmax(steps + 1, 0).astype(np.int64)  # NaN becomes 0
    first = _differences(levels)
    choices = levels, first, _differences(first)
    sizes = [np.sqrt(abs(numbers[::_SAMPLED])).sum() for numbers in choices]
    order = sizes.index(min(sizes))
    text = _polyline(choices[order])
    return {"levels": text, "order": order, "offset": least - step, "scale": step}


def rounded_log(values: Floats, levels: int) -> Json:
    """For a logarithmic axis, on which a value that is not positive is a gap."""
    logarithms = np.log10(np.where((values > 0) & (values < np.inf), values, np.nan))
    present = logarithms[np.isfinite(logarithms)]
    decades = max(1.0, float(np.ptp(present)) if len(present) else 0.0)
    return rounded(logarithms, decades / levels) | {"log": True}


def ref(name: str) -> str:
    """Stands in a figure for an array that is sent, and can be replaced, apart from it."""
    return f"${name}"
