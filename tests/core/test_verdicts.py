import json

import numpy as np
import pytest
from helpers import nearby_starts, non_numbers
from hypothesis import assume, given
from hypothesis import strategies as st

from layouts.lab.result import lab_result
from layouts.sidebar.systems import start_note
from lorenz_core import Experiment, SettingsError, preset, run
from lorenz_core.methods import METHODS
from lorenz_core.sweeps.cells import outcomes
from lorenz_core.systems.lorenz63.regime import LorenzRegime
from lorenz_core.twin.description.presets import PRESETS
from lorenz_core.twin.description.switching import on_same_observations


@pytest.mark.parametrize("name", PRESETS)
def test_each_preset_ends_as_it_says_wherever_rounding_takes_it(name):
    ends = {run(preset(name, **start)).status for start in nearby_starts(preset(name))}
    assert ends == {PRESETS[name].expected}


CONTINUOUS = {"method": "continuous"}


@pytest.mark.parametrize(
    ("settings", "status", "words"),
    [
        ({"noise": 1e-3}, "noise_floor", "levelled off"),
        ({"forcing": 1e-4}, "noise_floor", "levelled off"),
        ({"method": "replacement"}, "failed", "floor is the method's own"),
        ({"t_end": 30}, "unfinished", "falling when time ran out at t = 30"),
        ({"t_end": 30, "noise": 1e-12}, "unfinished", "falling"),
        ({"t_end": 1}, "unfinished", "0 updates"),
        ({"dt_obs": 0.01, "mu_param": 18}, "unfinished", "falling"),
        ({"dt_obs": 0.08}, "diverged", "σ was off by"),
        ({"hold": True}, "failed", "held"),
        ({"method": "translated"}, "failed", "only at rest on P±"),
        (CONTINUOUS | {"mu": 5}, "failed", "Did not converge"),
        ({"mu": 24000}, "diverged", "μ·dt is 2.4"),
        (CONTINUOUS | {"guess_sigma": 5000}, "diverged", "too stiff"),
        (CONTINUOUS | {"dt": 0.1}, "diverged", "truth itself"),
        (CONTINUOUS | {"rho": 0.5, "spin_up": 100}, "unidentifiable", "origin"),
        ({"rho": 15}, "failed", "while ρ and β are recovered"),
        ({"rho": 24.5, "noise": 0.01}, "noise_floor", "away from P±"),
        (CONTINUOUS | {"rho": 14.4, "noise": 0.059}, "failed", "come to rest"),
        ({"method": "filter", "observe": "x", "noise": 1, "rho": 10}, "noise_floor", "the best"),
        # Both have ρ < ρ_c. Only the trajectory tells them apart.
        (CONTINUOUS | {"rho": 22, "spin_up": 5}, "recovered", "Recovered σ"),
        (CONTINUOUS | {"rho": 22, "spin_up": 300}, "unidentifiable", "come to rest at P±"),
        ({"method": "translated", "rho": 15, "spin_up": 100}, "recovered", "built into"),
    ],
)
def test_status_and_cause(settings, status, words):
    result = run(Experiment(**settings))
    assert result.status == status
    assert words in result.message


def test_a_blow_up_is_drawn_up_to_that_time():
    result = run(Experiment(mu=24000))
    curves = result.trace.curves
    assert result.t_end - 0.06 < curves.t[-1] <= result.t_end < 5
    assert np.isfinite(curves.values).all()


def test_regime():
    assert LorenzRegime(10, 28, 8 / 3).rho_critical == pytest.approx(24.7368, abs=1e-4)
    assert [LorenzRegime(10, rho, 8 / 3).stable for rho in (0.5, 24.7, 24.8)] == [True, True, False]
    assert LorenzRegime(3, 1000, 8 / 3).stable
    assert not LorenzRegime(10, 1, 8 / 3).fixed_points


def magnitudes(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


@given(
    method=st.sampled_from(list(METHODS)),
    settings=st.fixed_dictionaries(
        {"t_end": st.floats(0.1, 8), "dt": magnitudes(-3.5, -1)},
        optional={
            "sigma": magnitudes(-3, 3),
            "rho": magnitudes(-3, 3),
            "beta": magnitudes(-3, 3),
            "guess_factor": magnitudes(-2, 2),
            "mu": magnitudes(-1, 9) | st.just(0),
            "mu_param": magnitudes(-1, 9),
            "relax": st.floats(0, 1),
            "dt_param": magnitudes(-4, 0),
            "dt_obs": magnitudes(-2, 0),
            "noise": magnitudes(-13, 2),
            "forcing": magnitudes(-13, 2),
            "start_x": st.floats(-1e4, 1e4),
        },
    ),
)
def test_any_valid_experiment_ends_in_a_verdict_that_can_be_shown(method, settings):
    try:
        experiment = Experiment(method=method, **settings)
    except SettingsError:
        assume(False)
    result = run(experiment)
    assert result.message.endswith(".")
    assert not non_numbers(result.message)
    json.dumps([result.to_dict(), lab_result(result)], allow_nan=False)


def test_updates_that_never_fall_due_at_rest_are_a_failure_and_not_a_matter_of_time():
    result = run(Experiment(method="continuous", observe="yz", rho=8, mu=1e4, relax=5, t_end=50))
    assert (result.status, result.updates) == ("failed", [])
    assert "No update fell due" in result.message


def test_the_best_possible_error_in_a_message_is_what_the_filter_reaches():
    e = Experiment(noise=0.01)
    allowed = float(run(e).message.partition("allow σ ± ")[2].partition(",")[0])
    reached = run(e.replace(**on_same_observations(e, "filter"))).stderr.sigma
    assert allowed == pytest.approx(reached, rel=0.1)


@pytest.mark.parametrize("settings", [CONTINUOUS | {"dt": 0.1}, {"rho": 15}, {"noise": 0.01}])
def test_a_cell_says_what_its_run_says(settings):
    e = Experiment(**settings)
    assert {cell.reason for cell in outcomes([e] * 4)} == {run(e).message}


@pytest.mark.parametrize(
    ("text", "at_rest"),
    [
        ("x' = y\ny' = -a*x\npar a=2", True),
        ("x' = a*x*(1 - x)\npar a=2\ninit x=1", True),
        ("x' = y\ny' = -x + a*sin(t)\npar a=2", False),
    ],
)
def test_a_system_that_starts_at_rest_is_told_so(text, at_rest):
    result = run(Experiment(system=text))
    assert (result.status == "unidentifiable") == at_rest
    assert ("starts at rest" in result.message) == at_rest
    assert bool(start_note(result.experiment.equations)) == at_rest
