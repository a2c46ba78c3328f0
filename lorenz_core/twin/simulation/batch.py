"""Experiments that keep the same time, laid side by side in the lanes of vector registers."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from lorenz_core.methods.base import MethodSettings
from lorenz_core.support.clock import Clock
from lorenz_core.support.jit import Floats
from lorenz_core.support.lanes import WIDTH, zeros
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.settings import SETTINGS

_WORTH_LANES = 4  # fewer experiments than this are quicker one by one
_NEGLIGIBLE = 1e-9  # the paper's methods magnify noise some hundred times, not ten thousand


class Batch:
    """One experiment, or up to `WIDTH` with one clock, method and seed, and the same events."""

    def __init__(self, experiments: Sequence[Experiment], clock: Clock | None = None) -> None:
        self.experiments = list(experiments)
        self.first = experiments[0]
        self.clock = clock or self.first.clock
        self.lanes = 1 if len(experiments) == 1 else WIDTH

    def gather(self, pick: Callable[[Experiment], Sequence[float]]) -> Floats:
        """Shape (values, lanes). Spare lanes repeat the last experiment."""
        rows = [list(pick(experiment)) for experiment in self.experiments]
        rows += rows[-1:] * (self.lanes - len(rows))
        gathered = zeros(len(rows[0]), self.lanes)
        gathered.T[:] = rows
        return gathered

    def phase_opened_by(self, observation: int) -> int | None:
        """The index of the phase that events open at this observation, if any do."""
        if not self.first.events:
            return None
        firsts = [phase.first for phase in self.first.phases]
        return firsts.index(observation) if observation in firsts else None

    def true_in(self, phase: int) -> Floats:
        """Shape (parameters, lanes): the truth in the phase of that index."""
        return self.gather(lambda e: e.phases[phase].true)

    def gather_setting(self, name: str) -> Floats:
        """Shape (1, lanes). It is 0 where the setting has no effect."""
        if not self.first.uses(name):
            return zeros(1, self.lanes)
        return self.gather(lambda e: [getattr(e, name)])

    def method_settings(self, check_cancelled: Callable[[], None] = lambda: None) -> MethodSettings:
        """All that the method may know. The truth is not among it."""
        first = self.first
        own = first.algorithm.uses & SETTINGS.keys()  # the copy's start is in `start`
        return MethodSettings(
            clock=self.clock,
            system=first.equations,
            observed=first.observed,
            learned=first.learned,
            guess=self.gather(lambda e: e.guess),
            start=self.gather(lambda e: e.copy_start),
            own={name: self.gather_setting(name) for name in own},
            scheme=first.stepping,
            check_cancelled=check_cancelled,
        )


def lane_key(e: Experiment) -> object:
    """Experiments can share a batch if this is equal."""
    same_code = e.system, e.method, e.observe, e.learn, e.stepping, e.as_published
    same_random_numbers = e.seed, e.noise > 0, e.forcing > 0
    same_information = disturbed(e), e.tangent_step
    return same_code, e.timing, e.events, same_random_numbers, same_information


def disturbed(e: Experiment) -> bool:
    """Whether noise or forcing may be what keeps it from being recovered."""
    return e.noise + e.forcing > _NEGLIGIBLE * e.amplitude


def batches(experiments: Mapping[int, Experiment]) -> Iterator[tuple[list[int], Batch]]:
    """Numbered experiments, put into as few batches as they allow."""
    groups: dict[object, list[int]] = {}
    for number, e in experiments.items():
        key = number if e.algorithm.statistical else lane_key(e)
        groups.setdefault(key, []).append(number)
    for group in groups.values():
        for first in range(0, len(group), WIDTH):
            together = group[first : first + WIDTH]
            if len(together) >= _WORTH_LANES:
                yield together, Batch([experiments[number] for number in together])
            else:
                yield from (([number], Batch([experiments[number]])) for number in together)
