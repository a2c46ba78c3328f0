"""Compile the kernels, or load them from disk, before anybody is waiting for them."""

from lorenz_core.experiment import Experiment
from lorenz_core.methods import METHODS
from lorenz_core.runner import run


def rehearse(method: str) -> None:
    """A short run that passes through every kernel that the method's runs use."""
    run(Experiment(method=method, t_end=1, spin_up=0.1, noise=1e-3, forcing=1e-3))


def warm_up() -> None:
    for method in METHODS:
        rehearse(method)
