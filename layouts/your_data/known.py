"""The tables of what a fit has found or assumed, and that the user may know better.

A row has the `name` by which the user fixes it, a `label`, the value as `text`, and `how` it arose.
"""

import math

from layouts.shared.arrays import Json
from lorenz_core import Fit, Status
from lorenz_core.data.fitting.result import Measured
from lorenz_core.data.fitting.subject import TIME_SCALE, UnitParameter, unit_of
from lorenz_core.data.fitting.wording import noise_in_words
from lorenz_core.support.summary import show_within
from lorenz_core.support.words import first_few, show, show_exactly
from lorenz_core.systems.system import symbol

_MOST_ROWS = 8


def _row(name: str, label: str, text: str, how: str) -> Json:
    return {"name": name, "label": label, "text": text, "how": how if text else ""}


def _unit_row(fit: Fit, name: str, label: str, unit: UnitParameter, found: Measured | None) -> Json:
    value = unit_of(fit.units, unit)
    if unit in fit.subject.known:
        return _row(name, label, show(fit.subject.known[unit], 7), "given")
    if fit.status == Status.POOR_FIT:
        is_closest = fit.is_near_miss and value != unit_of({}, unit)
        return _row(name, label, show(value, 4) if is_closest else "", "closest")
    if found and found.stderr:
        text = f"{show_within(value, found.stderr)} ± {show(found.stderr, 2)}"
        return _row(name, label, text, "estimated")
    return _row(name, label, show(value, 7), "assumed")


def unit_rows(fit: Fit) -> list[Json]:
    found = fit.calibration
    time_scale = found.time_scale if found else None
    rows = [_unit_row(fit, "time_scale", "Time scale", TIME_SCALE, time_scale)]
    for i, name in zip(fit.data.seen[:_MOST_ROWS], fit.data.names, strict=False):
        for kind in ("gain", "offset"):
            label = f"{kind.title()} of {symbol(name)}"
            measured = getattr(found, kind)[name] if found else None
            rows.append(_unit_row(fit, f"{kind}.{name}", label, UnitParameter(kind, i), measured))
    return rows


def start_rows(fit: Fit) -> list[Json]:
    """Of the first run. `init` is what the equations say, for those that no formula sets."""
    system, known = fit.subject.system, fit.subject.start
    is_shown = fit.optimum is not None and (fit.status != Status.POOR_FIT or fit.is_near_miss)
    lost = {name for group in fit.trade_offs for name in group}
    rows = []
    for i, name in enumerate(system.variables[: 5 * _MOST_ROWS]):
        value = fit.start.get(name, math.nan)
        how = "known" if known.get(i) is not None else "from its formula"
        if i not in known and fit.optimum and is_shown:
            value, how = fit.optimum.nodes[0, i], "estimated"
        text = show(value, 4) if math.isfinite(value) else ""
        if i not in known and name in lost:
            text, how = "undetermined", ""
        init = "" if i in system.field.starts else show_exactly(system.start[i])
        rows.append(_row(name, symbol(name), text, how) | {"init": init})
    return rows


def start_time_row(fit: Fit) -> Json:
    if fit.start_time is None:
        return _row("start_time", "Time", show(fit.data.t[0], 10), "the first row")
    how = "assumed" if fit.subject.start_time is None else "given"
    return _row("start_time", "Time", show(fit.start_time, 10), how)


def start_offer(fit: Fit) -> str | None:
    """The start in the equations, where knowing it would make parameters identifiable."""
    if not any(why.code == "needs_known_start" for why in fit.reasons):
        return None
    system = fit.subject.system
    free = [i for i in range(len(system.variables)) if i not in fit.subject.start]
    pairs = [f"{symbol(system.variables[i])} = {show(system.start[i])}" for i in free]
    return first_few(pairs, 3)


def noise_rows(fit: Fit) -> list[Json]:
    names = fit.data.names[:_MOST_ROWS]
    if fit.optimum is None or fit.status == Status.POOR_FIT:
        return [_row(name, symbol(name), "", "") for name in names]
    return [
        _row(name, symbol(name), level, "given" if name in fit.errors else "estimated")
        for name, level in zip(names, noise_in_words(fit.optimum), strict=False)
    ]
