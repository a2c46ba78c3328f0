"""Columns that hold what the equations leave to be measured: an input, or a constant of a run."""

from collections.abc import Mapping

import numpy as np

from lorenz_core.data.observations.columns import Column, combined
from lorenz_core.data.observations.roles import OPEN, Roles
from lorenz_core.data.observations.variables import match
from lorenz_core.support.errors import Problem, SettingsError
from lorenz_core.support.jit import Floats
from lorenz_core.support.words import listed

NO_VALUE = "no_value"
"""The code of equations with a name that has neither a value nor a column."""


def take_named_inputs(found: Roles, renamed: Mapping[str, str]) -> None:
    for column in found.having(OPEN):
        named = match(column.name, found.system, renamed)
        is_input = named is not None and named.channel in found.system.inputs
        if named and is_input and len(column.known) and named.channel not in found.roles:
            found.give(column, named.channel)


def check_inputs_are_given(found: Roles) -> None:
    given = {*found.roles, *found.channels_of_labels.values()}
    missing = [name for name in found.system.inputs if name not in given]
    if not missing:
        return
    template = (
        "{names} {have} no value, and no column has that name. Add a line such as par {example} to "
        "the equations, or say which column holds it."
    )
    example = ", ".join(f"{name}=1" for name in missing)
    have = "has" if len(missing) == 1 else "have"
    problem = Problem(NO_VALUE, template, names=listed(missing), have=have, example=example)
    found.question = SettingsError({"system": problem})


def inputs_that_label_runs(found: Roles, t: Floats) -> list[Column]:
    """Those that have several levels at most times, as doses do in a table sorted by time."""
    labelling = []
    for column in found.inputs:
        rows = np.flatnonzero(np.isfinite(column.numbers) & np.isfinite(t))
        moments = combined(found.runs()[rows], t[rows])
        levels = combined(moments, column.numbers[rows])
        level_counts = np.bincount(moments[np.unique(levels, return_index=True)[1]])
        recurs = np.bincount(column.labels[rows], minlength=1).max() > 1
        if recurs and np.mean(level_counts > 1) > 0.5:
            labelling.append(column)
    return labelling
