"""What the digits of a written date or time stand for.

dateutil reads almost any way of writing a date, but takes a minute over a million of them. So it is
asked once for each *pattern*, which is a cell with every digit replaced by 1, as in "11 Mar 1111".
Changing one digit at a time shows which field that digit belongs to, and with what weight. The
fields of all cells with that pattern are then one product of matrices.
"""

import re
import warnings
from datetime import datetime
from enum import IntEnum
from functools import lru_cache, partial
from typing import ClassVar, NamedTuple

import numpy as np
from dateutil import parser, tz

from lorenz_core.data.reading.time_units import SECONDS_IN, unit_named
from lorenz_core.support.jit import Floats


class Field(IntEnum):
    YEAR = 0
    MONTH = 1
    DAY = 2
    HOUR = 3
    MINUTE = 4
    SECOND = 5
    OFFSET = 6
    """From UTC, in seconds."""


DAY_FIRST, MONTH_FIRST, YEAR_FIRST = ORDERS = "dmy", "mdy", "ymd"
MINUTES_FIRST = "mm:ss"
"""The other way to read a clock time of two fields."""

DATE, DATE_WITHOUT_YEAR, MONTH_NAME, ISO_WEEK = "date", "date without year", "month", "week"
CLOCK, DURATION = "clock", "duration"

_OTHER_LANGUAGES = (  # German, French, Spanish, Italian, Portuguese and Dutch
    "januar jänner jän janvier janv enero ene gennaio gen janeiro januari",
    "februar février févr fév febrero febbraio fevereiro fev februari",
    "märz mär mrz mars marzo março maart mrt",
    "avril avr abril abr aprile",
    "mai mayo maggio mag maio mei",
    "juni juin junio giugno giu junho",
    "juli juillet juil julio luglio lug julho",
    "août agosto ago augustus",
    "septembre septiembre settembre set setembro",
    "oktober okt octobre octubre ottobre ott outubro out",
    "novembre noviembre novembro",
    "dezember dez décembre déc diciembre dic dicembre dezembro",
)
_HOURS_FROM_UTC = {"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2}
_HOURS_FROM_UTC |= {"EET": 2, "EEST": 3, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_HOURS_FROM_UTC |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6}
_HOURS_FROM_UTC |= {"PST": -8, "PDT": -7}

_CLOCK = re.compile(
    r"(?P<sign>[-+]?)(?:(?P<days>\d+) ?(?:days?|d),? ?\+?)?"
    r"(?P<first>\d+):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,](?P<fraction>\d+))?"
)
_AMOUNT = r"(?P<amount>-?\d+(?:[.,]\d+)?)"
_UNIT = r"(?P<unit>[^\W\d_]+)"
_DURATIONS = re.compile(f"{_AMOUNT} ?{_UNIT}"), re.compile(f"{_UNIT}[ _]?{_AMOUNT}")
_ISO_WEEK = re.compile(r"(?P<year>\d{4})-?W(?P<week>\d\d)(?:-?(?P<day>\d))?")
_PLACE = re.compile(r" ?\[?\b([A-Z][a-z]+(?:/[A-Z][A-Za-z_-]+)+)\]?$")  # Europe/Berlin
_RESPELLINGS = (  # of what dateutil would misread or refuse
    (r"(?:UTC|GMT)(?=[-+])", ""),  # it takes POSIX's sign, which is the opposite
    (r"^([^\W\d]+)[-'](\d\d)$", r"\1 20\2"),  # Excel's Mar-24 is a month of 2024
    (r"^(\d{4}):(\d\d):(\d\d) ", r"\1-\2-\3 "),  # as cameras write it
    (r"(?<=\d\d)[_T ](\d\d)-(\d\d)-(\d\d)$", r" \1:\2:\3"),  # as in the name of a file
    (r"(?<=\d{4})[:_](?=\d)", " "),  # 04MAR2024:10:30 and 20240304_103000
    (r"(\d+)年(\d+)月(\d+)日", r"\1-\2-\3 "),
)
_HALF_OF_DAY = re.compile(r"(?<![a-z])([ap])\.?m\b", re.IGNORECASE)
_LARGEST_EXACT = 2**53  # beyond it, a float does not show a change in the last digit
_DEFAULTS = datetime(2000, 1, 1), datetime(2004, 3, 3)  # what differs between them was not written


class _Words(parser.parserinfo):
    JUMP: ClassVar = [*parser.parserinfo.JUMP, "de", "er", "uhr", "um"]  # type: ignore[misc]
    MONTHS: ClassVar = [  # type: ignore[misc]
        (*english, *others.split())  # type: ignore[misc]
        for english, others in zip(parser.parserinfo.MONTHS, _OTHER_LANGUAGES, strict=True)
    ]


_PARSER = parser.parser(_Words())


class _Read(NamedTuple):
    """One cell."""

    kind: str
    fields: tuple[float, ...]
    zone: str = ""
    unit: str = ""


class Pattern(NamedTuple):
    """The fields of a cell are (its digits − 1) @ `weights` + `base`."""

    kind: str
    base: Floats
    weights: Floats
    zone: str
    """A time zone that is named, and whose offset is not among the fields."""
    unit: str
    """The one that a duration such as "15 min" names."""
    half_of_day: int | None
    """The hour at which it begins, on a clock of twelve hours."""

    def writes(self, field: Field) -> bool:
        return bool(self.weights[:, field].any())


def _clock(found: re.Match[str], order: str) -> _Read:
    """Also a time of over 24 hours. Python and pandas put the sign on the days alone."""
    parts = [int(part) for part in found.group("first", "second", "third") if part]
    if len(parts) == 2:
        minutes_first = order == MINUTES_FIRST or found["fraction"]
        parts = [0, *parts] if minutes_first else [*parts, 0]
    hour, minute, second = parts
    seconds = second + float(f"0.{found['fraction'] or 0}")
    sign = -1 if found["sign"] == "-" else 1
    if found["days"]:
        return _Read(DURATION, (0, 0, sign * int(found["days"]), hour, minute, seconds, 0))
    return _Read(CLOCK, (0, 0, 0, sign * hour, sign * minute, sign * seconds, 0))


def _duration(text: str) -> _Read | None:
    for form in _DURATIONS:
        found = form.fullmatch(text)
        unit = found and unit_named(found["unit"])
        if found and unit:
            seconds = float(found["amount"].replace(",", ".")) * SECONDS_IN[unit]
            return _Read(DURATION, (0, 0, 0, 0, 0, seconds, 0), unit=unit)
    return None


def _zone(name: str | None, offset: int | None) -> tz.tzoffset:
    """dateutil would otherwise ask the machine what an abbreviation means."""
    if offset is not None:
        return tz.tzoffset(None, offset)
    if name in _HOURS_FROM_UTC:
        return tz.tzoffset(None, 3600 * _HOURS_FROM_UTC[name])
    return tz.tzoffset(name, 0)


def _calendar(text: str, order: str) -> _Read | None:
    place = _PLACE.search(text)
    text = text[: place.start()] if place else text
    for form, plainly in _RESPELLINGS:
        text = re.sub(form, plainly, text)
    year_leads = bool(re.match(r"\D*\d{4}(\D|\d{4}|$)", text))
    year_first = year_leads or order == YEAR_FIRST
    day_first = order == DAY_FIRST and not year_first
    try:
        with warnings.catch_warnings(action="ignore"):
            parse = partial(_PARSER.parse, dayfirst=day_first, yearfirst=year_first, tzinfos=_zone)
            one, other = (parse(text, default) for default in _DEFAULTS)
            offset = one.utcoffset()
    except (ValueError, ArithmeticError, IndexError, TypeError):  # it raises each for some text
        return None
    has_year, has_month = one.year == other.year, one.month == other.month
    if has_month and has_year:
        kind = DATE
    elif has_month:
        kind = DATE_WITHOUT_YEAR if one.day == other.day else MONTH_NAME
    elif not has_year and (":" in text or _HALF_OF_DAY.search(text) or re.search(r"\dh\d", text)):
        kind = CLOCK
    else:
        return None
    date = (0, 0, 0) if kind == CLOCK else (one.year, one.month, one.day)
    clock = one.hour, one.minute, one.second + one.microsecond / 1e6
    seconds_from_utc = offset.total_seconds() if offset else 0.0
    zone = place[1] if place and not re.search(r"[-+]\d\d:?\d\d$|Z$", text) else one.tzname()
    return _Read(kind, (*date, *clock, seconds_from_utc), zone or "")


def _read(text: str, order: str) -> _Read | None:
    if found := _CLOCK.fullmatch(text):
        return _clock(found, order)
    if found := _ISO_WEEK.fullmatch(text):
        day = 7 * (int(found["week"]) - 1) + int(found["day"] or 1)
        return _Read(ISO_WEEK, (int(found["year"]), 1, day, 0, 0, 0, 0))
    return _duration(text) or _calendar(text, order)


@lru_cache(maxsize=4096)
def pattern_of(ones: str, order: str) -> Pattern | None:
    """`ones` is a cell with every digit replaced by 1. None if it is no date or time."""
    ones = " ".join(ones.split())
    read = _read(ones, order)
    if read is None or max(map(abs, read.fields)) > _LARGEST_EXACT:
        return None
    weights = []
    for digit in re.finditer("1", ones):
        before, after = ones[: digit.start()], ones[digit.end() :]
        stands_alone = not before.endswith("1") and not after.startswith("1")
        change = 1 if stands_alone else -1  # there is no day 0, and no month 21
        changed = _read(f"{before}{1 + change}{after}", order)
        if changed is None or changed.kind != read.kind:
            return None
        weights.append(np.subtract(changed.fields, read.fields) / change)
    half = _HALF_OF_DAY.search(ones)
    return Pattern(
        kind=read.kind,
        base=np.array(read.fields, float),
        weights=np.reshape(weights, (-1, len(Field))).round(12),
        zone=read.zone,
        unit=read.unit,
        half_of_day=None if not half else 12 * (half[1].lower() == "p"),
    )
