"""How a measured input moves between the rows at which it was measured."""

from itertools import pairwise

import numpy as np

from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.support.errors import SettingsError, quoted
from lorenz_core.support.jit import Floats

KINDS_IN_WORDS = {
    "constant": "a constant of each run",
    "held": "a measured input, held from row to row as it moves in steps",
    "linear": "a measured input, interpolated linearly between rows",
}


def kind_of_input(levels: Floats, data: Measurements) -> str:
    """A key of `KINDS_IN_WORDS`. A staircase stays as it is from most rows to the next."""
    rows = np.flatnonzero(np.isfinite(levels))
    is_in_one_run = np.diff(np.searchsorted(data.firsts, rows, side="right")) == 0
    changes = np.diff(levels[rows]) != 0
    if not changes[is_in_one_run].any():
        return "constant"
    is_later = is_in_one_run & (np.diff(data.t[rows]) > 0)
    return "held" if 2 * changes[is_later].sum() <= is_later.sum() else "linear"


def course_of_input(name: str, data: Measurements, kind: str) -> tuple[Floats, Floats]:
    """Its level at each row, and its slope from there to the next."""
    levels, slopes = data.inputs[name].copy(), np.zeros(len(data.t))
    for run, (first, stop) in enumerate(pairwise([*data.firsts, len(data.t)])):
        t, own = data.t[first:stop], levels[first:stop]
        known = np.flatnonzero(np.isfinite(own))
        if not len(known):
            label = quoted(data.run_names[run]) if data.run_names else run + 1
            raise SettingsError({"file": f"{name} has no value in run {label}."})
        if kind == "linear":
            own[:] = np.where(np.isfinite(own), own, np.interp(t, t[known], own[known]))
            np.divide(np.diff(own), np.diff(t), slopes[first : stop - 1], where=np.diff(t) > 0)
        else:
            latest = np.searchsorted(known, np.arange(len(own)), side="right") - 1
            own[:] = own[known[np.maximum(latest, 0)]]
    return levels, slopes
