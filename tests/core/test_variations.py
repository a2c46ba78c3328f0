import numpy as np
import pytest

from lorenz_core import Experiment
from lorenz_core.teaching.variations import Variation, movable, variations

EVENTS = [{"t": 5, "true": {"rho": 36}}, {"t": 5.1, "copy": (1, 2, 3)}]


def all_moved(e):
    *_, joint = variations([e])
    assert set(joint.factors) == set(movable(e))
    return joint, joint.apply(e)


@pytest.mark.parametrize("settings", [{}, {"system": "sir"}, {"events": EVENTS}])
def test_no_move_leaves_the_experiment_as_it_is(settings):
    e = Experiment(**settings)
    same = Variation().apply(e)
    assert (same.true, same.start, same.timing) == (e.true, e.start, e.timing)
    assert (same.mu, same.events) == (e.mu, e.events)
    assert [*same.guess, *same.copy_start] == pytest.approx([*e.guess, *e.copy_start])


def test_each_setting_moves_both_ways_by_a_few_per_cent_and_the_same_each_time():
    e = Experiment(noise=0.1)
    tried = list(variations([e]))
    assert tried == list(variations([e]))
    assert len({variation.seed_shift for variation in tried}) > 10
    for name in ("rho", "t_end", "mu2", "mu_param", "noise", "dt_obs"):
        alone = [variation.apply(e) for variation in tried if set(variation.factors) == {name}]
        down, up = (getattr(moved, name) / getattr(e, name) - 1 for moved in alone)
        assert -0.051 < down < -0.019 < 0.019 < up < 0.051


def test_an_exact_guess_stays_exact_and_a_close_start_stays_close():
    e = Experiment(method="continuous", guess_sigma=10, start=(8, 9, 22), copy_start=(8.001, 9, 0))
    _, moved = all_moved(e)
    assert moved.guess_sigma == moved.sigma != 10
    assert moved.copy_x - moved.start_x == pytest.approx(0.001, rel=0.06)
    assert (moved.copy_y, moved.copy_z) == (moved.start_y, 0)
    assert moved.dt_obs == moved.dt != e.dt


def test_a_kick_keeps_its_size_and_the_cadence_its_steps_when_dt_moves():
    e = Experiment(mu=10_000)
    moved = Variation({"dt": 1.05}).apply(e)
    assert np.multiply(moved.mu, moved.dt) == pytest.approx(1)
    assert moved.clock.every == e.clock.every


def test_events_move_together_and_with_their_parameter():
    joint, moved = all_moved(Experiment(events=EVENTS))
    times = [event["t"] / joint.factors["events"] for event in moved.events]
    assert times == pytest.approx([5, 5.1])
    assert moved.true_at().rho / moved.rho == pytest.approx(36 / 28)
