"""Which column is which, as far as names and shapes tell. A trial fit settles the rest."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from lorenz_core.data.fitting.measurements import counts_rows
from lorenz_core.data.fitting.subject import Subject
from lorenz_core.data.reading.names import RUN, bare, role_of
from lorenz_core.data.reading.table import Table, refuse
from lorenz_core.support.errors import SettingsError, quoted
from lorenz_core.support.jit import Floats
from lorenz_core.support.settings import Names
from lorenz_core.support.words import listed, spelled
from lorenz_core.systems.system import symbol

OPEN = "?"
"""A column that may be a variable."""

_SQUARES = dict.fromkeys(("x²", "x**2", "x*x", "intensity"), "x^2")
_MOST_PERMUTED = 4  # variables; more are taken in the order of the equations


def ask(problem: str) -> SettingsError:
    return SettingsError({"columns": problem})


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + ", …" * (len(names) > 8)


def _channel(word: str, subject: Subject) -> str | None:
    names = {symbol(name): name for name in subject.system.channels}
    names |= {name: name for name in subject.system.channels}
    names |= _SQUARES if "x^2" in subject.system.channels else {}
    return names.get(spelled(word, names) or "")


def read_roles(columns: str | Sequence[str], table: Table, subject: Subject) -> list[str]:
    """From "t,x,-,z". Columns beyond the list are skipped."""
    words = columns.split(",") if isinstance(columns, str) else columns
    words, width = [str(word).strip() or "-" for word in words], len(table.names)
    roles, channels = (
        [_channel(word, subject) or word.lower() for word in words],
        subject.system.channels,
    )
    for role in roles:
        if role not in ("t", RUN, "-", *channels):
            can_be = f"t, {_some(channels)}, {RUN}, or - to skip it"
            raise ask(f"A column can be {can_be}, not {quoted(role)}.")
        if role not in ("-", RUN) and roles.count(role) > 1:
            raise ask(f"Only one column can be {role}.")
    if (
        table.names[0] in (RUN, "file")
        and RUN not in roles
        and len(roles) < width
        and roles[0] != "-"
    ):
        roles = [RUN, *roles]  # the reader's own numbering of runs need not be named
    if len(roles) > width:
        raise ask(f"columns names {len(roles)} columns, but the file has {width}.")
    if not set(roles) & set(channels):
        raise ask(f"At least one column must be one of {_some(channels)}.")
    return roles + ["-"] * (width - len(roles))


def only(roles: list[str], observe: str | Sequence[str], subject: Subject) -> list[str]:
    """With the other channels skipped."""
    kept = Names("", "", subject.system.channels).read(observe, "observe")
    for name in set(kept) - set(roles):
        raise SettingsError({"observe": f"The file has no column of {name} to observe."})
    return [role if role in ("t", RUN, *kept) else "-" for role in roles]


def _one_way(column: Floats) -> bool:
    rises = np.diff(column[np.isfinite(column)])
    return len(rises) > 1 and max((rises > 0).mean(), (rises < 0).mean()) > 0.95


def _numbers_runs(column: Floats) -> bool:
    """Whether it holds a few whole numbers, each in one block of rows."""
    changes = int(np.count_nonzero(np.diff(column)))
    whole = bool((column == np.rint(column)).all())
    return whole and 0 < changes < len(column) / 8 and changes == len(np.unique(column)) - 1


def _said(name: str, table: Table, subject: Subject) -> tuple[str | None, bool]:
    """What a name says, and whether it says nothing else."""
    if channel := _channel(bare(name), subject) or _channel(bare(name).removesuffix("s"), subject):
        return channel, True
    if any(other and name in (f"d{other}", f"{other}dot") for other in table.names):
        return "-", False
    role, alone = role_of(name)
    if role in ("x", "y", "z") and role not in subject.system.channels:
        return None, False
    return role, alone


def evident_roles(table: Table, subject: Subject) -> list[str]:
    columns, said = table.values.T, [_said(name, table, subject) for name in table.names]
    channels = subject.system.channels
    roles = [
        "-" if role == "-" or not np.isfinite(c).any() else RUN if role == RUN else OPEN
        for (role, _), c in zip(said, columns, strict=True)
    ]
    for role in ("t", *channels):
        named = [i for i, (r, _) in enumerate(said) if r == role and roles[i] == OPEN]
        best = [i for i in named if said[i][1]] or named
        if len(best) == 1 or (best and role == "t"):
            for i in named:
                roles[i] = role if i == best[0] else "-"
        elif best:
            both = " and ".join(quoted(table.names[i]) for i in best[:2])
            raise ask(f"Both {both} could be {role}: say which column is which.")
    needs_no_times = subject.system.has_known_scales  # it can tell the time step from the data
    if needs_no_times and sorted(roles) == ["x", "y"] and _one_way(columns[roles.index("x")]):
        roles = ["t" if role == "x" else OPEN for role in roles]  # the x and y of a plot
    for i, column in enumerate(columns):
        if roles[i] != OPEN or len(roles) == 1:
            continue
        if counts_rows(column):
            roles[i] = "-" if needs_no_times or "t" in roles or not table.names[i] else "t"
        elif "t" in roles and np.array_equal(column, columns[roles.index("t")], equal_nan=True):
            roles[i] = "-"
        elif _numbers_runs(column):
            roles[i] = RUN
        elif "t" not in roles and _one_way(column):
            roles[i] = "t"
    if set(roles) & set(channels):
        return ["-" if role == OPEN else role for role in roles]
    open_ = [i for i, role in enumerate(roles) if role == OPEN]
    moving = [i for i in open_ if np.nanmax(columns[i]) > np.nanmin(columns[i])]
    if not (kept := moving[: len(subject.system.variables)] or open_[:1]):
        needs = listed(subject.system.variables[:8], "or")
        raise refuse(
            f"The file has no column of values beside its time or index. It needs {needs}."
        )
    return [role if role != OPEN or i in kept else "-" for i, role in enumerate(roles)]


def readings(roles: list[str], subject: Subject) -> list[list[str]]:
    """Every way to fill the open columns."""
    variables, count = subject.system.variables, roles.count(OPEN)
    orders = (
        list(permutations(variables, count)) if len(variables) <= _MOST_PERMUTED else [variables]
    )
    if len(variables) > _MOST_PERMUTED and 0 < count < len(variables):
        raise ask(f"No column is named as a variable ({_some(variables)}): say which is which.")
    if count == 1 and "x^2" in subject.system.channels:
        orders.append(("x^2",))
    fills = map(iter, orders)
    return [[next(fill) if role == OPEN else role for role in roles] for fill in fills]
