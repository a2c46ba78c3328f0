"""A column of written dates, clock times or durations, as seconds."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from dateutil.parser import parserinfo

from lorenz_core.data.observations.date_patterns import (
    CLOCK,
    DATE,
    DATE_WITHOUT_YEAR,
    DAY_FIRST,
    DURATION,
    ISO_WEEK,
    MONTH_NAME,
    Field,
    Pattern,
    pattern_of,
)
from lorenz_core.data.reading.table import TEXT
from lorenz_core.support.jit import Array, Floats

DAY = 86_400.0
EPOCH = datetime(1970, 1, 1)
LEAP_YEAR = 2000
"""The one that dates without a year are first read in."""

_LONGEST_CELL = 64
_UTC = ("Z", "UTC", "GMT")
_BLOCK = 50_000
_MOST_PATTERNS = 3000  # seven weekdays, twelve months and the widths of days and hours give 700
_LAST_YEAR_OF_TWO_DIGITS = 2068  # as in POSIX, 69 is 1969


class Dates(NamedTuple):
    """A cell stands for `days` after 1970 began, and then `seconds`. Both are NaN if it is none."""

    kind: str
    days: Floats
    """0 for a clock time or a duration."""
    seconds: Floats
    is_utc: bool
    """Whether the cells gave their time zones."""
    has_clock: bool
    """Whether the time of day varies, on the clock that the cells were written by."""
    unit: str
    """The one that all durations name."""
    unknown_zones: tuple[str, ...]
    """Names of time zones that differ from each other by an offset that is not known."""


def ones(cell: str) -> str:
    return re.sub("[0-9]", "1", cell[: _LONGEST_CELL + 1])


def _family(kind: str) -> str:
    """Kinds of one family can share a column."""
    return {ISO_WEEK: DATE, DURATION: CLOCK}.get(kind, kind)


def kind_of(cells: list[str]) -> str | None:
    """The kind of date or time that most of these cells hold, if they hold any."""
    counts = Counter(ones(cell) for cell in cells if len(cell) <= _LONGEST_CELL)
    kinds: Counter[str] = Counter()
    for text, count in counts.items():
        if pattern := pattern_of(text, DAY_FIRST):
            kinds[pattern.kind] += count
    if 2 * kinds.total() <= len(cells):
        return None
    commonest = kinds.most_common(1)[0][0]
    return DURATION if commonest == CLOCK and DURATION in kinds else commonest


def _by_pattern(text: Array) -> Iterator[tuple[str, Array, Array]]:
    """For each pattern in a block of cells: the pattern, its rows, and their digits."""
    for start in range(0, len(text), _BLOCK):
        block = text[start : start + _BLOCK]
        lengths = np.strings.str_len(block)
        width = int(np.clip(lengths.max(), 1, _LONGEST_CELL))
        letters = block.astype(f"U{width}").view(np.uint32).reshape(-1, width)
        letters[lengths > _LONGEST_CELL] = 0
        is_digit = (letters >= ord("0")) & (letters <= ord("9"))
        patterns = np.where(is_digit, np.uint32(ord("1")), letters).view(f"U{width}")[:, 0]
        order = np.argsort(patterns, kind="stable")
        changes = np.flatnonzero(patterns[order[1:]] != patterns[order[:-1]]) + 1
        for rows in np.split(order, changes):
            digits = letters[rows][:, is_digit[rows[0]]].astype(np.int8) - ord("0")
            yield str(patterns[rows[0]]), start + rows, digits


def days_after_1970(year: Floats, month: Floats, day: Floats) -> Floats:
    """A month or a day beyond the last runs on into the next year or month."""
    months = np.nan_to_num((year - 1970) * 12 + month - 1).astype("i8").astype("datetime64[M]")
    days: Floats = months.astype("datetime64[D]").astype(float) + day - 1
    return np.where(np.isnan(year + month), np.nan, days)


def first_week(year: Floats, from_sunday: bool = False) -> Floats:
    """The day on which it begins. It holds 4 January, and 1970 began on a Thursday."""
    fourth = days_after_1970(year, 0 * year + 1, 0 * year + 4)
    return fourth - (fourth + 3 + from_sunday) % 7


def _days(pattern: Pattern, year: Floats, month: Floats, day: Floats) -> Floats:
    if pattern.kind in (CLOCK, DURATION):
        return 0 * day
    if pattern.kind == ISO_WEEK:
        return np.where((day >= 1) & (day <= 53 * 7), first_week(year) + day - 1, np.nan)
    if pattern.kind != DATE:
        year = 0 * year + LEAP_YEAR
    elif abs(pattern.weights[:, Field.YEAR]).max() < 100:
        year = np.where(year > _LAST_YEAR_OF_TWO_DIGITS, year - 100, year)
    days = days_after_1970(year, month, day)
    next_month = days_after_1970(year, month + 1, 0 * day + 1)
    exists = (year >= 1) & (month >= 1) & (month <= 12) & (day >= 1) & (days < next_month)
    return np.where(exists, days, np.nan)


def _seconds(pattern: Pattern, day: Floats, hour: Floats, minute: Floats, second: Floats) -> Floats:
    """On the cell's own clock."""
    if pattern.half_of_day is not None:
        hour = (hour - pattern.half_of_day) % 12 + pattern.half_of_day
    seconds = 3600 * hour + 60 * minute + second
    if pattern.kind == DURATION:
        return seconds + DAY * day
    exists = (abs(minute) < 60) | (not pattern.writes(Field.HOUR))
    exists &= abs(second) < 61  # with a leap second
    if pattern.kind != CLOCK:
        exists &= seconds <= DAY
    return np.where(exists, seconds, np.nan)


def _offsets_in(place: str, local_seconds: Floats) -> Floats | None:
    """From UTC, in a zone such as Europe/Berlin. An hour that comes twice is taken as the first."""
    try:
        zone = ZoneInfo(place)
    except (KeyError, ValueError, OSError):
        return None
    hours, places = np.unique(np.nan_to_num(local_seconds) // 3600, return_inverse=True)
    offsets = [zone.utcoffset(EPOCH + timedelta(hours=hour)) for hour in hours.clip(-1.7e7, 7e7)]
    return np.array([offset.total_seconds() if offset else 0.0 for offset in offsets])[places]


def read_dates(text: Array, kind: str, order: str) -> Dates:
    """The cells of a column that `kind_of` has judged. Those of another kind become NaN."""
    days = np.full(len(text), np.nan)
    seconds = np.full(len(text), np.nan)
    patterns: dict[str, Pattern | None] = {}
    times_of_day: set[float] = set()
    zones: set[str] = set()
    units: set[str] = set()
    is_utc = False
    for written, rows, digits in _by_pattern(text):
        if written not in patterns and len(patterns) < _MOST_PATTERNS:
            patterns[written] = pattern_of(written, order)
        pattern = patterns.get(written)
        if pattern is None or _family(pattern.kind) != _family(kind):
            continue
        year, month, day, hour, minute, second, offset = (
            ((digits - 1.0) @ pattern.weights + pattern.base).round(9).T
        )
        days[rows] = _days(pattern, year, month, day)
        local = _seconds(pattern, day, hour, minute, second)
        times_of_day.update([np.fmin.reduce(local), np.fmax.reduce(local)])
        zone = pattern.zone
        if "/" in zone and (known := _offsets_in(zone, DAY * days[rows] + local)) is not None:
            offset, zone = known, ""
        seconds[rows] = local - offset
        is_utc |= bool(offset.any()) or pattern.writes(Field.OFFSET) or written.endswith(_UTC)
        zones.add(zone)
        units.add(pattern.unit)

    is_none = np.isnan(days + seconds)
    days[is_none] = seconds[is_none] = np.nan
    if kind == DATE_WITHOUT_YEAR:
        days = _in_a_common_year(days)
    return Dates(
        kind=kind,
        days=days,
        seconds=seconds,
        is_utc=is_utc,
        has_clock=kind != MONTH_NAME and len({s for s in times_of_day if not np.isnan(s)}) > 1,
        unit=units.pop() if len(units) == 1 else "",
        unknown_zones=tuple(sorted(zones - {""})) if len(zones) > 1 else (),
    )


def _in_a_common_year(days: Floats) -> Floats:
    """Days of the leap year, moved to the year after unless one of them is 29 February."""
    leap_day = (datetime(LEAP_YEAR, 2, 29) - EPOCH).days
    if (days == leap_day).any():
        return days
    return days + np.where(days < leap_day, 366, 365)


def clock_of_digits(numbers: Floats, is_said: bool) -> Array | None:
    """Numbers such as 930, 9.30 or 093000 written as clock times, if that is what they are."""
    rows = np.flatnonzero(np.isfinite(numbers))
    known = numbers[rows]
    if len(rows) < 3 or known.min() < 0 or known.max() > 240_000:
        return None
    digits = known if (known == np.rint(known)).all() else (100 * known).round(6)
    with_seconds = digits.max() > 2400
    hours, rest = np.divmod(digits if with_seconds else 100 * digits, 10_000)
    minutes, seconds = np.divmod(rest, 100)
    if (digits % 1).any() or hours.max() > 24 or minutes.max() >= 60 or seconds.max() >= 60:
        return None
    steps = np.diff(3600 * hours + 60 * minutes + seconds) % DAY
    plain_steps = np.diff(digits)
    are_even = len(np.unique(steps[steps > 0])) == 1
    if not is_said and not (are_even and len(np.unique(abs(plain_steps[plain_steps != 0]))) > 1):
        return None
    text = np.zeros(len(numbers), TEXT)
    fields = [np.strings.zfill(f.astype(int).astype(TEXT), 2) for f in (hours, minutes, seconds)]
    text[rows] = fields[0] + ":" + fields[1] + ":" + fields[2]
    return text


def date_in_words(seconds: float, with_clock: bool, with_year: bool = True) -> str:
    """Such as "4 March 2024, 10:30:00", from the seconds after 1970 began."""
    try:
        moment = EPOCH + timedelta(seconds=seconds)
    except OverflowError:
        return "a date beyond the calendar"
    date = f"{moment.day} {parserinfo.MONTHS[moment.month - 1][-1]}"
    if with_year:
        date += f" {moment.year}"
    return f"{date}, {clock_in_words(seconds)}" if with_clock else date


def clock_in_words(seconds: float) -> str:
    """Such as "10:30:00" or "10:30:00.02"."""
    clock = (EPOCH + timedelta(seconds=seconds % DAY)).time()
    return clock.isoformat().rstrip("0") if clock.microsecond else clock.isoformat()
