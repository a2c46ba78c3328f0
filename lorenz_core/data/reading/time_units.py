"""Units of time, by the names that files and users give them."""

from typing import NamedTuple

SECONDS_IN = {
    "nanosecond": 1e-9,
    "microsecond": 1e-6,
    "millisecond": 1e-3,
    "second": 1.0,
    "minute": 60.0,
    "hour": 3600.0,
    "day": 86_400.0,
    "week": 7 * 86_400.0,
    "month": 365.25 / 12 * 86_400.0,
    "year": 365.25 * 86_400.0,
}

_OTHER_SPELLINGS = {
    "nanosecond": ("ns", "nsec"),
    "microsecond": ("us", "µs", "μs", "usec"),
    "millisecond": ("ms", "msec"),
    "second": ("s", "sec", "secs"),
    "minute": ("min", "mins"),
    "hour": ("h", "hr", "hrs"),
    "day": ("d",),
    "week": ("wk", "wks"),
    "month": (),
    "year": ("yr", "yrs"),
}
_BY_SPELLING = {
    spelling: unit
    for unit, others in _OTHER_SPELLINGS.items()
    for spelling in (unit, f"{unit}s", *others)
}


class TimeUnit(NamedTuple):
    """What a file itself states about a column of times."""

    name: str
    """A key of `SECONDS_IN`. Empty for seconds that may as well be given in another unit."""
    since: str = ""
    """The date and time that 0 stands for, as the file writes it. Empty for elapsed times."""


def unit_named(word: str) -> str | None:
    """The key of `SECONDS_IN` that a word such as "hrs" or "Days" stands for."""
    return _BY_SPELLING.get(word.strip().lower())
