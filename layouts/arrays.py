"""Arrays for the browser: base64 typed arrays, a third the size of JSON lists."""

import base64
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lorenz_core.support.jit import Array, Floats

Json = dict[str, Any]

ERROR_FLOOR = 1e-16
"""Where an error of exactly 0 is drawn on a logarithmic axis."""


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
    unsigned = np.where(numbers < 0, -2 * numbers - 1, 2 * numbers)
    groups = max(1, -(-int(unsigned.max(initial=0)).bit_length() // 5))
    shifted = unsigned[:, None] >> 5 * np.arange(groups)
    characters = 63 + (shifted & 31) + 32 * (shifted > 31)
    needed = (shifted > 0) | (np.arange(groups) == 0)
    return bytes(characters[needed].astype(np.uint8)).decode()


def rounded(values: Floats, step: float) -> Json:
    """To the nearest `step`, in a few bits a value.

    The values become levels from 1 up, with 0 for a gap. A smooth curve's levels are sent as their
    first or second differences, whichever are the smallest.
    """
    present = np.isfinite(values)
    middle = float(np.median(values[present])) if present.any() else 0.0
    step = step or 1.0
    steps = np.rint((np.where(present, values, middle) - middle) / step).astype(np.int64)
    below = int(steps.min(initial=0)) - 1
    levels = np.where(present, steps - below, 0)
    first = np.diff(levels, prepend=0)
    differences = [levels, first, np.diff(first, prepend=0)]
    order = int(np.argmin([np.log1p(abs(numbers)).sum() for numbers in differences]))
    text = _polyline(differences[order])
    return {"levels": text, "order": order, "offset": middle + below * step, "scale": step}


def rounded_log(values: Floats, levels: int) -> Json:
    """For a logarithmic axis, on which a value that is not positive is a gap."""
    logarithms = np.log10(np.where(values > 0, values, np.nan))
    present = logarithms[np.isfinite(logarithms)]
    decades = max(1.0, float(np.ptp(present)) if len(present) else 0.0)
    return rounded(logarithms, decades / levels) | {"log": True}


def ref(name: str) -> str:
    """Stands in a figure for an array that is sent, and can be replaced, apart from it."""
    return f"${name}"
