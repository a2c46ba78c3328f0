"""The role of each column, with the reason why any is left out."""

from dataclasses import dataclass, field
from itertools import permutations

import numpy as np

from lorenz_core.data.observations.columns import Column, combined
from lorenz_core.data.observations.grouping import run_labels
from lorenz_core.data.observations.variables import SKIP, some
from lorenz_core.data.reading.names import RUN
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.jit import Array
from lorenz_core.support.words import listed
from lorenz_core.systems.system import System

TIME = "t"
NAME, VALUE = "name", "value"
"""The two columns of a long table."""
ERROR = "sd"
"""A column of the standard deviation of every value in its row. See also `error_role`."""
OPEN = "?"
"""A column that may be a variable, or about which the user is asked."""

WHY_LEFT_OUT = {
    "empty": "no values",
    "no_numbers": "no numbers",
    "constant": "never more than one value",
    "text": "text that is not the time, the variables' names or the runs",
    "unknown": "not named as a variable of the equations",
    "derived": "named as an error, a bound, a derivative or a fit",
    "index": "only a count of the rows",
    "other_time": "another column is taken as the time",
    "repeats_time": "in step with the time",
    "other_column": "another column is named more exactly for that variable",
    "surplus": "more columns than the equations have variables",
    "of_a_run": "the same throughout each run",
    "no_course": "scattered, with no course in time",
    "lone_rows": "its groups have too few times to be runs",
    "chosen": "not among the columns that you chose",
    "not_observed": "not among the variables that you chose to observe",
}

_MOST_PERMUTED = 4  # variables; more are taken in the order of the equations


def error_role(channel: str) -> str:
    """Of a column of the standard deviation of this channel's values."""
    return f"{channel}.{ERROR}"


def error_roles(system: System) -> list[str]:
    roles = [ERROR, *map(error_role, system.channels)]
    return [role for role in roles if role not in system.measurable]


def ask(problem: str) -> SettingsError:
    return SettingsError({"columns": problem[:1].upper() + problem[1:]})


@dataclass
class Roles:
    """What each column of a table is, as far as that is known."""

    columns: list[Column]
    system: System
    roles: list[str]
    """`TIME`, something that is `measurable` of the system, one of `error_roles`, `RUN`, `NAME`,
    `VALUE`, `SKIP` or `OPEN`."""
    why_left_out: dict[int, str] = field(default_factory=dict)
    """For each column that is skipped, a key of `WHY_LEFT_OUT`."""
    guessed: set[int] = field(default_factory=set)
    """The columns whose role neither their name nor the user gave."""
    channels_of_labels: dict[str, str] = field(default_factory=dict)
    """In a long table, the variable that each name stands for, or `SKIP`."""
    question: SettingsError | None = None
    """The first thing that the user must settle."""
    labelling_inputs: list[Column] = field(default_factory=list)
    """The inputs whose levels tell runs apart."""

    def having(self, role: str) -> list[Column]:
        return [column for column in self.columns if self.roles[column.place] == role]

    def give(self, column: Column, role: str, is_guess: bool = False) -> None:
        self.roles[column.place] = role
        self.why_left_out.pop(column.place, None)
        if is_guess:
            self.guessed.add(column.place)

    def leave_out(self, column: Column, why: str) -> None:
        self.roles[column.place] = SKIP
        self.why_left_out[column.place] = why
        self.guessed.discard(column.place)

    def doubt(self, question: SettingsError, *columns: Column) -> None:
        self.question = self.question or question
        for column in columns:
            self.give(column, OPEN)

    @property
    def is_long(self) -> bool:
        return NAME in self.roles and NAME not in self.system.channels

    @property
    def variables(self) -> list[Column]:
        """The columns that are known to hold observations."""
        roles = (VALUE,) if self.is_long else self.system.channels
        return [column for column in self.columns if self.roles[column.place] in roles]

    @property
    def inputs(self) -> list[Column]:
        return [column for column in self.columns if self.roles[column.place] in self.system.inputs]

    @property
    def errors(self) -> list[Column]:
        roles = set(error_roles(self.system))
        return [column for column in self.columns if self.roles[column.place] in roles]

    @property
    def run_columns(self) -> list[Column]:
        labels = [] if RUN in self.system.channels else self.having(RUN)
        return labels + self.labelling_inputs

    def runs(self) -> Array:
        """For each row, the label of its run."""
        none = np.zeros(len(self.columns[0].numbers), int)
        return combined(none, *map(run_labels, self.run_columns))

    def series(self) -> Array:
        """For each row, a label that it shares with the rows of its run and its variable."""
        names = [column.merged_labels for column in self.having(NAME)] if self.is_long else []
        return combined(self.runs(), *names)

    def ways(self) -> list[list[str]]:
        """Every way to give variables to the open columns."""
        variables, count = self.system.variables, self.roles.count(OPEN)
        if len(variables) <= _MOST_PERMUTED:
            orders = list(permutations(variables, count))
        elif count in (0, len(variables)):
            orders = [variables]
        else:
            raise ask(f"No column is named as a variable ({some(variables)}): say which is which.")
        if count == 1 and "x^2" in self.system.channels:
            orders.append(("x^2",))
        fills = map(iter, orders)
        return [[next(fill) if role == OPEN else role for role in self.roles] for fill in fills]

    def left_out_notes(self) -> list[str]:
        titles: dict[str, list[str]] = {}
        for place, why in sorted(self.why_left_out.items()):
            titles.setdefault(why, []).append(self.columns[place].title)
        return [f"Left out {listed(names)}: {WHY_LEFT_OUT[why]}." for why, names in titles.items()]
