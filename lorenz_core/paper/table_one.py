"""The paper's Table 1: the smallest μ₁, in tens, that recovers σ."""

from typing import NamedTuple

from lorenz_core.paper.bounds import Bounds
from lorenz_core.support.progress import Progress
from lorenz_core.support.words import show
from lorenz_core.sweeps.cells import outcomes
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.description.experiment import Experiment

GAINS = range(10, 321, 10)

PRINTED = {
    (10, 30): (20, 2.6525e7),
    (10, 50): (20, 1.3384e8),
    (10, 100): (50, 1.5092e9),
    (10, 150): (60, 6.7527e9),
    (10, 200): (60, 2.0036e10),
    (50, 30): (None, None),
    (50, 50): (210, 1.0310e9),
    (50, 100): (130, 5.2165e9),
    (50, 150): (60, 1.6484e10),
    (50, 200): (90, 4.0240e10),
}
"""For each (σ, ρ), the paper's smallest μ₁ and its μ_c."""

HEADER = ("σ", "ρ", "Smallest μ₁", "The paper's", "Error there", "μ_c", "The paper's μ_c")


class Entry(NamedTuple):
    sigma: float
    rho: float
    smallest: float | None
    printed_smallest: float | None
    error: float | None
    critical: float
    """μ_c, from the paper's condition with the classical absorbing ball."""
    printed_critical: float | None

    def texts(self) -> list[str]:
        return ["none" if value is None else show(value, 3) for value in self]


def table_one(progress: Progress | None = None) -> list[Entry]:
    entries = []
    for done, ((sigma, rho), printed) in enumerate(PRINTED.items()):
        if progress:
            progress(done / len(PRINTED))
        e = Experiment(method="continuous", sigma=sigma, rho=rho, relax=5, t_end=200)
        tried = zip(GAINS, outcomes([e.replace(mu1=mu) for mu in GAINS]), strict=True)
        good = ((mu, found.error) for mu, found in tried if found.status == Status.RECOVERED)
        smallest, error = next(good, (None, None))
        critical = float(Bounds(e.true, e.nudging_gains, e.guess).mu1_for_position)
        entries.append(Entry(sigma, rho, smallest, printed[0], error, critical, printed[1]))
    return entries
