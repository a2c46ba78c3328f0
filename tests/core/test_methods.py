import numpy as np
import pytest
from helpers import truth_and_observations

from benchmarks.baselines import sparse_in_python
from lorenz_core import Experiment, preset, run
from lorenz_core.methods import METHODS
from lorenz_core.methods.base import Observations
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.truth import simulate_truth

WORKING_SUBSETS = ["x", "y", "xy", "xz", "yz", "xyz"]

OCTAVE = {
    2: (10.0651646643074, 25.3150869233282, 2.3355936432266),
    4: (10.1839283808522, 26.6225276851917, 2.47870247971781),
    8: (34.5749526874051, 24.9444647153711, 2.53637969714228),
}


def test_as_published_matches_the_listing_run_in_octave():
    updates = {round(u.t): u[1:4] for u in run(Experiment(as_published=True)).updates}
    for t, expected in OCTAVE.items():
        assert updates[t] == pytest.approx(expected, abs=1e-8, rel=0)
    late = np.array([estimate for t, estimate in updates.items() if t >= 90])
    assert abs(late - (10, 28, 8 / 3)).max() < 1e-10


def test_sparse_matches_the_same_loop_in_plain_python():
    e = Experiment(t_end=6)
    assert run(e).estimate == pytest.approx(sparse_in_python(e), abs=1e-8)


@pytest.mark.parametrize("observe", WORKING_SUBSETS)
def test_sparse_recovers_from_each_subset(observe):
    assert max(run(Experiment(observe=observe)).error) < 1e-10


@pytest.mark.parametrize("observe", WORKING_SUBSETS)
def test_continuous_recovers_from_each_subset(observe):
    e = Experiment(method="continuous", observe=observe, mu=1e4, relax=5, t_end=75)
    assert max(run(e).error) < 1e-10


@pytest.mark.parametrize("method", ["sparse", "continuous"])
def test_z_alone_fails_though_the_information_is_there(method):
    result = run(Experiment(method=method, observe="z"))
    assert result.status == "failed"
    assert "β is off by" in result.message
    assert result.message.endswith("The observations do determine it.")


@pytest.mark.parametrize("changes", [{}, {"guess_offset": 1000}, {"mu": 1e7}, {"dt_obs": 0.01}])
def test_figure_1(changes):
    assert run(preset("figure-1", **changes)).error.sigma < 1e-10


@pytest.mark.parametrize("dt_obs", [1e-4, 1e-3, 0.01, 0.0499])
def test_the_update_gain_follows_the_cadence(dt_obs):
    assert max(run(Experiment(dt_obs=dt_obs)).error) < 1e-10


def test_replacement_is_of_second_order_in_the_cadence():
    def typical_error(dt_obs):
        # A fine step, so that the cadence's error is the only one.
        updates = run(Experiment(method="replacement", dt=1e-4, dt_obs=dt_obs, t_end=100)).updates
        return np.median([abs(update.sigma - 10) for update in updates[20:]])

    assert typical_error(0.01) / typical_error(0.001) == pytest.approx(100, rel=0.25)


def test_a_parameter_that_is_not_learned_is_known():
    result = run(Experiment(learn="rho", guess=(1, 20, 1)))
    assert {(u.sigma, u.beta) for u in result.updates} == {(10, 8 / 3)}
    assert result.error.rho < 1e-10


def test_skipped_updates_are_recorded_and_change_nothing():
    updates = run(preset("stable")).updates
    assert "denominator" in updates[-1].skipped["sigma"]
    assert updates[-1].sigma == updates[-2].sigma


@pytest.mark.parametrize("method", METHODS)
def test_the_same_observations_give_the_same_estimates_whatever_lies_behind_them(method):
    real = Experiment(method=method, noise=1e-3, t_end=12, guess=(9, 25, 2))
    other = real.replace(start=(1, 2, 3), seed=9, **dict.fromkeys(real.learn, 5.5))
    _, values = truth_and_observations(real)

    estimator = other.algorithm.estimator(Batch([other]).method_settings())
    estimator.feed(Observations(0, values[:, :, None].copy()), np.empty((0, 1, 3, 1)))
    assert tuple(estimator.estimate[:, 0]) == run(real).estimate != run(other).estimate


@pytest.mark.parametrize("published", [False, True])
def test_only_the_as_published_mode_is_handed_the_truth(published):
    e = Experiment(observe="y", t_end=1, as_published=published)
    observations = next(simulate_truth(Batch([e]), sampled=True)).observations
    assert observations.values.shape[1] == 1
    assert (observations.leaked_truth is not None) == published
