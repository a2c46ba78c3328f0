"""Which column is which, as far as names and cells tell. A trial fit settles the rest."""

from collections.abc import Mapping

import numpy as np

from lorenz_core.data.observations.columns import Column, combined, one_way_share, steps_within
from lorenz_core.data.observations.finding_time import (
    MOSTLY_ONE_WAY,
    agree,
    find_time,
    looks_like_time,
    refines,
    runs_one_way,
)
from lorenz_core.data.observations.grouping import (
    groups_rows,
    in_no_order,
    numbers_blocks,
    orders_rows,
)
from lorenz_core.data.observations.long_tables import find_long_table
from lorenz_core.data.observations.reading_times import read_times
from lorenz_core.data.observations.roles import NAME, OPEN, TIME, VALUE, Roles, ask
from lorenz_core.data.observations.variables import SKIP, match
from lorenz_core.data.reading.names import RUN, bare, is_derived, is_petab_extra, role_of
from lorenz_core.data.reading.table import refuse
from lorenz_core.support.errors import quoted
from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.words import listed
from lorenz_core.systems.system import System

_FEWEST_MOVES = 5  # of a column that may be the time


def _says_index(column: Column) -> bool:
    return role_of(column.name)[0] == SKIP


def _is_derived(column: Column) -> bool:
    others = filter(None, column.table.names)
    return is_derived(column.name) or any(column.name in (f"d{n}", f"{n}dot") for n in others)


def shows_missing_rows(column: Column) -> bool:
    """Whether it is an index in the first column, whose gaps give the spacing of the rows."""
    is_first = column.place == column.table.is_joined
    return is_first and column.is_counter and bool(np.median(np.diff(column.known)) == 1)


def _find_long_table(found: Roles, renamed: Mapping[str, str]) -> None:
    long = find_long_table(found.having(OPEN), found.system, renamed)
    if long is None or NAME in found.system.channels:
        return
    found.give(long.names, NAME)
    if long.values:
        found.give(long.values, VALUE)
    else:
        problem = f"{long.names.title} names variables, but it is not plain which column holds"
        found.doubt(ask(f"{problem} their values. Say which column is which."))


def _find_variables(found: Roles, renamed: Mapping[str, str]) -> None:
    matches = {column: match(column.name, found.system, renamed) for column in found.having(OPEN)}
    for channel in (*found.system.channels, SKIP):
        named = {c: one.is_exact for c, one in matches.items() if one and one.channel == channel}
        best = [column for column, is_exact in named.items() if is_exact and len(column.known)]
        best = best or [column for column in named if len(column.known) and not _is_derived(column)]
        for column in named:
            if channel == SKIP:
                found.leave_out(column, "chosen")
            elif column in best:
                found.give(column, channel)
            elif best and len(column.known):
                found.leave_out(column, "other_column")
        if len(best) > 1 and channel != SKIP:
            both = " and ".join(column.title for column in best[:2])
            found.doubt(ask(f"Both {both} could be {channel}: say which column is which."), *best)


def _find_named_time(found: Roles) -> None:
    series = found.series()
    time = find_time(found.having(OPEN), series)
    if time.rival:
        both = f"{time.columns[0].title} and {time.rival.title}"
        problem = f"Both {both} may be the time, and they disagree. Say which column is which."
        found.doubt(ask(problem))
    for column in time.columns:
        found.give(column, TIME)
    if not any(column.date_kind for column in time.columns):
        return
    unknown = [c for c in found.having(OPEN) if not c.is_text and not c.says_time]
    rising = [column for column in unknown if runs_one_way(column, series, with_repeats=False)]
    t = read_times(time.columns, series).t if rising else np.empty(0)
    for column in rising:
        if refines(column, t, series):
            for stamps in time.columns:
                found.leave_out(stamps, "other_time")
            found.give(column, TIME, is_guess=True)
            return


def _take_x_and_y_of_a_plot(found: Roles) -> None:
    """A file of two columns, x and y, in which x only rises, holds a time and a series."""
    if found.system.has_known_scales and sorted(found.roles) == ["x", "y"]:
        (x,), (y,) = found.having("x"), found.having("y")
        if runs_one_way(x, found.series(), with_repeats=False):
            found.give(x, TIME, is_guess=True)
            found.give(y, OPEN)


def _counter_is_time(column: Column, system: System, has_step: bool) -> bool:
    """A system that knows its own time scale finds the step, and needs no such guess."""
    if system.has_known_scales or _says_index(column):
        return False
    is_unnamed = not column.name
    beside_names = any(column.table.names) and column.place not in column.table.coordinates
    return not is_unnamed or not (has_step or beside_names)


def _guess_from_numbers(found: Roles, has_step: bool) -> None:
    """Columns with no telling name that count the rows, repeat the time, number runs or rise."""
    for column in found.having(OPEN):
        if column.is_text or len(found.columns) == 1 or column.date_kind or looks_like_time(column):
            continue
        times = found.having(TIME)
        earlier = found.columns[: column.place]
        leads = all(found.roles[c.place] in (RUN, NAME, SKIP) or c.is_text for c in earlier)
        if column.is_counter:
            if (
                not times
                and not _is_derived(column)
                and _counter_is_time(column, found.system, has_step)
            ):
                found.give(column, TIME, is_guess=True)
            elif not column.says_time and not _is_derived(column):
                found.leave_out(column, "index")
        elif times and np.array_equal(column.numbers, times[0].numbers, equal_nan=True):
            found.leave_out(column, "other_time")
        elif _says_index(column) or column.says_time or is_petab_extra(column.name):
            continue
        elif numbers_blocks(column):
            found.give(column, RUN, is_guess=True)
        elif not times and runs_one_way(column, found.series(), with_repeats=leads):
            found.give(column, TIME, is_guess=True)
    for column in reversed(found.having(OPEN)):  # the innermost level of an index
        is_coordinate = column.place in column.table.coordinates and not column.is_text
        if is_coordinate and column.varies and TIME not in found.roles and not column.is_whole:
            found.give(column, TIME, is_guess=True)


def _unnamed_variables(found: Roles) -> list[Column]:
    """Where no column is named as a variable: those to try as variables."""
    numeric = [c for c in found.having(OPEN) if not c.is_text and not c.date_kind]
    numeric = [c for c in numeric if not _says_index(c) and c.place not in c.table.coordinates]
    numeric = [c for c in numeric if not c.says_time or bare(c.name) == "T"] or numeric
    moving = [column for column in numeric if column.varies]
    moving = [column for column in moving if not _is_derived(column)] or moving
    for column in moving[len(found.system.variables) :]:
        found.leave_out(column, "surplus")
    return moving[: len(found.system.variables)] or numeric[:1]


def _why_left_out(column: Column, found: Roles, t: Floats) -> str:
    if not column.varies:
        return "constant"
    if column.date_kind or (column.says_time and bare(column.name) != "T"):
        return "other_time" if TIME in found.roles else "unknown"
    if column.is_text:
        return "text"
    if _is_derived(column):
        return "derived"
    repeats_time = TIME in found.roles and agree(t, column.numbers, found.series())
    return "other_time" if repeats_time else "unknown"


def _sign_of_time(column: Column, series: Array, values: Floats) -> str | None:
    """Why a column of numbers with no telling name may be the time, if it may."""
    steps = steps_within(series, column.numbers)
    moves = steps[steps != 0]
    if column.is_counter and len(moves):
        is_even = np.ptp(moves[moves > 0]) == 0 if (moves > 0).any() else True
        return None if is_even or shows_missing_rows(column) else "it rises in uneven steps"
    if len(moves) >= _FEWEST_MOVES and one_way_share(steps) > MOSTLY_ONE_WAY:
        return "it runs one way, for the most part"
    return "the values are smooth in its order" if orders_rows(column, series, values) else None


def _ask_about_lost_time(found: Roles, left_out: list[Column], values: Floats) -> None:
    """With no time, rows are taken as evenly spaced. That must not hide a time that they have."""
    series = found.series()
    for column in left_out:
        if looks_like_time(column):
            cell = quoted(column.first_cell)
            advice = "Write numbers or dates such as 2024-03-04 10:30, or choose to skip it."
            doubt = f"but {cell} cannot be read as one. {advice}"
        elif not _is_derived(column) and (sign := _sign_of_time(column, series, values)):
            doubt = f"since {sign}. Say whether it is, or should be skipped."
        else:
            continue
        found.doubt(ask(f"{column.title} may be the time, {doubt}"), column)
        return


def _ask_about_replicates(found: Roles, values: Floats) -> None:
    """A number that groups rows which follow no course is the time of replicates, and no run."""
    guessed = [c for c in found.having(RUN) if c.place in found.guessed and not c.is_text]
    if guessed and in_no_order(found.series(), values):
        doubt = "the rows that share it look like replicates. Say whether it is, or labels runs"
        found.doubt(ask(f"{guessed[0].title} may be the time, since {doubt}."), guessed[0])


def detect_roles(
    columns: list[Column], system: System, renamed: Mapping[str, str], has_step: bool
) -> Roles:
    """Names count first, then written dates, and last what the numbers show.

    `has_step` says whether the time between rows is known apart from the columns.
    """
    found = Roles(columns, system, [OPEN] * len(columns))
    for column in columns:
        if not len(column.known) and not column.sample:
            found.leave_out(column, "empty")
    _find_long_table(found, renamed)
    if not found.is_long:
        _find_variables(found, renamed)
    undecided = {c for c in found.having(OPEN) if found.question and match(c.name, system, renamed)}
    for column in found.having(OPEN):
        if role_of(column.name)[0] != RUN:
            continue
        if 2 * (column.labels.max() + 1) > len(column.labels):
            found.leave_out(column, "lone_rows")
        else:
            found.give(column, RUN)
    _find_named_time(found)
    _take_x_and_y_of_a_plot(found)
    _guess_from_numbers(found, has_step)
    if found.question:
        for column in set(found.having(OPEN)) - undecided:
            if column.is_text and not column.date_kind:
                found.leave_out(column, "text")
        return found

    unnamed = [] if found.variables else _unnamed_variables(found)
    if not found.variables and not unnamed:
        needs = listed(system.variables[:8], "or")
        problem = f"The file has no column of values beside its time or index. It needs {needs}."
        found.doubt(refuse(problem))
        return found
    found.guessed |= {column.place for column in unnamed}

    others = [column for column in found.having(OPEN) if column not in unnamed]
    if not others and TIME in found.roles:
        return found
    values = np.column_stack([column.numbers for column in found.variables or unnamed])
    times = found.having(TIME)
    t = read_times(times, found.series()).t if times else np.arange(float(len(values)))
    has_ties = bool(times) and combined(found.series(), t).max() + 1 < len(t)
    # Times that repeat may be dates that an unreadable clock time would have told apart.
    suspects = [c for c in others if has_ties and c.says_time and not c.date_kind and c.is_text]
    for column in sorted(others, key=lambda column: not (column.is_text or _says_index(column))):
        may_group = not is_petab_extra(column.name) and not _is_derived(column)
        may_group &= column not in suspects and (bool(times) or not looks_like_time(column))
        if may_group and groups_rows(column, found.series(), t, values):
            found.give(column, RUN, is_guess=True)
        else:
            found.leave_out(column, _why_left_out(column, found, t))
    if not times:
        _ask_about_replicates(found, values)
    _ask_about_lost_time(found, suspects if times else found.having(SKIP), values)
    return found
