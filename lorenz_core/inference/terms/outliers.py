"""Outliers and breaks.

A value that stands alone is simply left out. Rows that no trajectory follows are left out together,
and it then starts afresh.

That is also the way out of a local optimum in which a trajectory took a wrong turn. Without the
rows around the turn, the parameters are found. With those, the gap is bridged, and the rows return
if the criterion is then lower.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import binary_closing, binary_dilation

from lorenz_core.inference.constants import (
    AROUND,
    EVIDENCE,
    MOST_REJECTED,
    REFERENCE_NOISE,
    SMALL_ERROR,
)
from lorenz_core.inference.likelihood.integration import defects
from lorenz_core.inference.likelihood.model import Model
from lorenz_core.inference.likelihood.observations import Observations
from lorenz_core.inference.optimiser.optimum import Optimum, lowest
from lorenz_core.inference.optimiser.refinement import by_continuation
from lorenz_core.inference.terms.process_noise import with_likeliest_process_noise
from lorenz_core.inference.terms.proposal import Neighbourhood, Proposal
from lorenz_core.support.jit import Array

_MEDIAN_OF_NORMAL = 0.6745  # of the absolute value


def _wild_values(optimum: Optimum) -> Array:
    """Those with an innovation that the criterion could pay to leave out.

    The largest go first, as they inflate the rest. A miss that no instrument would show is none.
    """
    observations = optimum.model.observations
    sizes = abs(optimum.innovations)
    usual = np.median(sizes[observations.is_seen]) / _MEDIAN_OF_NORMAL
    significant = math.sqrt(EVIDENCE + 2 * math.log(observations.count)) * usual
    visible = REFERENCE_NOISE / 10 / optimum.model.miss_share
    limit = max(significant, SMALL_ERROR * sizes.max(), visible)
    return sizes > limit


def proposals(near: Neighbourhood) -> Iterator[Proposal]:
    """Without the wildest values. Lesser ones may only be their echo in the filter."""
    optimum, observations = near.optimum, near.model.observations
    sizes = abs(optimum.innovations)
    rejected = _wild_values(optimum) & (sizes > sizes.max() / 2)
    if not rejected.any():
        return
    if observations.rejected is not None:
        rejected |= observations.rejected
    if rejected.sum() <= MOST_REJECTED * np.isfinite(observations.measured).sum():
        without = replace(observations, rejected=rejected)
        yield near.proposal(near.model.changed(observations=without))


def _leaving_out(observations: Observations, blank: Array) -> Observations:
    """The state starts afresh at each of these rows, and at the row after."""
    if not blank.any():
        return observations
    rejected = np.repeat(blank[:, None], observations.values.shape[1], axis=1)
    if observations.rejected is not None:
        rejected |= observations.rejected
    return replace(observations, rejected=rejected).cut_at(blank | np.append(False, blank[:-1]))


def _without(model: Model, rows: Array) -> Model:
    """The rows near these are left out too, and so is any short stretch between them."""
    reach = 2 * AROUND + 1
    near = binary_dilation(rows, np.ones(reach)) | model.observations.rejected_rows
    padded = np.pad(near, reach, constant_values=True)
    blank = binary_closing(padded, np.ones(reach))[reach:-reach]
    observations = _leaving_out(model.observations, blank)
    return model.by_multiple_shooting().changed(observations=observations)


def _bridged(optimum: Optimum, kept_out: Array) -> Optimum:
    """With no break but for the rows that are `kept_out`.

    The trajectory is carried through the other rows that were left out, and what follows is
    mirrored where that matches better.
    """
    model, broken = optimum.model, optimum.model.observations
    joined = model.changed(observations=_leaving_out(broken.whole(), kept_out))
    nodes = optimum.nodes.copy()
    forecasts = defects(joined, optimum.constants, nodes, broken.rejected_rows) + nodes
    nodes = np.where(np.isfinite(nodes), nodes, optimum.nodes)

    mirror = model.equations.mirror
    overlaps = np.sum(forecasts * nodes * (mirror < 0), axis=1)
    is_mirrored = np.cumsum((overlaps < 0) & np.isinf(broken.gaps)) % 2 == 1
    nodes[is_mirrored] *= mirror
    start = optimum.estimate._replace(nodes=nodes)
    return with_likeliest_process_noise(by_continuation(joined, start))


def _with_fewest_breaks(optimum: Optimum) -> Optimum:
    """No trajectory leads into the first rows, so they may stay out while the others return."""
    blank = optimum.model.observations.rejected_rows
    leading = np.logical_and.accumulate(blank)
    optimum = lowest(_bridged(optimum, np.zeros(len(blank), bool)), optimum)
    if leading.any() and (optimum.model.observations.rejected_rows > leading).any():
        return lowest(_bridged(optimum, leading), optimum)
    return optimum


def with_likeliest_breaks(optimum: Optimum) -> Optimum:
    while optimum.found and not optimum.exact:
        wild = np.asarray(_wild_values(optimum).any(axis=1))
        if not wild.any():
            break
        model = _without(optimum.model, wild)
        kept, rejected = model.observations.count, model.observations.rejected_counts.sum()
        if kept == optimum.model.observations.count or kept <= rejected:
            break
        other = with_likeliest_process_noise(by_continuation(model, optimum.estimate))
        if lowest(optimum, other) is optimum:
            break
        optimum = other
    if optimum.model.observations.cuts is None:
        return optimum
    return _with_fewest_breaks(optimum)
