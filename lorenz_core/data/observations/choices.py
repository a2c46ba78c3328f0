"""What a user says about a table, in place of what would be detected."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lorenz_core.data.observations.date_patterns import DAY_FIRST, MONTH_FIRST, ORDERS, YEAR_FIRST
from lorenz_core.data.observations.errors import Errors, read_errors
from lorenz_core.data.observations.variables import read_names
from lorenz_core.data.reading.time_units import SECONDS_IN, unit_named
from lorenz_core.support.errors import SettingsError, unknown
from lorenz_core.support.settings import Number
from lorenz_core.systems.system import System

DT_OBS = Number(
    "Time step", "The time between rows, in the equations' units.", 0, 1e15, positive=True
)

_ORDERS_BY_LEAD = {"day": DAY_FIRST, "month": MONTH_FIRST, "year": YEAR_FIRST}


class Choices(NamedTuple):
    """See `fit` for each."""

    columns: str | Sequence[str] | None
    dt_obs: float | None
    observe: str | Sequence[str] | None
    names: dict[str, str]
    time_unit: str | None
    date_order: str | None
    errors: Errors


def _time_unit(word: object) -> str:
    unit = unit_named(str(word))
    if unit is None:
        raise SettingsError({"time_unit": unknown("unit of time", word, SECONDS_IN)})
    return unit


def _date_order(word: object) -> str:
    """From "dmy", or from words such as "day first"."""
    text = str(word).strip().lower()
    order = _ORDERS_BY_LEAD.get(text.removesuffix("first").rstrip(" -_"), text)
    if order not in ORDERS:
        raise SettingsError({"date_order": unknown("order of dates", word, ORDERS)})
    return order


def read_choices(
    system: System,
    columns: str | Sequence[str] | None = None,
    dt_obs: float | str | None = None,
    observe: str | Sequence[str] | None = None,
    names: Any = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    errors: Any = None,
) -> Choices:
    return Choices(
        columns=columns,
        dt_obs=None if dt_obs is None else DT_OBS.read(dt_obs, "dt_obs"),
        observe=observe,
        names=read_names(names, system),
        time_unit=None if time_unit is None else _time_unit(time_unit),
        date_order=None if date_order is None else _date_order(date_order),
        errors=read_errors(errors, system),
    )
