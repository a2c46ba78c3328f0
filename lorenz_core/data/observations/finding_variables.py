"""Which columns hold the variables: by their names, or else by being like a variable."""

import re
from collections import Counter
from collections.abc import Callable, Mapping

from lorenz_core.data.observations.columns import Column
from lorenz_core.data.observations.grouping import in_no_order, is_constant_in_runs
from lorenz_core.data.observations.long_tables import find_long_table
from lorenz_core.data.observations.roles import NAME, OPEN, VALUE, Roles, ask
from lorenz_core.data.observations.variables import SKIP, Match, match, numbered_channel, some
from lorenz_core.data.reading.names import bare
from lorenz_core.data.reading.table import refuse
from lorenz_core.support.errors import SettingsError, quoted
from lorenz_core.support.words import listed
from lorenz_core.systems.system import System

_WELL = re.compile(r"([a-p]|(well|rep|replicate|run|subject)[ _]?)?\d+", re.IGNORECASE)


def take_long_table(found: Roles, renamed: Mapping[str, str]) -> None:
    long = find_long_table(found.having(OPEN), found.system, renamed)
    if long is None or NAME in found.system.channels:
        return
    found.give(long.names, NAME)
    if long.values:
        found.give(long.values, VALUE)
    else:
        problem = f"{long.names.title} names variables, but it is not plain which column holds"
        found.doubt(ask(f"{problem} their values. Say which column is which."))


def _numbered_replicates(columns: list[Column], system: System) -> dict[Column, Match]:
    """x_1 and x_2 may also number the variables, if there are several and no y is named."""
    plain = {one.channel for column in columns if (one := match(column.name, system, {}))}
    numbered = {c: numbered_channel(c.name, system) for c in columns if not c.is_text}
    counts = Counter(filter(None, numbered.values()))
    are_replicates = len(plain | set(counts)) > 1 or len(system.variables) == 1
    found = {}
    for column, channel in numbered.items():
        # Beside x itself, x1 is something else, and x.1 is what pandas makes of a second x.
        is_renamed = channel in plain and column.name.startswith(f"{channel}.")
        is_one_of_several = channel not in plain and counts[channel or ""] > 1 and are_replicates
        if channel and (is_renamed or is_one_of_several):
            found[column] = Match(channel, True)
    return found


def take_named_variables(found: Roles, renamed: Mapping[str, str]) -> None:
    """Columns of one name, or numbered ones, are runs of that variable. Others are asked about."""
    matches = {column: match(column.name, found.system, renamed) for column in found.having(OPEN)}
    numbered = _numbered_replicates(found.having(OPEN), found.system)
    matches = {column: one or numbered.get(column) for column, one in matches.items()}
    for channel in (*found.system.channels, SKIP):
        named = {c: one.is_exact for c, one in matches.items() if one and one.channel == channel}
        exact = [column for column, is_exact in named.items() if is_exact and len(column.known)]
        best = exact or [c for c in named if len(c.known) and not c.says_derived]
        for column in named:
            if channel == SKIP:
                found.leave_out(column, "chosen")
            elif column in best:
                found.give(column, channel)
            elif not len(column.known) and not column.date_kind:
                found.leave_out(column, "no_numbers")
            elif best:
                found.leave_out(column, "other_column")
        spellings = {c.name for c in best if c not in numbered and c.name not in renamed}
        if len(spellings) > 1 and channel != SKIP:
            both = " and ".join(column.title for column in best[:2])
            found.doubt(ask(f"Both {both} could be {channel}: say which column is which."), *best)


def _narrowed(found: Roles, columns: list[Column]) -> list[Column]:
    """Without those that are unlike a variable, for as long as there are too many."""
    runs = found.runs()
    tests: dict[str, Callable[[Column], bool]] = {
        "derived": lambda column: column.says_derived,
        "lone_rows": lambda column: column.says_run,
        "of_a_run": lambda column: is_constant_in_runs(column, runs),
        "no_course": lambda column: in_no_order(runs, column.numbers[:, None]),
    }
    for why, is_unlike in tests.items():
        if why == "no_course" and len(columns) <= len(found.system.variables):
            break
        unlike = list(filter(is_unlike, columns))
        if len(unlike) < len(columns):
            columns = [column for column in columns if column not in unlike]
            for column in unlike:
                found.leave_out(column, why)
    return columns


def unnamed_variables(found: Roles) -> list[Column]:
    """Where no column is named as a variable: those to try as variables."""
    numeric = [c for c in found.having(OPEN) if not c.is_text and not c.date_kind]
    numeric = [c for c in numeric if not c.says_index and c.place not in c.table.coordinates]
    numeric = [c for c in numeric if not c.says_time or bare(c.name) == "T"] or numeric
    moving = _narrowed(found, [column for column in numeric if column.varies])
    variables = found.system.variables
    if len(moving) <= len(variables):
        return moving or numeric[:1]
    if len(variables) == 1 and all(_WELL.fullmatch(column.name) for column in moving):
        for column in moving:
            found.give(column, variables[0], is_guess=True)
        return []
    # A system that knows its own scales refuses a wrong column. Any other might well fit it.
    are_named = all(column.name and not re.search(r"\[\d+]$", column.name) for column in moving)
    if are_named and not found.system.has_known_scales:
        titles = some([column.title for column in moving])
        problem = (
            f"No column is named as a variable ({some(variables)}), and any of {titles} may be"
        )
        found.doubt(ask(f"{problem} one. Say which column is which."))
        return moving
    for column in moving[len(variables) :]:
        found.leave_out(column, "surplus")
    return moving[: len(variables)]


def no_values(found: Roles) -> SettingsError:
    texts = [
        c for c in found.columns if c.is_text and not c.date_kind and re.search(r"\d", c.first_cell)
    ]
    problem = "The file has no column of values beside its time or index."
    if texts:
        problem += f" It has text in {texts[-1].title}, such as {quoted(texts[-1].first_cell)}."
    return refuse(f"{problem} It needs numbers for {listed(found.system.variables[:8], 'or')}.")
