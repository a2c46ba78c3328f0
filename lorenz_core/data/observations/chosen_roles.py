"""The roles that a user gives to the columns."""

from collections.abc import Sequence

from lorenz_core.data.observations.columns import Column
from lorenz_core.data.observations.finding_time import find_time
from lorenz_core.data.observations.roles import ERROR, NAME, TIME, VALUE, Roles, ask, error_roles
from lorenz_core.data.observations.variables import SKIP, channel_named, match, some
from lorenz_core.data.reading.names import RUN, role_of
from lorenz_core.support.errors import SettingsError, quoted
from lorenz_core.support.settings import Names
from lorenz_core.support.words import spelled
from lorenz_core.systems.system import System


def _read_roles(given: str | Sequence[str], system: System) -> list[str]:
    words = given.split(",") if isinstance(given, str) else given
    words = [str(word).strip() or SKIP for word in words]
    errors = error_roles(system)
    roles = [channel_named(word, system) or spelled(word, errors) or word.lower() for word in words]
    for role in roles:
        if role not in (TIME, RUN, NAME, VALUE, SKIP, *system.measurable, *errors):
            can_be = (
                f"t, {some(system.measurable)}, {RUN}, {NAME}, {VALUE}, {ERROR}, or - to skip it"
            )
            raise ask(f"A column can be {can_be}, not {quoted(role)}.")
        if role in (NAME, VALUE, *system.inputs, *errors) and roles.count(role) > 1:
            raise ask(f"Only one column can be {role}.")
    return roles


def _suits(column: Column, role: str, system: System) -> int:
    """1 if the column's name or cells bear the role out, −1 if they rule it out, and else 0."""
    named = match(column.name, system, {})
    if role == TIME:
        return int(column.says_time or bool(column.date_kind)) - bool(named)
    if role in system.measurable:
        return int(bool(named and named.channel == role)) - column.is_text
    return int(role == RUN == role_of(column.name)[0]) + int(role == NAME and column.is_text)


def _listed_columns(columns: list[Column], roles: list[str], system: System) -> list[Column]:
    """A list of roles may pass over an index, arrays of text, and the reader's count of runs."""
    if len(roles) > len(columns):
        raise ask(f"columns names {len(roles)} columns, but the file has {len(columns)}.")
    unlisted = columns[0].table.unlisted
    counts_runs = columns[0].name in (RUN, "file")
    is_run_listed = RUN in roles or roles[0] == SKIP
    passed_over = {*unlisted, 0} if counts_runs and not is_run_listed else set(unlisted)
    passed_over -= {0} if counts_runs and is_run_listed else set()
    ways = [
        [column for column in columns if column.place not in passed_over],
        columns[1:] if counts_runs and not is_run_listed else columns,
        columns,
    ]
    return max(
        (way[: len(roles)] for way in ways if len(way) >= len(roles)),
        key=lambda way: sum(_suits(c, role, system) for c, role in zip(way, roles, strict=True)),
    )


def _complete_long_table(found: Roles) -> None:
    """Beside a column of names, one that is said to be a variable holds the values."""
    channels = [c for c in found.columns if found.roles[c.place] in found.system.channels]
    if VALUE not in found.roles and len(channels) == 1:
        found.give(channels[0], VALUE)
    elif VALUE not in found.roles or any(found.roles[c.place] != VALUE for c in channels):
        problem = "Beside a column of names, one column must hold the values, and none a variable."
        found.doubt(ask(problem))


def chosen_roles(columns: list[Column], system: System, given: str | Sequence[str]) -> Roles:
    """From "t,x,-,z". Columns beyond the list are skipped."""
    roles = _read_roles(given, system) or [SKIP]
    listed = _listed_columns(columns, roles, system)
    found = Roles(columns, system, [SKIP] * len(columns))
    for column in columns:
        found.leave_out(column, "chosen")
    for column, role in zip(listed, roles, strict=True):
        is_variable = role in (VALUE, *system.measurable)
        if is_variable and not len(column.known):
            found.leave_out(column, "no_numbers")
        elif role != SKIP:
            found.give(column, role)

    passed_over = [c for c in columns if c not in listed and c.place in c.table.unlisted]
    if columns[0] not in listed and columns[0].name in (RUN, "file"):
        found.give(columns[0], RUN)
    if TIME not in roles:
        passed_over = [column for column in passed_over if found.roles[column.place] == SKIP]
        for column in find_time(passed_over, found.series()).columns:
            found.give(column, TIME)

    if found.is_long:
        _complete_long_table(found)
    elif VALUE in roles and VALUE not in system.channels:
        found.doubt(ask("A column of values needs a column of names beside it."))
    elif not found.variables:
        found.doubt(ask(f"At least one column of numbers must be one of {some(system.channels)}."))
    return found


def keep_only(found: Roles, observe: str | Sequence[str]) -> None:
    """Leave out the variables that are not to be observed."""
    kept = Names("", "", found.system.channels).read(observe, "observe")
    labels = found.channels_of_labels
    for name in kept:
        if name not in (labels.values() if found.is_long else found.roles):
            raise SettingsError({"observe": f"The file has no column of {name} to observe."})
    used = (*kept, *found.system.inputs)
    found.channels_of_labels = {label: c if c in used else SKIP for label, c in labels.items()}
    for column in [] if found.is_long else found.variables:
        if found.roles[column.place] not in kept:
            found.leave_out(column, "not_observed")
