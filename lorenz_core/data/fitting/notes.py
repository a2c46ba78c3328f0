"""The notes of a fit on what it assumes."""

from collections.abc import Sequence

import numpy as np

from lorenz_core.data.fitting.modelling import Modelled
from lorenz_core.data.fitting.wording import MOST_NAMED, percent
from lorenz_core.inference.intervals import Uncertainty
from lorenz_core.inference.likelihood.model import Model
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.terms.calibration import undetected_share
from lorenz_core.support.named import Named
from lorenz_core.support.words import counted, first_few, listed, show
from lorenz_core.systems.integrators import EULER
from lorenz_core.systems.system import symbol


def _on_calibration(optimum: Optimum) -> list[str]:
    model, equations = optimum.model, optimum.model.equations
    held = {place for place in equations.open_calibration if model.places[place] < 0}
    parts = ["the times are right"] if equations.time_scale in held else []
    for places, claim in ((equations.gains, "gains are 1"), (equations.offsets, "offsets are 0")):
        if held.intersection(places.tolist()):
            has_others = (model.places[places] >= 0).any()
            parts.append(f"any other {claim}" if has_others else claim)
    if not parts:
        return []
    if model.calibration:
        share = percent(undetected_share(optimum))
        return [
            f"The estimates assume that {listed(parts)}. One calibration error can pass for "
            f"another, so the error bars allow for each to be {share} off. Fixing what you "
            "know of the units narrows them."
        ]
    return [
        f"The answer assumes that {listed(parts)}. A calibration error too small to show in this "
        "series could move it by more than its standard errors."
    ]


def on_the_start(found: Modelled) -> list[str]:
    subject, data, times = found.subject, found.data, found.data.start_times
    if times is None:
        return []
    variables = subject.system.variables
    known = []
    for i, value in subject.start.items():
        how = "from its formula" if value is None else f"= {show(value)}"
        known.append(f"{symbol(variables[i])} {how}")
    when = "the first row of each run" if np.ptp(times) else f"t = {show(times[0], 10)}"
    if times[0] == data.t[0] != 0 and not np.ptp(times):
        when = f"the first row, {when}"
    note = f"The start is taken as known at {when}: {first_few(known, MOST_NAMED)}."
    if len(known) < len(variables):
        note += " The other initial conditions are estimated."
    return [note]


def on_held(names: Sequence[str]) -> str:
    held = listed([symbol(name) for name in names])
    return f"Held {held} as given, since the data show only a combination with other parameters."


def _on_breaks(model: Model) -> list[str]:
    left_out, breaks = int(model.observations.rejected_counts.sum()), model.observations.breaks
    observations = model.observations
    if left_out and observations.rejected is not None and not observations.rejected_rows.any():
        times = observations.t[observations.rejected.any(axis=1)]
        when = first_few([show(t) for t in times], MOST_NAMED)
        return [f"Left out {counted(left_out, 'outlier')}, at t = {when}."]
    if left_out:
        return [f"Left out {counted(left_out, 'value')} around jumps that no orbit follows."]
    if breaks:
        return [f"The state is estimated afresh after {counted(breaks, 'long gap')}."]
    return []


def assumptions(
    found: Modelled, optimum: Optimum, errors: Uncertainty, far_optima: Sequence[Named]
) -> list[str]:
    model, data = optimum.model, found.data
    notes = []
    if model.integrator.made_the_data:
        scheme = "forward Euler" if model.integrator.scheme == EULER else "RK4"
        step = model.integrator.step * optimum.constants[model.equations.time_scale]
        notes.append(f"The fit takes {scheme} steps of {show(step, 2)}, as the series seems to.")
    notes += _on_calibration(optimum)
    if errors.runs_differ:
        notes.append("The runs differ by more than their noise. The error bars allow for that.")
    if far_optima:
        pairs = far_optima[0]._asdict().items()
        values = first_few([f"{symbol(name)} = {show(v, 3)}" for name, v in pairs], MOST_NAMED)
        notes.append(f"Another answer fits as well, but is far from the guesses: {values}.")
    if (model.equations.mirror < 0).any():
        names = listed([data.channels[i] for i in found.subject.mirrored])
        sign = "are known only up to their common sign"
        notes.append(f"From {data.observed} alone, {names} {sign}.")
    return notes + _on_breaks(model)
