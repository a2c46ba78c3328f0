"""A run's trace as the named arrays that the Lab's figures and playback refer to."""

import numpy as np

from layouts.arrays import Json, encode, floored, quantise
from lorenz_core import Experiment
from lorenz_core.kernels.jit import Array, Floats
from lorenz_core.kernels.updates import (
    AFTER,
    APPLIED,
    BEFORE,
    DENOMINATOR,
    LEVEL,
    NUMERATOR,
    OUTCOME,
    TIME,
)
from lorenz_core.methods.base import PARAMETERS, VARIABLES
from lorenz_core.recording import Trace

MOST_UPDATES = 400


def thin_updates(log: Floats, errors: Floats, marked: Array) -> Floats:
    """The first, last and `marked` updates, and in each stretch the extremes of each error."""
    if len(log) <= MOST_UPDATES:
        return log
    kept = {0, len(log) - 1, *np.flatnonzero(marked)}
    for rows in np.array_split(np.arange(len(log)), MOST_UPDATES // (2 * errors.shape[1])):
        kept.update(rows[errors[rows].argmax(axis=0)], rows[errors[rows].argmin(axis=0)])
    return log[sorted(kept)]


def _updates(experiment: Experiment, trace: Trace) -> Json:
    learned = [PARAMETERS.index(name) for name in experiment.learn]
    filtered, errors = (
        experiment.algorithm.statistical,
        abs(trace.log[:, :, AFTER] - experiment.true),
    )
    log = thin_updates(
        trace.log, errors[:, learned], filtered & (trace.log[:, 0, DENOMINATOR] == 1)
    )
    t, (start, end) = log[:, 0, TIME], trace.span
    arrays = {"update_t": encode(t, "f8")}
    arrays["step_t"] = encode([min([start, *t[:1]]), *t, end], "f8")
    skipped_t, skipped_error = [], []
    for i in learned:
        name, true = PARAMETERS[i], experiment.true[i]
        values = np.concatenate([log[:1, i, BEFORE], log[:, i, AFTER], log[-1:, i, AFTER]])
        if not len(log):
            values = np.full(2, experiment.guess[i])
        applied, skipped = log[:, i, OUTCOME] == APPLIED, log[:, i, OUTCOME] > APPLIED
        if filtered:  # it updates at every observation, so only its refits are marked
            applied &= log[:, i, DENOMINATOR] == 1
            bars = np.pad(log[:, i, LEVEL], 1, "edge") if len(log) else np.zeros(2)
            arrays[f"{name}_stderr"] = floored(bars)
            arrays[f"{name}_low"] = encode(values - 1.96 * bars, "f8")
            arrays[f"{name}_high"] = encode(values + 1.96 * bars, "f8")
        arrays[name] = encode(values, "f8")
        arrays[f"{name}_error"] = floored(values - true)
        arrays[f"{name}_marks"] = floored(np.where(applied, values[1:-1] - true, np.nan))
        terms = log[:, i][:, [BEFORE, NUMERATOR, DENOMINATOR, OUTCOME]]
        arrays[f"{name}_terms"] = encode(terms, "f8")
        skipped_t += list(t[skipped])
        skipped_error += list(values[1:-1][skipped] - true)
    return arrays | {"skipped_t": encode(skipped_t, "f8"), "skipped_error": floored(skipped_error)}


def view_box(states: Floats) -> Floats:
    """Shape (2, 3): the corners of a box for the truth and, unless it strays far, the copy."""
    truth = np.maximum(abs(states[:, :3]).max(axis=0, initial=0), 1.0)
    reach = 1.08 * np.clip(abs(states[:, -3:]).max(axis=0, initial=0), truth, 2 * truth)
    floor = min(states[:, 2].min(initial=0), max(states[:, -1].min(initial=0), -truth[2] / 2))
    return np.array([[-reach[0], -reach[1], floor], reach])


def trace_data(experiment: Experiment, trace: Trace) -> Json:
    curves, path, seen = trace.curves, trace.path, trace.observations
    arrays = {
        "t": encode(curves.t, "f8"),
        "state_error": floored(curves.values[:, 6]),
        "observed_t": encode(seen.t, "f8"),
    }
    low, high = view_box(curves.values[:, :6])
    shift = experiment.sigma + experiment.rho if experiment.algorithm.translated else 0.0
    for i, name in enumerate(VARIABLES):
        arrays[name] = encode(curves.values[:, i])
        arrays[f"copy_{name}"] = encode(curves.values[:, 3 + i])
        arrays[f"path_{name}"] = quantise(path.values[:, i])
        stray = np.clip(path.values[:, 3 + i], 3 * low[i] - high[i], 3 * high[i])
        arrays[f"path_copy_{name}"] = quantise(stray)
        if name in experiment.observe:
            column = seen.values[:, experiment.observe.index(name)]
            arrays[f"observed_{name}"] = encode(column + shift)
    arrays["path_t"] = encode(path.t - trace.span[0]) | {"offset": trace.span[0], "scale": 1}
    share = trace.observation_count / max(1, len(seen.t))
    note = f" (1 in {share:,.0f})" if share >= 1.5 else ""
    return {
        "span": trace.span,
        "arrays": arrays | _updates(experiment, trace),
        "labels": {"observed": ("z<sub>τ</sub> + σ + ρ" if shift else "observed") + note},
    }
