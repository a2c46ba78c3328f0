"""Files to try the fit on."""

import numpy as np

from lorenz_core.support.tables import to_csv
from lorenz_core.systems.catalogue import LORENZ
from lorenz_core.systems.scales import usual_scales
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.truth import simulate_truth

_ROWS = 600

EXAMPLE = Experiment(
    method="filter",
    true=(12, 35, 2.2),
    observe="x",
    noise=1,
    t_end=24,
    dt_obs=0.04,
    dt=0.002,
    spin_up=5,
)

OUTBREAK = Experiment(
    system="sir",
    method="filter",
    true=(0.42, 0.14),
    observe="I",
    noise=0.012,
    t_end=48,
    dt_obs=4,
    dt=0.05,
    spin_up=0,
)
"""It starts as the equations say, so a fit may take the start as known."""


def series_file(e: Experiment) -> bytes:
    """What an experiment observes, as a table."""
    blocks = simulate_truth(Batch([e]), False)
    values = np.concatenate([block.observations.values[:, :, 0].copy() for block in blocks])
    decimals = 3 if e.equations.has_known_scales else 12
    rows = np.column_stack([np.arange(len(values)) * e.dt_obs, values]).round(decimals)
    return to_csv(["time", *e.observe], rows.tolist()).encode()


def _example_of(source: str) -> Experiment:
    """Parameters up to a tenth off the system's own, and noise of 2% of the least spread."""
    usual = Experiment(system=source, method="filter")
    system, spreads = usual.equations, usual_scales(usual.equations).deviations
    moved = np.multiply(system.values, 1 + 0.1 * np.cos(2 * np.arange(len(system.values))))
    return usual.replace(
        true=moved.clip(*np.transpose(system.bounds)),
        t_end=min(usual.t_end, _ROWS * usual.dt_obs),
        noise=0.02 * spreads[: len(system.variables)].min(),
    )


def example_file(source: str = LORENZ) -> bytes:
    return series_file(EXAMPLE if source == EXAMPLE.system else _example_of(source))


def outbreak_file() -> bytes:
    """The share that is infected, on a dozen days after the start."""
    _, _, *lines = series_file(OUTBREAK).decode().splitlines()
    rows = np.loadtxt(lines, delimiter=",").round(3)
    return to_csv(["day", "I"], rows.tolist()).encode()
