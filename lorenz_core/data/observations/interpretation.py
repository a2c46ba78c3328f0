"""A table as it is understood: the roles of its columns, and the observations that they give."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from lorenz_core.data.observations.arrangement import occurrences
from lorenz_core.data.observations.choices import Choices
from lorenz_core.data.observations.chosen_roles import chosen_roles, keep_only
from lorenz_core.data.observations.columns import Column, columns_of
from lorenz_core.data.observations.detection import detect_roles
from lorenz_core.data.observations.errors import Errors, errors_by_channel, take_error_columns
from lorenz_core.data.observations.gathering import gather
from lorenz_core.data.observations.grouping import times_in_each
from lorenz_core.data.observations.inputs import check_inputs_are_given, inputs_that_label_runs
from lorenz_core.data.observations.long_tables import channels_of_labels, names_question
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.data.observations.reading_times import ORDER_IN_WORDS, read_times
from lorenz_core.data.observations.roles import NAME, OPEN, TIME, VALUE, Roles, ask
from lorenz_core.data.observations.side_by_side import side_by_side_notes, stacked
from lorenz_core.data.observations.times import Times
from lorenz_core.data.observations.unit_choice import in_final_unit
from lorenz_core.data.observations.variables import SKIP, match
from lorenz_core.data.reading.names import RUN
from lorenz_core.data.reading.table import Table
from lorenz_core.support.errors import SettingsError, quoted, unknown
from lorenz_core.support.jit import Floats
from lorenz_core.support.words import listed
from lorenz_core.systems.system import System, symbol


class Interpretation:
    """Making one raises only for a malformed choice. What is in doubt is asked by `ways`."""

    def __init__(self, table: Table, system: System, guess: Floats, choices: Choices) -> None:
        self.table = table
        self.system = system
        self.choices = choices
        self._guess = guess
        self._measurements: dict[tuple[str, ...], Measurements] = {}
        columns = columns_of(table)
        if choices.columns is None:
            has_step = bool(choices.dt_obs or table.step)
            self.roles = detect_roles(columns, system, choices.names, choices.errors, has_step)
        else:
            self.roles = chosen_roles(columns, system, choices.columns)
            take_error_columns(self.roles, choices.errors)
        if self.roles.is_long:
            self._name_labels()
        self._check_names()
        check_inputs_are_given(self.roles)
        self._errors = errors_by_channel(self.roles, choices.errors)
        self.stacked: Interpretation | None = None
        """Of the table that its columns make, if they repeat a variable or the time."""
        if not self.roles.question and not self.has_open_columns:
            self.settle(self.roles.roles)
        if not self.roles.question and not self.stacked:
            try:
                self._drop_lone_runs()
                self.roles.labelling_inputs = inputs_that_label_runs(self.roles, self._t())
            except SettingsError as question:
                self.roles.doubt(question)

    @property
    def has_open_columns(self) -> bool:
        return OPEN in self.roles.roles

    @property
    def may_differ_from_guesses(self) -> bool:
        """Whether the unit of time was chosen, or is only that in which a program counts dates."""
        times = self.times
        return bool(self.choices.time_unit or (times and times.unit and times.read_as))

    def settle(self, way: Sequence[str]) -> None:
        """Take one of `ways`, and then leave out the variables that are not to be observed."""
        self.roles.roles = list(way)
        if self.choices.observe is not None:
            keep_only(self.roles, self.choices.observe)
        if layers := stacked(self.roles):
            table, roles = layers
            each = len(table.values) // len(self.table.values)
            errors: Errors = {name: np.repeat(rows, each) for name, rows in self._errors.items()}
            choices = self.choices._replace(columns=roles, observe=None, names={}, errors=errors)
            self.stacked = Interpretation(table, self.system, self._guess, choices)

    def _name_labels(self) -> None:
        (column,) = self.roles.having(NAME)
        channels = channels_of_labels(column, self.system, self.choices.names)
        self.roles.channels_of_labels = channels
        if set(channels.values()).isdisjoint(self.system.channels):
            self.roles.doubt(names_question(column, list(channels), self.system))

    def _check_names(self) -> None:
        known = [*self.roles.channels_of_labels, *filter(None, self.table.names)]
        for name in self.choices.names:
            if name not in known:
                raise SettingsError({"names": unknown("column or name", name, known[:40])})

    def _drop_lone_runs(self) -> None:
        """An animal that is measured once is a replicate, and no run, unless its dose differs."""
        if RUN in self.system.channels or any(column.varies for column in self.roles.inputs):
            return
        for column in reversed(self.roles.having(RUN)):
            if times_in_each(self.roles.runs(), self._t()).mean() >= 2:
                return
            self.roles.leave_out(column, "lone_rows")
            self.__dict__.pop("times", None)  # they were read run by run

    @cached_property
    def times(self) -> Times | None:
        """None if no column gives them."""
        if self.stacked:
            return self.stacked.times
        columns = self.roles.having(TIME)
        series = self.roles.series()
        return read_times(columns, series, self.choices.date_order) if columns else None

    @cached_property
    def _index(self) -> Column | None:
        """Without times, the column that shows where rows are missing."""
        skipped = [] if self.times or self.roles.is_long else self.roles.having(SKIP)
        return next((column for column in skipped if column.shows_missing_rows), None)

    def _t(self) -> Floats:
        if self.times:
            return self.times.t
        if self._index:
            return self._index.numbers - float(self._index.known.min())
        if self.roles.is_long:
            return occurrences(self.roles.series()).astype(float)
        return np.arange(float(len(self.table.values)))

    def ways(self) -> list[list[str]]:
        """Each list of roles that is worth a trial fit. It raises whatever must be asked first."""
        question = self.roles.question or (self.times.question if self.times else None)
        if question:
            raise question
        t = self.times.t if self.times else np.empty(0)
        if len(t) > 1 and not np.fmax.reduce(t) > np.fmin.reduce(t):
            raise ask("The time column holds no times that differ. Choose another.")
        return self.roles.ways()

    def measurements(self, way: Sequence[str]) -> Measurements:
        """`way` is one of `ways`."""
        key = tuple(way)
        if key not in self._measurements:
            self._measurements[key] = self._measure(way)
        return self._measurements[key]

    def _measure(self, way: Sequence[str]) -> Measurements:
        roles = replace(self.roles, roles=list(way))
        own_notes = _variable_notes(roles, self.choices) + roles.left_out_notes()
        if self.stacked:
            data = self.stacked.measurements(self.stacked.roles.roles)
            return replace(data, notes=side_by_side_notes(roles) + own_notes + data.notes)
        data = gather(roles, self._t(), self.times.merged if self.times else None, self._errors)
        data = replace(data, timed=self.times is not None)
        system = self.system.with_inputs_at(data.usual_inputs)
        data = in_final_unit(data, self.times, self.choices, self.table.step, system, self._guess)
        origin = self.times.origin if self.times else ""
        notes = self._time_notes(data) + own_notes + data.notes
        return replace(data, notes=notes, time_origin=origin or None)

    def _time_notes(self, data: Measurements) -> list[str]:
        times = self.times
        if times is None:
            index = self._index
            has_gaps = index is not None and np.diff(index.known).max() > 1
            gaps = f", but for the gaps in {index.title}" if index and has_gaps else ""
            return [f"No column gives the time, so the rows are taken as evenly spaced{gaps}."]
        columns = self.roles.having(TIME)
        titles = listed([column.title for column in columns])
        notes = []
        if times.read_as:
            order = f" with the {ORDER_IN_WORDS[times.order]}" if times.order else ""
            notes.append(f"Read {titles} as {times.read_as}{order}.")
        elif columns[0].place in self.roles.guessed:
            notes.append(f"Took {titles} as the time, though it is not named so.")
        if data.time_unit and (times.origin or data.time_unit != times.unit):
            since = f" from {times.origin}" if times.origin else ""
            notes.append(f"Time is counted in {data.time_unit}s{since}.")
        return notes


def _variable_notes(roles: Roles, choices: Choices) -> list[str]:
    """Every variable that was not read from a name that is plainly its own."""
    if roles.is_long:
        (names,), (values,) = roles.having(NAME), roles.having(VALUE)
        notes = [f"Read {names.title} as the variables' names, and {values.title} as their values."]
        channels = roles.channels_of_labels.items()
        taken = [
            f"{quoted(label)} for {symbol(c)}" for label, c in channels if c not in (label, SKIP)
        ]
        return notes + ([f"Took {listed(taken)}."] if taken else [])
    if choices.columns is not None:
        return []
    guessed, loose = [], []
    lone = [c for c in roles.variables if roles.roles.count(roles.roles[c.place]) == 1]
    for column in lone:
        taken_for = f"{column.title} for {symbol(roles.roles[column.place])}"
        named = match(column.name, roles.system, choices.names)
        if column.place in roles.guessed or named is None:
            guessed.append(taken_for)
        elif not named.is_exact or named.channel != roles.roles[column.place]:
            loose.append(taken_for)
    notes = [f"Took {listed(loose)}."] if loose else []
    if guessed:
        notes.append(f"No column is named as a variable, so the fit took {listed(guessed)}.")
    return notes
