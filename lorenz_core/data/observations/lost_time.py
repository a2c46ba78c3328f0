"""Questions about a column that would be left out or taken for runs, and may be the time."""

import numpy as np

from lorenz_core.data.observations.columns import Column, combined, one_way_share, steps_within
from lorenz_core.data.observations.finding_time import (
    MOSTLY_ONE_WAY,
    looks_like_time,
    speaks_of_time,
)
from lorenz_core.data.observations.grouping import (
    in_blocks,
    in_no_order,
    orders_rows,
    run_labels,
)
from lorenz_core.data.observations.roles import Roles, ask
from lorenz_core.data.observations.variables import SKIP
from lorenz_core.data.reading.names import RUN
from lorenz_core.data.reading.time_units import unit_named
from lorenz_core.support.errors import quoted
from lorenz_core.support.jit import Array, Floats

_FEWEST_MOVES = 5  # a column that changes less often may well run one way by chance


def _sign_of_time(column: Column, series: Array, values: Floats) -> str | None:
    """Why a column of numbers with no telling name may be the time, if it may."""
    steps = steps_within(series, column.numbers)
    moves = steps[steps != 0]
    if column.is_counter and len(moves):
        is_even = np.ptp(moves[moves > 0]) == 0 if (moves > 0).any() else True
        return None if is_even or column.shows_missing_rows else "it rises in uneven steps"
    if len(moves) >= _FEWEST_MOVES and one_way_share(steps) > MOSTLY_ONE_WAY:
        return "it runs one way, for the most part"
    return "the values are smooth in its order" if orders_rows(column, series, values) else None


def ask_about_lost_time(found: Roles, values: Floats) -> None:
    """With no time, rows are taken as evenly spaced. That must not hide a time that they have."""
    series = found.series()
    for column in found.having(SKIP):
        if looks_like_time(column):
            cell = quoted(column.first_cell)
            advice = "Write numbers or dates such as 2024-03-04 10:30, or choose to skip it."
            doubt = f"but {cell} cannot be read as one. {advice}"
        elif not column.says_derived and (sign := _sign_of_time(column, series, values)):
            doubt = f"since {sign}. Say whether it is, or should be skipped."
        else:
            continue
        found.doubt(ask(f"{column.title} may be the time, {doubt}"), column)
        return


def may_belong_to_time(column: Column, found: Roles, t: Floats) -> bool:
    """Whether it gives each time its unit, or is named like a time and tells equal ones apart."""
    if not column.varies:
        return False
    if column.is_text and column.sample and all(map(unit_named, column.sample)):
        return "unit" in column.words or column.says_time
    if not speaks_of_time(column) or in_blocks(run_labels(column)):
        return False
    moments = combined(found.series(), t)
    has_ties = moments.max() + 1 < len(t)
    return bool(has_ties and combined(moments, column.labels).max() > moments.max())


def ask_about_replicates(found: Roles, values: Floats) -> None:
    """A number that groups rows which follow no course is the time of replicates, and no run."""
    guessed = [c for c in found.having(RUN) if c.place in found.guessed and not c.is_text]
    if guessed and in_no_order(found.series(), values):
        doubt = "the rows that share it look like replicates. Say whether it is, or labels runs"
        found.doubt(ask(f"{guessed[0].title} may be the time, since {doubt}."), guessed[0])
