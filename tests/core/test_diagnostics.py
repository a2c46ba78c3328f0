import json

import numpy as np
import pytest
from helpers import non_numbers, truth_and_observations

from layouts.lab.diagnostics import diagnostics_result
from lorenz_core import Experiment, preset, run
from lorenz_core.methods import METHODS
from lorenz_core.methods.update_log import LEVEL, NUMERATOR
from lorenz_core.paper.bounds import absorbing_radius
from lorenz_core.paper.diagnostics import CHANNELS, diagnose
from lorenz_core.paper.theorem import bounds_proved, conditions, contraction
from lorenz_core.twin.description.presets import PRESETS


def channel(found, name):
    return found.curves.values[:, CHANNELS.index(name)]


@pytest.mark.parametrize(
    "true", [(10, 28, 8 / 3), (10, 99, 1), (0.2, 50, 0.3), (0.3, 40, 3), (40, 200, 15), (5, 0.5, 1)]
)
def test_no_orbit_leaves_the_absorbing_ball(true):
    radius, centre = absorbing_radius(*true), np.array([0, 0, true[0] + true[1]])
    directions = np.random.default_rng(0).normal(size=(30, 3))
    for direction in directions / np.linalg.norm(directions, axis=1)[:, None]:
        start = centre + radius * direction
        e = Experiment(method="continuous", true=true, start=start, spin_up=0, t_end=3)
        distances = np.linalg.norm(truth_and_observations(e)[0] - centre, axis=1)
        assert distances.max() <= radius * (1 + 1e-9)

    # The distance from the centre grows only inside the ellipsoid σx² + y² + βz² = β(σ + ρ)z.
    # The radius is that of its farthest point, which lies where x or y is 0.
    sigma, _, beta = true
    z = np.linspace(0, centre[2], 10_001)
    squares = beta * z * (centre[2] - z) / min(1, sigma) + (z - centre[2]) ** 2
    assert radius == pytest.approx(np.sqrt(squares.max()))


def test_the_classical_radius():
    assert absorbing_radius(10, 28, 8 / 3) ** 2 == pytest.approx((8 / 3 * 38) ** 2 / (20 / 3))


def test_within_their_hypotheses_the_bounds_hold_and_updates_halve_the_error():
    found = diagnose(Experiment(method="continuous", mu=1e6, dt=1e-5, relax=5, t_end=20), 0, 20)
    assert bounds_proved(conditions(found)) == (True, True)
    later = found.curves.t > 0.1
    assert later.any()
    for name in ("position", "velocity"):
        assert np.isfinite(channel(found, f"{name}_bound")[later]).all()
        assert channel(found, name)[later].max() > 0
        assert (channel(found, name) < channel(found, f"{name}_bound"))[later].all()
    # At each update the bound starts afresh from the error, so the two come close.
    assert (channel(found, "position") / channel(found, "position_bound"))[later].max() > 0.5
    assert conditions(found)["conclusion"].holds


def test_figure_1_is_outside_the_hypotheses_and_each_update_is_under_its_threshold():
    found = diagnose(preset("figure-1"), 0, 15)
    assert bounds_proved(conditions(found)) == (False, False)
    # An update that waits for the threshold comes as soon as the error has crossed it.
    gaps = found.log[:, 0, LEVEL] - np.log(abs(found.log[:, 0, NUMERATOR]))
    assert gaps.min() < np.log(2)
    assert (np.log(abs(found.log[:, 0, NUMERATOR])) <= found.log[:, 0, LEVEL] + 1e-8).all()
    first = run(preset("figure-1")).updates[0]
    assert contraction(found, 0)[1][0] == pytest.approx(abs(first.sigma - 10) / 100)
    names = [trace["name"] for trace in diagnostics_result(found)["figure"]["data"]]
    assert names.count("the paper's bound, outside its hypotheses") == 2


def test_the_denominator_vanishes_at_rest():
    found = diagnose(preset("stable"), 0, 30)
    assert channel(found, "sigma_denominator")[-100:].max() < 1e-4
    # The denominator for ρ is x, which stays at its value on P±.
    e = found.experiment
    at_rest = np.sqrt(e.beta * (e.rho - 1))
    assert channel(found, "rho_denominator")[-100:] == pytest.approx(at_rest, rel=1e-3)
    assert conditions(found)["denominator"].detail.startswith("the least is")
    assert not conditions(found)["denominator"].holds


@pytest.mark.parametrize(
    "experiment",
    [
        *map(preset, PRESETS),
        *(Experiment(method=m, t_end=0.5) for m in METHODS),
        Experiment(mu=1e6),
    ],
)
def test_any_run_can_be_diagnosed(experiment):
    shown = diagnostics_result(diagnose(experiment, *run(experiment).trace.span))
    assert shown["conditions"]
    assert not non_numbers(" ".join(row[2] for row in shown["conditions"]))
    json.dumps(shown, allow_nan=False)
