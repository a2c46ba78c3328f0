"""A run's trace as the named arrays that the Lab's figures and playback refer to."""

import numpy as np

from layouts.shared.arrays import Json, encode, even_times, floored, quantise
from layouts.shared.looks import channel_looks, parameter_looks
from layouts.shared.state_space import finite, view_box
from lorenz_core import Experiment
from lorenz_core.methods.update_log import (
    AFTER,
    APPLIED,
    BEFORE,
    DENOMINATOR,
    NUMERATOR,
    OUTCOME,
    REFIT,
    STDERR,
    TIME,
)
from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.thinning import Series
from lorenz_core.twin.simulation.recording import Strip, Trace
from lorenz_core.twin.simulation.truth_step import translation

MOST_UPDATES = 400

_MOST_JUMPS = 6000  # counted in each channel
_VISIBLE_JUMP = 0.004  # of the box: a pixel or two


def thin_updates(log: Floats, errors: Floats, marked: Array) -> Floats:
    """The first, last and `marked` updates, and in each slice the extremes of each error."""
    if len(log) <= MOST_UPDATES:
        return log
    kept = {0, len(log) - 1, *np.flatnonzero(marked)}
    for rows in np.array_split(np.arange(len(log)), max(8, MOST_UPDATES // (2 * errors.shape[1]))):
        kept.update(rows[errors[rows].argmax(axis=0)], rows[errors[rows].argmin(axis=0)])
    return log[sorted(kept)]


def _updates(experiment: Experiment, trace: Trace) -> Json:
    learned = list(experiment.learned)
    looks = parameter_looks(experiment.equations)
    filtered = experiment.algorithm.statistical
    errors = abs(trace.log[:, :, AFTER] - experiment.true_over(trace.log[:, 0, TIME]))
    log = thin_updates(trace.log, errors[:, learned], filtered & (trace.log[:, 0, REFIT] == 1))
    t = log[:, 0, TIME]
    start, end = trace.span
    arrays = {"update_t": encode(t, "f8")}
    step_t = np.array([min([start, *t[:1]]), *t, end])
    arrays["step_t"] = encode(step_t, "f8")
    changes = [phase.t for phase in experiment.phases if phase.changed and start < phase.t < end]
    error_t = np.sort([*step_t, *changes])  # an error also steps where the truth does
    arrays["error_t"] = encode(error_t, "f8")
    step_in_force = np.searchsorted(step_t, error_t, "right") - 1
    true_at_steps = experiment.true_over(error_t)
    true_at_updates = experiment.true_over(t)
    skipped_t, skipped_error = [], []
    for i in learned:
        name = looks[i].key
        values = np.concatenate([log[:1, i, BEFORE], log[:, i, AFTER], log[-1:, i, AFTER]])
        if not len(log):
            values = np.full(2, experiment.guess[i])
        applied = log[:, i, OUTCOME] == APPLIED
        skipped = log[:, i, OUTCOME] > APPLIED
        if filtered:  # it updates at every observation, so only its refits are marked
            applied &= log[:, i, REFIT] == 1
            stderrs = np.pad(log[:, i, STDERR], 1, "edge") if len(log) else np.zeros(2)
            arrays[f"{name}_stderr"] = floored(stderrs)
            arrays[f"{name}_low"] = encode(values - 1.96 * stderrs, "f8")
            arrays[f"{name}_high"] = encode(values + 1.96 * stderrs, "f8")
            for part, offset in (("middle", 0.0), ("low", -1.96), ("high", 1.96)):
                miss = values + offset * stderrs - experiment.true[i]
                arrays[f"{name}_percent_{part}"] = encode(100 * miss / experiment.sizes[i])
        arrays[name] = encode(values, "f8")
        arrays[f"{name}_error"] = floored(values[step_in_force] - true_at_steps[:, i])
        misses = values[1:-1] - true_at_updates[:, i]
        arrays[f"{name}_marks"] = floored(np.where(applied, misses, np.nan))
        terms = log[:, i][:, [BEFORE, NUMERATOR, DENOMINATOR, OUTCOME, REFIT]]
        arrays[f"{name}_terms"] = encode(terms, "f8")
        skipped_t += list(t[skipped])
        skipped_error += list(misses[skipped])
    return arrays | {"skipped_t": encode(skipped_t, "f8"), "skipped_error": floored(skipped_error)}


def box_of(e: Experiment, trace: Trace) -> Floats:
    """The copy's way back after a move is left out, or the view would shift under the hand."""
    truth, copy = np.split(trace.curves.values[:, :-1], 2, axis=1)
    for phase in e.phases:
        if phase.moved:
            is_returning = abs(trace.curves.t - phase.t) < e.period
            copy = np.where(is_returning[:, None], truth, copy)
    return view_box(truth, copy, e.equations.symmetry)


def whole_span(experiment: Experiment, trace: Trace) -> Json:
    """The errors and the estimates."""
    errors = {"t": _times(trace.curves.t), "state_error": floored(trace.curves.values[:, -1])}
    return errors | _updates(experiment, trace) | _signal(trace)


def _signal(trace: Trace) -> Json:
    """|y − x|, and what each update of σ divided by."""
    if not trace.signal:
        return {}
    arrays = {"signal_t": _times(trace.signal.t), "signal": floored(trace.signal.values[:, 0])}
    updates = trace.log[:, 0]
    kinds = {"made": updates[:, OUTCOME] == APPLIED, "lost": updates[:, OUTCOME] > APPLIED}
    for kind, is_of_kind in kinds.items():
        rows = updates[is_of_kind]
        rows = rows[:: 1 + len(rows) // MOST_UPDATES]
        arrays[f"signal_{kind}_t"] = encode(rows[:, TIME], "f8")
        arrays[f"signal_{kind}"] = floored(rows[:, DENOMINATOR])
    return arrays


def _times(t: Floats) -> Json:
    start = float(t[0]) if len(t) else 0.0
    return even_times(t) or encode(t - start) | {"offset": start, "scale": 1}


def _visible(jumps: Series, box: Floats) -> Series:
    """The jumps that a figure would show. Of too many, it keeps the largest."""
    low, high = box
    before, after = np.split(jumps.values, 2, axis=1)
    sizes = finite((abs(after - before) / (high - low)).max(axis=1))
    largest = np.argsort(-sizes)[: _MOST_JUMPS // len(low)]
    kept = np.sort(largest[sizes[largest] > _VISIBLE_JUMP])
    return Series(jumps.t[kept], jumps.values[kept])


def _strip(e: Experiment, strip: Strip, box: Floats, gaps: bool = False) -> Json:
    path, seen = strip.path, strip.observations
    low, high = box
    shift = translation(e, e.true_over(seen.t).T)
    jumps = _visible(strip.jumps, box)
    arrays = {"t": _times(path.t), "observed_t": _times(seen.t), "jump_t": encode(jumps.t, "f8")}
    for look in channel_looks(e.equations):
        i = look.place
        truth = finite(path.values[:, i])
        copy = finite(path.values[:, len(low) + i])
        reach = 2 * (high[i] - low[i])
        arrays[look.key] = quantise(truth)
        arrays[f"copy_{look.key}"] = quantise(copy.clip(low[i] - reach, high[i] + reach))
        for side, column in (("before", i), ("after", len(low) + i)):
            arrays[f"{side}_{look.key}"] = quantise(jumps.values[:, column].clip(-reach, reach))
        if gaps and e.equations.has_own_kernels:  # the paper's updates read them
            arrays[f"gap_{look.key}"] = encode(copy - truth)
        if look.name in e.observe:
            observed = finite(seen.values[:, e.observe.index(look.name)])
            arrays[f"observed_{look.key}"] = quantise(observed + shift)
    label = "observed + σ + ρ" if e.algorithm.translated else "observed"
    return {"arrays": arrays, "observed": label, "oneIn": strip.one_in}


def errors_data(experiment: Experiment, trace: Trace) -> Json:
    """The errors and the estimates, without the trajectories."""
    return {
        "span": trace.span,
        "arrays": whole_span(experiment, trace),
        "thinned": len(trace.log) > MOST_UPDATES,  # whether updates are missing
    }


def trace_data(
    experiment: Experiment, trace: Trace, close: bool = False, box: Floats | None = None
) -> Json:
    """`strips` show every oscillation. Seen `close`, a span beyond them gets an outline."""
    if box is None:
        box = box_of(experiment, trace)
    data = errors_data(experiment, trace)
    data["strips"] = [_strip(experiment, strip, box, close) for strip in trace.strips]
    if close and len(trace.strips) > 1:
        one_in = round(trace.observation_count / max(1, len(trace.observations.t)))
        no_jumps = Series(np.empty(0), trace.strips[0].jumps.values[:0])
        outline = Strip(trace.curves, trace.observations, one_in, no_jumps)
        data["outline"] = _strip(experiment, outline, box) | {"isOutline": True}
    return data
