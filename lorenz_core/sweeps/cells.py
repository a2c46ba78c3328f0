"""What becomes of many experiments, stepped side by side with nothing recorded."""

import sys
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple, Self

from lorenz_core.attractors import Attractor, attractors
from lorenz_core.batch import batches
from lorenz_core.experiment import Experiment
from lorenz_core.explain import cause
from lorenz_core.history import Course
from lorenz_core.information import best_stderr
from lorenz_core.kernels.jit import Floats
from lorenz_core.progress import Progress
from lorenz_core.regime import Regime
from lorenz_core.result import Parameters
from lorenz_core.simulation import Simulation
from lorenz_core.verdict import Status, judge, plain_status

LAYERS = ("regime", "information")
"""What a sweep computes only when asked."""


class Outcome(NamedTuple):
    status: Status
    reason: str
    stable: bool | None = None
    """Whether P±, or for ρ ≤ 1 the origin, attract."""
    estimate: Parameters | None = None
    error: float | None = None
    """The largest absolute error of a parameter."""
    settled: float | None = None
    """From when on every parameter stayed within 1e-5; infinite if never."""
    best_stderr: Parameters | None = None
    """The layer "information": the Cramér–Rao bound."""
    attractor: Attractor | None = None
    """The layer "regime"."""

    @classmethod
    def from_json(cls, fields: Sequence[Any]) -> Self:
        status, reason, stable, estimate, error, settled, bound, attractor = fields
        estimate, bound = (triple and Parameters(*triple) for triple in (estimate, bound))
        attractor = attractor and Attractor(*attractor)
        return cls(
            Status(status), sys.intern(reason), stable, estimate, error, settled, bound, attractor
        )


def outcomes(
    experiments: Sequence[Experiment], layers: Collection[str] = (), check: Progress | None = None
) -> list[Outcome]:
    """One for each experiment, equal to the bit to its own run. `check` may raise to stop."""
    courses: dict[int, Course] = {}
    for numbers, batch in batches(dict(enumerate(experiments))):
        simulation = Simulation(batch, False, check)
        for _ in simulation:
            pass
        courses |= zip(numbers, simulation.courses(), strict=True)

    everywhere = "information" in layers
    in_doubt = {
        i: e for i, e in enumerate(experiments) if everywhere or not plain_status(e, courses[i])
    }
    bounds: dict[int, Floats] = {}
    for numbers, batch in batches(in_doubt):
        bounds |= zip(numbers, best_stderr(batch, check, not everywhere).T, strict=False)

    regimes = attractors(experiments) if "regime" in layers else None
    found = []
    for i, e in enumerate(experiments):
        course, bound = courses[i], bounds.get(i)
        status, estimate = judge(e, course, bound), Parameters(*course.estimates[-1].tolist())
        found.append(
            Outcome(
                status,
                sys.intern(cause(e, status, course, bound)),
                Regime(*e.true).stable,
                estimate,
                max(abs(a - b) for a, b in zip(estimate, e.true, strict=True)),
                course.settled,
                Parameters(*bounds[i].tolist()) if everywhere else None,
                regimes[i] if regimes else None,
            )
        )
    return found
