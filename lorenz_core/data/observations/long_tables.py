"""Long tables, in which one column names the variable of each row and another gives its value."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lorenz_core.data.observations.columns import Column
from lorenz_core.data.observations.variables import SKIP, match, some
from lorenz_core.data.reading.names import (
    is_derived,
    is_petab_extra,
    says_names,
    says_values,
)
from lorenz_core.data.reading.table import MAX_COLUMNS
from lorenz_core.support.errors import Problem, SettingsError, quoted
from lorenz_core.systems.system import System


class LongTable(NamedTuple):
    names: Column
    values: Column | None
    """None if it cannot be told which column holds them."""


def _values_among(columns: Sequence[Column], system: System) -> Column | None:
    """The one that is named for values or for a variable, or else the only one with no role."""
    numeric = [c for c in columns if not c.is_text and len(c.known) and not c.says_time]
    numeric = [c for c in numeric if not is_derived(c.name) and not is_petab_extra(c.name)]
    unknown = [c for c in numeric if c.varies and not c.says_run and not c.says_index]
    unknown = [c for c in unknown if c.place not in c.table.coordinates]
    for found in (
        [column for column in numeric if says_values(column.name)],
        [column for column in numeric if match(column.name, system, {})],
        unknown,
        # A time comes again for each name, and values hardly ever do.
        [c for c in unknown if 3 * (c.labels.max() + 1) > 2 * len(c.known) and not c.is_counter],
    ):
        if len(found) == 1:
            return found[0]
    return None


def find_long_table(
    columns: Sequence[Column], system: System, renamed: Mapping[str, str]
) -> LongTable | None:
    """By labels that name variables, or else by headings such as "variable" and "value"."""
    wide = [c for c in columns if not c.is_text and match(c.name, system, renamed)]
    if len(wide) > 1:
        return None
    by_heading = None
    for column in columns:
        may_name = (column.is_text and not column.date_kind) or says_names(column.name)
        labels = column.label_names(MAX_COLUMNS) if may_name and column not in wide else None
        if not labels or is_petab_extra(column.name):
            continue
        named = sum(match(label, system, renamed) is not None for label in labels)
        values = _values_among([other for other in columns if other is not column], system)
        if wide:  # a column called y may hold the values of x, y and z
            if named > 1 and not column.says_run:
                return LongTable(column, values if says_names(column.name) else None)
        elif named == len(labels) or (named and not column.says_run):
            return LongTable(column, values)
        elif values and len(labels) > 1 and not column.says_run and not by_heading:
            could_be_variables = says_values(values.name) and len(system.variables) > 1
            if says_names(column.name) or could_be_variables:
                by_heading = LongTable(column, values)
    return by_heading


def channels_of_labels(
    column: Column, system: System, renamed: Mapping[str, str]
) -> dict[str, str]:
    """For each label, in the order of `Column.labels`: its variable, or `SKIP`."""
    labels = column.label_names(MAX_COLUMNS)
    if labels is None:
        problem = f"{column.title} holds over {MAX_COLUMNS} names, too many to be variables."
        raise SettingsError({"columns": problem})
    matches = {label: match(label, system, renamed) for label in labels}
    exact = {found.channel for found in matches.values() if found and found.is_exact}
    loose = [found.channel for found in matches.values() if found and not found.is_exact]
    channels = {}
    for label, found in matches.items():
        is_alone = found and found.channel not in exact and loose.count(found.channel) == 1
        channels[label] = found.channel if found and (found.is_exact or is_alone) else SKIP
    return channels


def names_question(column: Column, labels: Sequence[str], system: System) -> SettingsError:
    names = some([quoted(label) for label in labels])
    doubt = (
        f"The names in {column.title} are {names}, and the equations have {some(system.channels)}."
    )
    example = f"{labels[0][:40]}={system.channels[0]}" if labels else ""
    template = "{doubt} Say which is which in `names`, as in {example}."
    problem = Problem("unknown_names", template, doubt=doubt, example=example)
    return SettingsError({"names": problem})
