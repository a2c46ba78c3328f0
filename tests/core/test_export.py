import io

import numpy as np
import pytest

from lorenz_core import Experiment, preset, run, sweep
from lorenz_core.sweeps.export import sweep_snippet
from lorenz_core.twin.description.presets import PRESETS
from lorenz_core.twin.export import run_csv, run_snippet


def executed(code):
    exec(code, names := {})
    return names["result"]


@pytest.mark.parametrize("name", PRESETS)
def test_a_snippet_repeats_its_run_to_the_bit(name):
    e = preset(name, beta="8/3", seed=5)
    repeated, first = executed(run_snippet(e)), run(e)
    assert repeated.updates == first.updates
    assert first.updates
    # Without noise, the seed leaves no trace in the updates.
    assert repeated.experiment.resolved() == e.resolved()


def test_a_snippet_repeats_its_sweep():
    first = sweep(Experiment(method="continuous", t_end=5), "sigma=1:9", "mu=10:1e4:log", samples=9)
    assert executed(sweep_snippet(first.experiment, first.plane)).outcomes == first.outcomes


def test_the_table_has_every_observation_and_ends_on_the_estimate():
    e = Experiment(observe="xz", noise=1e-3)
    table = np.genfromtxt(io.StringIO(run_csv(e)), delimiter=",", names=True)
    assert table["t"] == pytest.approx(0.05 * np.arange(3001))
    assert np.std(table["z"] - table["true_z"]) == pytest.approx(1e-3, rel=0.05)
    assert (table["estimate_sigma"][0], table["estimate_sigma"][-1]) == (8, run(e).estimate.sigma)
