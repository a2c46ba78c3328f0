"""What a system may know of its equilibria. `lorenz63/regime.py` is the example."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from lorenz_core.support.jit import Array, Floats


class Threshold(NamedTuple):
    """The value of one parameter at which the fixed points lose their stability."""

    parameter: str
    value: float
    label: str


class Regime(Protocol):
    """The fixed points of a system at given parameters, and whether they attract."""

    @property
    def stable(self) -> bool:
        """Whether a fixed point attracts."""

    @property
    def fixed_points(self) -> list[tuple[float, ...]]:
        """Those other than the origin."""

    @property
    def resting_place(self) -> str:
        """Where the truth would come to rest, as a sentence names it."""

    @property
    def threshold(self) -> Threshold | None:
        """None if the fixed points are stable for every value of that parameter."""

    @property
    def hidden_at_rest(self) -> Mapping[str, str]:
        """The parameters that a state at rest does not show, each with a clause that says why."""

    def distance_from_rest(self, state: Sequence[float]) -> float:
        """The distance to the nearest resting place."""

    def describe(self) -> str:
        """The regime in one line."""

    def stable_over(self, varied: Mapping[str, Floats]) -> tuple[Array, Array]:
        """Where a fixed point attracts, and where `fixed_points` exist, as parameters vary."""

    def decay_rate_over(self, varied: Mapping[str, Floats]) -> Floats:
        """How fast an orbit nears `fixed_points`: negative if they repel, NaN if there are none."""

    def bifurcations(self, parameter: str, varied: Mapping[str, Floats]) -> dict[str, list[Floats]]:
        """By label, the branches of values of `parameter` at which the regime changes."""
