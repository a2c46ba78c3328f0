"""Which hypotheses of the paper's convergence theorem a run meets, and whether it halves."""

import math
from typing import NamedTuple

import numpy as np

from lorenz_core.methods.update_log import AFTER, APPLIED, BEFORE, DENOMINATOR, IDLE, OUTCOME, TIME
from lorenz_core.paper.bounds import Bounds, absorbing_radius
from lorenz_core.paper.diagnostics import Diagnostics
from lorenz_core.support.jit import Floats
from lorenz_core.support.words import show
from lorenz_core.systems.lorenz63.settings import PARAMETERS

_ROUNDING = 1e-11  # below this a ratio of errors says nothing about the method


class Condition(NamedTuple):
    holds: bool
    text: str
    detail: str


def contraction(found: Diagnostics, i: int) -> tuple[Floats, Floats]:
    """The times of parameter i's updates, and its error after each over its error before."""
    log = found.log[:, i]
    true = found.experiment.true_over(log[:, TIME])[:, i]
    before = log[:, BEFORE] - true
    after = log[:, AFTER] - true
    counts = (log[:, OUTCOME] == APPLIED) & (abs(before) > _ROUNDING)
    return log[counts, TIME], abs(after[counts] / before[counts])


def _gain(text: str, symbol: str, mu: float, needed: Floats) -> Condition:
    least = max(0.0, float(np.max(needed)))
    return Condition(mu >= least, text, f"{symbol} = {show(mu)}; needs {show(least, 3)}")


def conditions(found: Diagnostics) -> dict[str, Condition]:
    """Over the updates in the span that was diagnosed."""
    e, log = found.experiment, found.log
    estimates = np.vstack([log[:1, :, BEFORE] if len(log) else e.guess, log[:, :, AFTER]])
    bounds = Bounds(e.true, e.nudging_gains, np.maximum(estimates, 1e-9).T)
    radius = absorbing_radius(*e.true)
    distance = math.dist(found.first_state, (0, 0, e.sigma + e.rho))
    where = f"{show(distance, 3)} from its centre" if distance < 1e8 else "It blew up"
    smallest = abs(log[:, :, DENOMINATOR][log[:, :, OUTCOME] != IDLE]).min(initial=np.inf)
    ratios = np.concatenate([contraction(found, PARAMETERS.index(p))[1] for p in e.learn])
    nudged = e.algorithm.waits_for_dip and e.clock.every == 1
    met = {
        "setting": Condition(
            e.observe == "x", "σ alone is learned, from x alone", f"observes {e.observe}"
        ),
        "clean": Condition(
            nudged and not (e.noise or e.forcing),
            "Nudging is continuous, with no noise or forcing",
            f"{e.method}, every {show(e.clock.dt_obs)}",
        ),
        "ball": Condition(
            distance <= radius,
            "The truth starts in the absorbing ball",
            f"{where}; R = {show(radius, 3)}",
        ),
        "positive": Condition(
            bool(estimates.min() >= 0),
            "No estimate is negative",
            f"the least is {show(estimates.min(), 3)}",
        ),
        "mu1": _gain(
            "μ₁ bounds the position error", "μ₁", e.nudging_gains[0], bounds.mu1_for_position
        ),
        "mu2": _gain(
            "μ₂ bounds the position error", "μ₂", e.nudging_gains[1], bounds.mu2_for_position
        ),
        "velocity": _gain(
            "μ₁ bounds the velocity error", "μ₁", e.nudging_gains[0], bounds.mu1_for_velocity
        ),
        "denominator": Condition(
            bool(e.skip_below < smallest < np.inf),
            "Every denominator stays away from zero",
            f"the least is {show(smallest, 2)}" if smallest < np.inf else "no updates",
        ),
        "conclusion": Condition(
            bool(len(ratios) and (ratios <= 0.5).all()),
            "Conclusion: each update halves the error",
            f"{(ratios <= 0.5).sum():,} of the {len(ratios):,} above rounding do",
        ),
    }
    if not e.events:
        return met
    detail = f"the first is at t = {show(e.events[0]['t'])}; the bounds stop there"
    return {"events": Condition(False, "No event disturbs the run", detail)} | met


def bounds_proved(met: dict[str, Condition]) -> tuple[bool, bool]:
    """Whether the bounds on position and on velocity are within their hypotheses."""
    position = all(met[name].holds for name in ("clean", "ball", "positive", "mu1", "mu2"))
    return position, position and met["velocity"].holds
