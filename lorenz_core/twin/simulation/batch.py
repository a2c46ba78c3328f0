"""Experiments that keep the same time, laid side by side in lanes."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from lorenz_core.methods.base import MethodSettings
from lorenz_core.support.clock import Clock
from lorenz_core.support.jit import Floats
from lorenz_core.support.lanes import WIDTH, aligned
from lorenz_core.twin.description.experiment import TRIPLES, Experiment

_WORTH_LANES = 4  # fewer experiments than this are quicker one by one
_NEGLIGIBLE = 1e-9  # the paper's methods magnify noise some hundred times, not ten thousand


class Batch:
    """One experiment, or up to `WIDTH` with one clock, method and seed."""

    def __init__(self, experiments: Sequence[Experiment], clock: Clock | None = None) -> None:
        self.experiments = list(experiments)
        self.first = experiments[0]
        self.clock = clock or self.first.clock
        self.lanes = 1 if len(experiments) == 1 else WIDTH

    def gather(self, pick: Callable[[Experiment], Sequence[float]]) -> Floats:
        """Shape (values, lanes). Spare lanes repeat the last experiment."""
        rows = [pick(experiment) for experiment in self.experiments]
        rows += rows[-1:] * (self.lanes - len(rows))
        return aligned(np.array(rows, dtype=float).T)

    def method_settings(self, pulse: Callable[[], None] = lambda: None) -> MethodSettings:
        interval = "relax" if self.first.uses("relax") else "dt_param"
        first = self.first
        return MethodSettings(
            clock=self.clock,
            system=first.equations,
            lorenz=first.lorenz,
            blow_up=first.blow_up,
            observed=first.observed,
            learned=first.learned,
            guess=self.gather(lambda e: e.guess),
            start=self.gather(lambda e: e.copy_start),
            mu=self.gather(lambda e: (e.mu1, e.mu2, e.mu3))
            * [[first.uses(n)] for n in TRIPLES["mu"]],
            mu_param=self.gather(lambda e: [e.mu_param]),
            gain=self.gather(lambda e: [e.gain]),
            interval=self.gather(lambda e: [math.inf if e.held else getattr(e, interval)]),
            scheme=first.stepping,
            pulse=pulse,
        )


def lane_key(e: Experiment) -> object:
    """Experiments can share a batch if this is equal."""
    form = e.system, e.method, e.observe, e.learn, e.stepping, e.as_published
    return form, e.timing, e.seed, e.noise > 0, e.forcing > 0, disturbed(e), e.tangent_step


def disturbed(e: Experiment) -> bool:
    """Whether noise or forcing may be what keeps it from being recovered."""
    return e.noise + e.forcing > _NEGLIGIBLE * e.swing


def batches(experiments: Mapping[int, Experiment]) -> Iterator[tuple[list[int], Batch]]:
    """Numbered experiments, put into as few batches as they allow."""
    groups: dict[object, list[int]] = {}
    for number, e in experiments.items():
        groups.setdefault(number if e.algorithm.statistical else lane_key(e), []).append(number)
    for group in groups.values():
        for first in range(0, len(group), WIDTH):
            together = group[first : first + WIDTH]
            for numbers in [together] if len(together) >= _WORTH_LANES else [[n] for n in together]:
                yield numbers, Batch([experiments[number] for number in numbers])
