import numpy as np
import pytest
from helpers import assert_near_bound, command_json

from benchmarks.accuracy import SAKOV_2012, TRUTHS, analysis_rmse, seeded, trial
from lorenz_core import Experiment, SettingsError, Status, compare, run
from lorenz_core.methods import METHODS
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.information import best_stderr


@pytest.mark.parametrize("true", TRUTHS)
@pytest.mark.parametrize("observe", "xyz")
def test_one_clean_variable_gives_every_parameter_from_a_far_guess(observe, true):
    assert max(trial(seeded(seed, true, True, observe=observe)).error for seed in range(3)) < 1e-10


@pytest.mark.parametrize("seed", [14, 20])
def test_a_start_on_the_wrong_wing_is_mended(seed):
    assert trial(seeded(seed, observe="z")).error < 1e-10


def test_sparse_z_alone():
    assert sum(trial(seeded(s, observe="z", dt_obs=0.25)).error < 1e-10 for s in range(10)) >= 8


@pytest.mark.statistical
@pytest.mark.parametrize(("noise", "median"), [(0.1, 0.001), (1, 0.012)])
def test_noisy_x_is_near_the_bound_with_honest_intervals(noise, median):
    errors, covered, ideal = np.array(
        [trial(seeded(s, observe="x", noise=noise)) for s in range(100)]
    ).T
    assert np.median(errors) <= min(median, 1.5 * np.median(ideal))
    assert 0.88 <= covered.mean() <= 0.99


def test_the_standard_errors_and_the_noise_are_what_theory_gives(capsys):
    answer = command_json(capsys, "run", "--method", "filter", "--observe", "y", "--noise", 0.3)
    bound = best_stderr(Batch([Experiment(method="filter", observe="y", noise=0.3)]))[:, 0]
    assert list(answer["stderr"].values()) == pytest.approx(bound, rel=0.1)
    assert (answer["status"], answer["noise"]) == ("noise_floor", pytest.approx(0.3, rel=0.05))


def test_sakov_2012_with_the_parameters_unknown():
    assert max(analysis_rmse(seeded(seed, **SAKOV_2012)) for seed in range(3)) <= 0.6


def test_what_it_reports_at_a_time_rests_on_no_later_observation():
    short, long = (run(Experiment(method="filter", noise=0.1, t_end=t)).updates for t in (60, 150))
    assert [u for u in short if u.t < 40] == [u for u in long if u.t < 40] != []


def test_a_known_parameter_stays_as_it_is():
    result = run(Experiment(method="filter", observe="z", learn="sigma", noise=0.1))
    assert (result.estimate[1:], result.stderr[1:]) == ((28, 8 / 3), (0, 0))
    assert result.error.sigma < 4 * result.stderr.sigma < 0.05
    assert_near_bound(result.stderr.sigma, best_stderr(Batch([result.experiment]))[0, 0])


@pytest.mark.sampled(3)
@pytest.mark.parametrize("noise", [0, 1e-3, 0.3])
@pytest.mark.parametrize("observe", ["x", "z", "xyz"])
def test_at_rest_it_gives_no_confident_sigma(observe, noise):
    for seed in range(3):
        e = Experiment(
            method="filter", rho=15, spin_up=300, observe=observe, noise=noise, seed=seed
        )
        result = run(e)
        assert result.status == Status.UNIDENTIFIABLE
        assert result.stderr.sigma > result.estimate.sigma


def test_too_many_observations_are_refused():
    with pytest.raises(SettingsError, match="filter takes 1,100,000"):
        Experiment(method="filter", dt_obs=0.01, t_end=20_000)


def test_a_comparison_feeds_every_method_the_same_observations():
    e = Experiment(observe="xy", noise=1e-4)
    entries = {entry.experiment.method: entry for entry in compare(e)}
    assert list(entries) == [name for name in METHODS if name != "translated"]
    assert entries["sparse"].error == max(abs(np.array(run(e).estimate) / e.true - 1))
    assert entries["replacement"].experiment.learn == ("sigma",)
    assert entries["filter"].error < 1e-6 < entries["sparse"].error


def test_in_a_comparison_each_copy_steps_as_the_truth_does():
    errors = {entry.experiment.method: entry.error for entry in compare(Experiment())}
    assert max(errors["continuous"], errors["filter"]) < 1e-10
