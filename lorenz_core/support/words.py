"""Numbers, names and lists, as sentences give them."""

from collections.abc import Collection, Sequence
from fractions import Fraction

import numpy as np


def show(value: float, digits: int = 6) -> str:
    """A number for a sentence or a field: 0.05, 1e-5, 18000."""
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    if not exponent:
        return mantissa
    if 0 <= int(exponent) < 6:
        return f"{float(f'{mantissa}e{exponent}'):.0f}"
    return f"{mantissa}e{int(exponent)}"


def show_small(value: float) -> str:
    """As `show`, but with an exponent below 0.001, as thresholds are usually written."""
    if not 0 < value < 1e-3:
        return show(value)
    return np.format_float_scientific(value, precision=5, trim="-", exp_digits=1)


def show_exactly(value: float) -> str:
    """The shortest text that reads back as `value`: 8/3 rather than 2.6666666666666665."""
    short = show(value, 12)
    if float(short) == value:
        return short
    fraction = Fraction(value).limit_denominator(12)
    return str(fraction) if fraction.numerator / fraction.denominator == value else repr(value)


def spelled(word: str, names: Collection[str]) -> str | None:
    """The name that a word stands for. Case is ignored, unless two names differ only by it."""
    if word in names:
        return word
    alike = [name for name in names if name.lower() == word.lower()]
    return alike[0] if len(alike) == 1 else None


def two_digits(value: float) -> float:
    """Rounded to two significant digits, as a person would choose it."""
    return float(f"{value:.2g}")


def counted(count: int, noun: str) -> str:
    """As in "1 update" and "1,200 updates"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(items: Sequence[str], last: str = "and") -> str:
    """As in "a, b and c"."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} {last} {items[-1]}"


def first_few(items: Sequence[str], most: int) -> str:
    """As in "a, b, …"."""
    shown = ", ".join(items[:most])
    return f"{shown}, …" if len(items) > most else shown
