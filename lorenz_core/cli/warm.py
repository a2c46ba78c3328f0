"""Compile the kernels, or load them from disk, before anybody is waiting for them."""

from collections.abc import Callable
from functools import partial

from lorenz_core.data.fitting.example import OUTBREAK, example_file, outbreak_file
from lorenz_core.data.fitting.fit import fit
from lorenz_core.data.fitting.path import fitted_curves
from lorenz_core.data.fitting.start import INIT
from lorenz_core.methods import METHODS
from lorenz_core.sweeps.cells import LAYERS, outcomes
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.run import run


def _short(like: Experiment) -> Experiment:
    system = like.system if like.equations.has_own_kernels else "rossler"  # all others share theirs
    return Experiment(
        system=system, method=like.method, t_end=1, spin_up=0.1, noise=1e-3, forcing=1e-3
    )


def rehearse(like: Experiment) -> None:
    """A short run that passes through every kernel that such a run uses."""
    run(_short(like))


def rehearse_lanes(like: Experiment) -> None:
    """The same for its sweeps, whose cells run alone or side by side."""
    for cells in (1, 4):
        outcomes([_short(like)] * cells, set(LAYERS) - {"method"})


def _rehearse_fit() -> None:
    """A long record takes RK4's kernels, and a short one those of the implicit solver."""
    fitted_curves(fit(example_file()))
    fitted_curves(fit(outbreak_file(), system=OUTBREAK.system, start=INIT))


def rehearsals() -> list[Callable[[], None]]:
    """Together they pass through every kernel. The likeliest to be needed come first."""
    methods = sorted(METHODS, key=lambda name: METHODS[name].general)
    experiments = [*(Experiment(method=method) for method in methods), Experiment(system="rossler")]
    alone = [partial(rehearse, e) for e in experiments]
    in_lanes = [partial(rehearse_lanes, e) for e in experiments]
    return [*alone, _rehearse_fit, *in_lanes]


def warm_up() -> None:
    for rehearsal in rehearsals():
        rehearsal()
