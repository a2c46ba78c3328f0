"""A believed fit in words: one sentence, and notes on what it found and what it assumes."""

import numpy as np

from lorenz_core.data.fitting.account import Account
from lorenz_core.data.fitting.forecasts import Forecasts
from lorenz_core.data.fitting.frames import Candidate, faults_of
from lorenz_core.data.fitting.subject import TIME_SCALE, Fault
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.support.words import counted, listed, show
from lorenz_core.systems.integrators import EULER
from lorenz_core.systems.system import symbol
from lorenz_core.twin.assessment.messages import combination_in_words
from lorenz_core.twin.assessment.reasons import combinations

_EXACT = 1e-5  # of the spread: a smaller misfit is the file's rounding
_NEAR_ONE = 0.25  # a time scale this near to 1 is a clock's error, not another unit


def time_in_words(time: float, data: Measurements, digits: int) -> str:
    """With the unit of the data's times, where that is known."""
    number = show(time, digits)
    return f"{number} {data.time_unit}{'s' * (number != '1')}" if data.time_unit else number


def time_axis_title(data: Measurements) -> str:
    if not data.timed:
        return "row"
    return f"time ({data.time_unit}s)" if data.time_unit else "time"


def fault_name(found: Candidate, fault: Fault) -> str:
    channel = symbol(found.setup.data.channels[fault.channel])
    return "the time scale" if fault == TIME_SCALE else f"the {fault.kind} of {channel}"


def noise_of(found: Candidate) -> float:
    """The standard deviation of the observations about the orbit, in the file's units."""
    model, orbit = found.model, found.orbit
    scales = found.setup.frame.scales[[*range(len(model.channels)), *model.differenced]]
    counts = orbit.record.counts
    variance = (orbit.noise * scales) ** 2 @ counts / max(1.0, counts.sum())
    return float(np.sqrt(variance / (1 - model.correlation**2)))


def _calibration(found: Candidate) -> str:
    faults, units, data = found.setup.freed(found.model), found.units, found.setup.data
    parts = []
    if TIME_SCALE in faults:
        scale = units[TIME_SCALE]
        if data.timed and abs(scale - 1) < _NEAR_ONE:
            how = f"{show(100 * abs(1 / scale - 1), 2)}% too {'long' if scale < 1 else 'short'}"
            parts.append(f"times that are {how}")
        else:
            parts.append(f"rows {show(scale * data.cadence, 3)} time units apart")
    others = [fault for fault in faults if fault != TIME_SCALE]
    if len(others) > 2:
        parts.append("a gain and an offset for each column")
    else:
        names = [symbol(data.channels[fault.channel]) for fault in others]
        parts += [
            f"{'a' if f.kind == 'gain' else 'an'} {f.kind} of {show(units[f], 3)} in {name}"
            for f, name in zip(others, names, strict=True)
        ]
    return f", given {listed(parts)}" if parts else ""


def _rows_of(found: Candidate) -> str:
    data = found.setup.data
    names = (
        ", ".join(map(symbol, data.names))
        if len(data.names) <= 6
        else f"{len(data.names)} variables"
    )
    return f"these {len(data.t):,} rows of {names}"


def fitted_sentence(account: Account, vague: list[str]) -> str:
    found, orbit = account.best, account.best.orbit
    opening = f"{found.setup.subject.name} explain {_rows_of(found)}{_calibration(found)}, "
    noise = f"noise of {show(noise_of(found), 2)}"
    if found.model.differenced:
        noise += f" whose correlation from row to row is {show(found.model.correlation, 2)}"
    if account.loose_solver:
        ending = f"with {noise} and a small error like that of a solver with a loose tolerance."
    elif orbit.explains:
        ending = f"with {noise}."
    elif found.miss < _EXACT:
        ending = f"to within {show(found.miss, 1)} of their spread."
    elif account.forced:
        pace, gains, _ = found.model.units()
        forcing = orbit.forcing / np.sqrt(pace * np.mean(gains[: len(found.model.start)] ** 2))
        ending = f"with {noise} and random forcing of about {show(forcing, 1)}."
    else:
        ending = "apart from a small error that is not noise. The error bars allow for it."
    traded = {name for group in account.trades for name in group}
    lost = [symbol(name) for name in vague if name not in traded]
    groups = combinations(account.trades, found.setup.subject.system.variables)
    sentences = [combination_in_words(**group.values) for group in groups]
    return " ".join(
        [opening + ending, *sentences, *[f"They do not determine {listed(lost)}."] * bool(lost)]
    )


def ambiguous_sentence(account: Account) -> str:
    """It names the unobserved variable in which the first two answers differ most."""
    found, other = account.best, Candidate(account.best.setup, account.rivals[0])
    data, variables = found.setup.data, found.setup.subject.system.variables
    ours, theirs = (answer.states()[:, : len(variables)] for answer in (found, other))
    mirror = found.model.mirror(found.orbit.record.plain.counts)[: len(variables)]
    apart = np.minimum(*(np.sqrt(np.mean((ours - s * theirs) ** 2, axis=0)) for s in (1, mirror)))
    shares = [
        0.0 if i in data.seen else apart[i] / (ours[:, i].std() + 1e-300) for i in range(len(apart))
    ]
    i, count = int(np.argmax(shares)), len(account.rivals) + 1
    opening = f"{'Two' if count == 2 else count} answers explain {_rows_of(found)} equally well."
    why = f"there they differ by about {show(apart[i], 2)}"
    return f"{opening} Measuring {symbol(variables[i])} would decide: {why}."


def forecast_sentence(forecasts: Forecasts, data: Measurements) -> str:
    rows = max(1, round(forecasts.horizon / data.time_a_row))
    length = time_in_words(rows * data.time_a_row, data, 2)
    span = counted(rows, "row") + (f", a time of {length}" if data.timed else "")
    span = length if data.time_unit else span
    held = "as long as they were tried: " if forecasts.to_the_end else "about "
    return f"Forecasts of unseen rows hold for {held}{span}."


def assumptions(account: Account) -> list[str]:
    found, model, notes = account.best, account.best.model, []
    setup = found.setup
    if account.stepped:
        scheme, step = (
            "forward Euler" if model.scheme == EULER else "RK4",
            model.step * model.units()[0],
        )
        notes.append(f"The fit takes {scheme} steps of {show(step, 2)}, as the series seems to.")
    fixed = [
        f for f in faults_of(setup.data) if f not in (*setup.freed(model), *setup.subject.known)
    ]
    kinds = {fault.kind for fault in fixed}
    parts = {"time_scale": "the times are right", "gain": "gains are 1", "offset": "offsets are 0"}
    if kinds:
        other = "any other " * bool({fault.kind for fault in setup.freed(model)} & kinds)
        taken = listed(
            [
                (other if kind != "time_scale" else "") + text
                for kind, text in parts.items()
                if kind in kinds
            ]
        )
        notes.append(
            f"The answer assumes that {taken}. A calibration error too small to show in this "
            "series could move it by more than its standard errors."
        )
    mirrored = setup.subject.mirrored
    if mirrored and set(mirrored).isdisjoint(setup.data.seen):
        names = listed([setup.data.channels[i] for i in mirrored])
        notes.append(
            f"From {setup.data.observed} alone, {names} are known only up to their common sign."
        )
    if left_out := found.orbit.record.left_out:
        notes.append(f"Left out {left_out:,} values around jumps that no orbit follows.")
    return notes
