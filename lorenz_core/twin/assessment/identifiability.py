"""Method or information: whether the observations hold a parameter that a run has missed.

The Cramér–Rao bound is computed at a noise of at least `REFERENCE_NOISE`. A parameter whose bound
there exceeds its size is *faint*, which has one of three meanings:

    lost at this noise     the run's own noise hides it
    lost to rounding       the observations are exact, and rounding error hides it
    faint, but not lost    a method could find it here, though a little more noise would hide it
"""

import numpy as np

from lorenz_core.support.jit import Array, Floats
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.batch import disturbed
from lorenz_core.twin.simulation.information import CramerRaoBound, rated_noise

ROUNDING_NOISE = 2e-14
"""Rounding acts on Lorenz-63 like this much noise: about ten units in the last place of x. It is
not derived, but set by how faint a spiral the filter still recovers. Other systems have it in
proportion."""


def rounding_noise(e: Experiment) -> float:
    return ROUNDING_NOISE * e.amplitude


def attainable(e: Experiment, bound: CramerRaoBound) -> Floats:
    """The best standard errors at the run's own noise, to which they are in proportion.

    Under forcing they fall more slowly than the noise does, and these are then too small.
    """
    return bound.stderr * max(e.noise, rounding_noise(e)) / rated_noise(e)


def is_faint(e: Experiment, bound: CramerRaoBound) -> Array:
    """For each parameter."""
    return bound.stderr > e.sizes


def is_lost(e: Experiment, bound: CramerRaoBound, margin: float = 1.0) -> Array:
    """For each parameter, whether it is faint and no accuracy worth having is attainable.

    Under noise, that is its own size. On exact observations it is the tolerance for recovery, here
    times a `margin`, since a method may beat the bound by luck.
    """
    worth_having = np.array(e.sizes) if disturbed(e) else margin * np.array(e.tolerances)
    combined = {name for group in bound.combinations for name in group}
    is_combined = np.array([name in combined for name in e.equations.parameters])
    lost: Array = is_faint(e, bound) & (is_combined | (attainable(e, bound) > worth_having))
    return lost
