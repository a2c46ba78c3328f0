"""Whether a series was computed with coarse steps, which the fit must then take too.

Forward Euler with a step of 0.01 moves the best fit of Lorenz-63 by per cents.
"""

import math
from typing import NamedTuple

import numpy as np

from lorenz_core.data.fitting.calibration import calibrated
from lorenz_core.data.fitting.frames import Candidate
from lorenz_core.methods.filtering.mending import refine
from lorenz_core.methods.filtering.orbit import Descent, Orbit
from lorenz_core.methods.filtering.record import Record
from lorenz_core.methods.filtering.trust import at_rest
from lorenz_core.support.jit import Floats
from lorenz_core.systems.integrators import EULER, RK4
from lorenz_core.systems.scales import rounded

_STEP_RANGES = {EULER: (0.0004, 0.05), RK4: (0.004, 0.15)}  # in the filter's time
_TRIAL_ROWS = 1500
_HALVINGS = 3
_MOST_STEPS = 300  # for each row, on average: bursts of close rows must not set a tiny step
_STRONG, _SOME = 30.0, 12.0  # in −2·log likelihood
_SPARE = 1 + 1e-3  # so that rounded times do not add a step


class Finding(NamedTuple):
    record: Record | None = None
    """With another scheme or step, on strong evidence."""
    doubt: Floats | float = 0.0
    """On weaker evidence: how far that scheme would move each parameter."""


def _usual_steps(scheme: int, cadence: float, pace: float) -> list[float]:
    """Round ones in the equations' time, and simple parts of the cadence, that divide it."""
    low, high = _STEP_RANGES[scheme]
    decade = 10.0 ** math.floor(math.log10(rounded(low * pace)))
    round_ones = [m * decade * 10**k / pace for k in range(4) for m in (1, 2, 2.5, 5)]
    counts = {1, 2, 3, 4, 5, 10} | {
        round(cadence / step)
        for step in round_ones
        if abs(cadence / step - round(cadence / step)) < 1e-3
    }
    return [cadence / count for count in sorted(counts) if count and low <= cadence / count <= high]


def likelier_scheme(found: Candidate, whole: Record) -> Finding:
    orbit, model = found.orbit, found.orbit.record.model
    if orbit.exact or math.isinf(orbit.cost) or at_rest(orbit):
        return Finding()
    head, cadence = whole.rows(0, _TRIAL_ROWS), whole.cadence
    spans = (float(np.nan_to_num(record.gaps, posinf=0).mean()) for record in (head, whole))
    shortest, start = (
        max(cadence, *spans) / _MOST_STEPS,
        orbit.estimate._replace(nodes=orbit.nodes[:_TRIAL_ROWS]),
    )

    def fitted(scheme: int, step: float) -> Orbit:
        return refine(head.under(model.changed(scheme=scheme, step=step * _SPARE)), start)

    schemes = [EULER] if orbit.explains else [EULER, RK4]
    choices = [
        (scheme, step)
        for scheme in schemes
        for step in _usual_steps(scheme, cadence, model.units()[0])
        if step >= shortest
    ]
    finer = RK4, model.step / 4  # a fast orbit may outrun our own steps
    choices += [finer] * (not orbit.explains and orbit.record.size > 1e3 * orbit.typical_noise)
    if not choices:
        return Finding()
    (scheme, step), best = min(((c, fitted(*c)) for c in choices), key=lambda pair: pair[1].cost)
    own = fitted(model.scheme, model.step)
    gain, tight = own.cost - best.cost, best.explains or best.misfit < 0.01 * own.misfit
    if gain <= _SOME:
        return Finding()
    rival = calibrated(Candidate(found.setup, own))  # a wrong gain or offset can pass for a scheme
    lead = rival.deviance - Candidate(found.setup, best).deviance
    if gain > _STRONG and lead > _SOME and (tight or (scheme, step) == finer):
        return Finding(whole.under(model.changed(scheme=scheme, step=step * _SPARE)))
    apart = abs(best.parameters - rival.orbit.parameters[: len(best.parameters)])
    return Finding(None, apart if lead > -_SOME else 0.0)


def with_fine_steps(found: Candidate) -> Candidate:
    """Halves our own step for as long as that moves the answer, as a sharp switch makes it do."""
    for _ in range(_HALVINGS):
        orbit, model = found.orbit, found.model
        if orbit.exact:
            break
        step = min(model.step, orbit.record.cadence) / 2
        descent = Descent(*found.under(model.changed(step=step)))
        if (abs(descent.descend(1).orbit().parameters - orbit.parameters) < orbit.stderr / 2).all():
            break
        finer = Candidate(found.setup, descent.settle())
        if not finer.deviance < found.deviance + _SOME:
            break
        found = finer
    return found
