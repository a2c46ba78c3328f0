"""Which column is which, as far as names and cells tell. A trial fit settles the rest."""

from collections.abc import Mapping

import numpy as np

from lorenz_core.data.observations.columns import Column, one_way_share, steps_within
from lorenz_core.data.observations.errors import Errors, take_error_columns
from lorenz_core.data.observations.finding_time import (
    MOSTLY_ONE_WAY,
    FoundTime,
    agree,
    find_time,
    is_loosely_named,
    looks_like_time,
    refines,
    runs_one_way,
)
from lorenz_core.data.observations.finding_variables import (
    no_values,
    take_long_table,
    take_named_variables,
    unnamed_variables,
)
from lorenz_core.data.observations.grouping import (
    groups_rows,
    is_constant_in_runs,
    numbers_blocks,
)
from lorenz_core.data.observations.inputs import take_named_inputs
from lorenz_core.data.observations.lost_time import (
    ask_about_lost_time,
    ask_about_replicates,
    may_belong_to_time,
)
from lorenz_core.data.observations.reading_times import read_times
from lorenz_core.data.observations.roles import NAME, OPEN, TIME, Roles, ask
from lorenz_core.data.observations.time_of_day import rest_of_the_time
from lorenz_core.data.observations.time_parts import as_chain
from lorenz_core.data.observations.variables import SKIP, match
from lorenz_core.data.reading.names import RUN, TIME_WORDS, bare, is_petab_extra, role_of
from lorenz_core.support.jit import Floats
from lorenz_core.systems.system import System


def _are_twins(one: Column, other: Column) -> bool:
    """Whether their names are those of two times of one kind: time and time.1, or t_x and t_y."""
    return one.words[:1] == other.words[:1] and bool(TIME_WORDS.intersection(one.words[:1]))


def _find_times_of_their_own(found: Roles) -> None:
    """In "time, x, time, y", a second time that differs is that of the variables to its right."""
    for first in found.having(TIME)[:1]:
        for column in found.having(OPEN) + found.having(SKIP):
            has_variable = any(other.place == column.place + 1 for other in found.variables)
            is_between = any(first.place < other.place < column.place for other in found.variables)
            if has_variable and is_between and _are_twins(first, column) and _differ(column, first):
                found.give(column, TIME)


def _differ(one: Column, other: Column) -> bool:
    if one.text is not None and other.text is not None:
        return bool((one.text != other.text).any())
    return not np.array_equal(one.numbers, other.numbers, equal_nan=True)


def _rival_of(time: FoundTime, found: Roles) -> Column | None:
    """Beside a loose name such as "exposure time" that is in no order, any column that is."""
    series = found.series()
    if time.rival or len(time.columns) != 1:
        is_twin = time.rival and time.rival.name == time.columns[0].name
        return None if is_twin else time.rival
    (head,) = time.columns
    in_order = one_way_share(steps_within(series, head.numbers)) > MOSTLY_ONE_WAY
    if in_order or not is_loosely_named(head):
        return None
    others = [c for c in found.having(OPEN) if c.name and not c.is_text and not c.says_index]
    return next((c for c in others if runs_one_way(c, series, with_repeats=False)), None)


def _join_or_ask(found: Roles, rival: Column) -> None:
    """Two times that disagree may yet be a date and the time of day."""
    values = [column.numbers for column in found.variables]
    if values and rest_of_the_time(found, [rival], np.column_stack(values)):
        found.give(rival, TIME, is_guess=True)
        return
    both = f"{found.having(TIME)[0].title} and {rival.title}"
    found.doubt(ask(f"Both {both} may be the time, and they disagree. Say which column is which."))


def _find_named_time(found: Roles) -> None:
    series = found.series()
    time = find_time(found.having(OPEN), series)
    rival = _rival_of(time, found)
    for column in time.columns:
        found.give(column, TIME)
    if rival:
        _join_or_ask(found, rival)
        return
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
    axes = {role_of(column.name)[0]: column for column in found.columns}
    if len(found.columns) != 2 or set(axes) != {"x", "y"}:
        return
    x, y = axes["x"], axes["y"]
    if found.system.has_known_scales:
        is_time = runs_one_way(x, found.series(), with_repeats=False)
    else:  # its own x may only rise too, but hardly in equal steps
        steps = np.diff(x.known)
        is_time = len(steps) > 1 and bool(np.ptp(steps) < 1e-3 * abs(steps[0]))
    if is_time:
        found.give(x, TIME, is_guess=True)
        found.give(y, OPEN)


def _counter_is_time(column: Column, system: System, has_step: bool) -> bool:
    """A system that knows its own time scale finds the step, and needs no such guess."""
    if system.has_known_scales or column.says_index:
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
        if column.is_counter and column.says_derived:
            continue
        if column.is_counter and not times and _counter_is_time(column, found.system, has_step):
            found.give(column, TIME, is_guess=True)
        elif column.is_counter and not column.says_time:
            found.leave_out(column, "lone_rows" if column.says_run else "index")
        elif times and np.array_equal(column.numbers, times[0].numbers, equal_nan=True):
            found.leave_out(column, "repeats_time")
        elif column.words == ["id"] and numbers_blocks(column):
            found.give(column, RUN)
        elif column.says_index or column.says_time or is_petab_extra(column.name):
            continue
        elif numbers_blocks(column) and not is_constant_in_runs(column, found.runs()):
            found.give(column, RUN, is_guess=True)
        elif not times and runs_one_way(column, found.series(), with_repeats=leads):
            found.give(column, TIME, is_guess=True)
    for column in reversed(found.having(OPEN)):  # the innermost level of an index
        is_coordinate = column.place in column.table.coordinates and not column.is_text
        if is_coordinate and column.varies and TIME not in found.roles and not column.is_whole:
            found.give(column, TIME, is_guess=True)


def _why_left_out(column: Column, found: Roles, t: Floats) -> str:
    if not column.varies:
        return "constant"
    if column.says_run:
        return "lone_rows"
    if column.date_kind or (column.says_time and bare(column.name) != "T"):
        return "other_time" if TIME in found.roles else "unknown"
    if column.is_text:
        return "text"
    if column.says_derived:
        return "derived"
    repeats_time = TIME in found.roles and agree(t, column.numbers, found.series())
    return "repeats_time" if repeats_time else "unknown"


def _settle_the_rest(found: Roles, unnamed: list[Column]) -> None:
    """Each column that is still open makes runs, is left out, or is asked about."""
    others = [column for column in found.having(OPEN) if column not in unnamed]
    times = found.having(TIME)
    if times and not others:
        return
    values = np.column_stack([column.numbers for column in found.variables or unnamed])
    times = times if len(times) < 2 or as_chain(times) else times[:1]
    t = read_times(times, found.series()).t if times else np.arange(float(len(values)))
    suspects = [column for column in others if times and may_belong_to_time(column, found, t)]
    labels_first = sorted(others, key=lambda column: not (column.is_text or column.says_index))
    for column in labels_first:
        is_a_label = column.says_index or (column.is_text and not looks_like_time(column))
        may_be_time = column in suspects or not (times or is_a_label)
        may_group = not (may_be_time or is_petab_extra(column.name) or column.says_derived)
        if may_group and groups_rows(column, found.series(), t, values):
            found.give(column, RUN, is_guess=True)
        else:
            found.leave_out(column, _why_left_out(column, found, t))
    if not times:
        ask_about_replicates(found, values)
        ask_about_lost_time(found, values)
        return
    for column in rest_of_the_time(found, others, values):
        found.give(column, TIME, is_guess=True)
    unsettled = [column for column in suspects if found.roles[column.place] != TIME]
    if unsettled:
        column = unsettled[0]
        doubt = f"{column.title} may be a part of the time, which could not be put together"
        found.doubt(ask(f"{doubt}. Say whether it is, labels runs, or should be skipped."), column)


def detect_roles(
    columns: list[Column],
    system: System,
    renamed: Mapping[str, str],
    errors: Errors,
    has_step: bool,
) -> Roles:
    """Names count first, then written dates, and last what the numbers show.

    `has_step` says whether the time between rows is known apart from the columns.
    """
    found = Roles(columns, system, [OPEN] * len(columns))
    for column in columns:
        if not len(column.known) and not column.sample:
            found.leave_out(column, "empty")
    take_error_columns(found, errors)
    take_named_inputs(found, renamed)
    take_long_table(found, renamed)
    if not found.is_long:
        take_named_variables(found, renamed)
    undecided = {c for c in found.having(OPEN) if found.question and match(c.name, system, renamed)}
    for column in found.having(OPEN):
        if column.says_run and 2 * (column.labels.max() + 1) <= len(column.labels):
            found.give(column, RUN)
    _find_named_time(found)
    _take_x_and_y_of_a_plot(found)
    _guess_from_numbers(found, has_step)
    _find_times_of_their_own(found)
    if found.question:
        for column in set(found.having(OPEN)) - undecided:
            if column.is_text and not column.date_kind:
                found.leave_out(column, "text")
        return found

    unnamed = [] if found.variables else unnamed_variables(found)
    if not found.variables and not unnamed:
        found.doubt(no_values(found))
    if found.question:
        return found
    found.guessed |= {column.place for column in unnamed}
    _settle_the_rest(found, unnamed)
    return found
