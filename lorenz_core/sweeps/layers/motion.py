"""How much the truth moves while it is observed."""

import numpy as np

from lorenz_core.support.jit import Array, Floats, kernel
from lorenz_core.support.lanes import aligned, pack, view, zeros
from lorenz_core.support.progress import Progress
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.truth import simulate_truth


@kernel
def _add_moments(samples: Array, origins: Array, moments: Array) -> None:
    truth = view(samples)
    origin = view(origins)
    sums = view(moments)
    for k in range(len(truth)):
        for i in range(len(origin)):
            offset = truth[k, 0, i] - origin[i]
            sums[0, i] += offset
            sums[1, i] += offset * offset


def motion(batch: Batch, progress: Progress | None = None) -> Floats:
    """For each lane, the root-mean-square distance of the observed states from their mean."""
    n = len(batch.first.equations.variables)
    moments = zeros(2, n, batch.lanes)
    origin = None
    for truth in simulate_truth(batch, True, progress):
        if origin is None:  # offsets from a point of the orbit keep a tiny motion's digits
            origin = aligned(truth.samples[0, 0, :n])
        _add_moments(pack(truth.samples), pack(origin), pack(moments))
    mean, mean_square = moments / batch.clock.count
    with np.errstate(all="ignore"):  # a truth that blew up has no number
        distances: Floats = np.sqrt(np.maximum(mean_square - mean**2, 0).sum(axis=0))
    return distances
