"""A file to try the fit on."""

import numpy as np

from lorenz_core.batch import Batch
from lorenz_core.experiment import Experiment
from lorenz_core.tables import to_csv
from lorenz_core.truth import simulate_truth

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


def example_file() -> bytes:
    blocks = simulate_truth(Batch([EXAMPLE]), False)
    x = np.concatenate([block.observations.values[:, 0, 0].copy() for block in blocks])
    rows = np.column_stack([np.arange(len(x)) * EXAMPLE.dt_obs, x]).round(3)
    return to_csv(["time", "x"], rows.tolist()).encode()
