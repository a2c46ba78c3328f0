"""How much the truth moves while it is observed."""

import numpy as np

from lorenz_core.methods.base import packed
from lorenz_core.support.jit import Array, Floats, kernel
from lorenz_core.support.lanes import aligned, view, zeros
from lorenz_core.support.progress import Progress
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.truth import simulate_truth


@kernel
def _add_moments(samples: Array, origins: Array, moments: Array) -> None:
    truth, origin, sums = view(samples), view(origins), view(moments)
    for k in range(len(truth)):
        for i in range(len(origin)):
            offset = truth[k, 0, i] - origin[i]
            sums[0, i] += offset
            sums[1, i] += offset * offset


def motion(batch: Batch, progress: Progress | None = None) -> Floats:
    """For each lane, the root-mean-square distance of the observed states from their mean."""
    moments, origin = zeros(2, n := len(batch.first.start), batch.lanes), None
    for stretch in simulate_truth(batch, True, progress):
        if origin is None:  # offsets from a point of the orbit keep a tiny motion's digits
            origin = aligned(stretch.samples[0, 0, :n])
        _add_moments(*packed(stretch.samples, origin, moments))
    mean, square = moments / batch.clock.count
    with np.errstate(all="ignore"):  # a truth that blew up has no number
        return np.sqrt(np.maximum(square - mean**2, 0).sum(axis=0))  # type: ignore[no-any-return]
