"""Arrays for the browser: base64 typed arrays, a third the size of JSON lists."""

import base64
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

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


def ref(name: str) -> str:
    """Stands in a figure for an array that is sent, and can be replaced, apart from it."""
    return f"${name}"
