"""Why recovery fails near stable P±, and the methods that do better there."""

import numpy as np
import pytest
from helpers import truth_and_observations

from benchmarks.recovery import by, false_floor, figure_3
from layouts.lab.result import lab_result
from lorenz_core import Experiment, run, sweep, zoom
from lorenz_core.sweeps.cells import outcomes
from lorenz_core.sweeps.plane import Plane
from lorenz_core.sweeps.presets import PAPER
from lorenz_core.sweeps.spiral_line import spiral_line, tally_of
from lorenz_core.systems.lorenz63.regime import LorenzRegime

FIGURE_3 = Experiment(**PAPER)
HOPF = FIGURE_3.replace(spin_up=100)


def reasons(e):
    return {why.code: why.values for why in run(e).reasons}


@pytest.mark.parametrize(
    ("settings", "status", "code", "cause"),
    [
        ({"rho": 20, "sigma": 6.5}, "failed", "hidden_by_any_noise", "missed, and faint"),
        ({"rho": 20, "noise": 3e-9}, "failed", "hidden_by_any_noise", "missed, and faint"),
        ({"rho": 20, "noise": 1e-3}, "unidentifiable", "hidden_by_noise", "lost in this noise"),
        ({"rho": 15, "noise": 1e-7}, "unidentifiable", "hidden_by_noise", "lost in this noise"),
        ({"rho": 15}, "unidentifiable", "lost_to_rounding", "lost to rounding"),
        ({"rho": 10, "spin_up": 5}, "failed", "determined", "method missed it"),
    ],
)
def test_what_is_lost_is_told_from_what_is_faint(settings, status, code, cause):
    (cell,) = outcomes([HOPF.replace(**settings)])
    assert (cell.status, cell.cause) == (status, cause)
    assert code in cell.codes
    assert "any method" not in cell.reason


@pytest.mark.parametrize(
    ("spin_up", "code"), [(0, "determined"), (35, "hidden_by_any_noise"), (90, "lost_to_rounding")]
)
def test_the_same_holds_for_any_system(spin_up, code):
    spring = "x' = v\nv' = 2 - 2*x - d*v\npar d=1\ninit x=3"
    e = Experiment(system=spring, method="gauss-newton", spin_up=spin_up, t_end=1)
    assert code in reasons(e)


def test_a_faint_cell_is_tried_by_every_method_and_a_lost_one_by_none():
    e = HOPF.replace(sigma=6.5, t_end=20)
    faint, lost = outcomes([e.replace(rho=20), e.replace(rho=12)], ["method"])
    assert (faint.works, faint.method, lost.method) == (False, "filter", "no_information")


@pytest.mark.parametrize("noise", [0, 1e-9, 1e-7])
def test_a_floor_that_the_cadence_sets_is_no_noise_floor(noise):
    result = run(Experiment(method="replacement", noise=noise))
    assert result.status == "failed"
    cause = "floor_without_noise" if noise else "floor_of_the_method"
    assert [why.code for why in result.reasons[:2]] == ["levelled_off", cause]
    assert lab_result(result)["badge"] == "error floor"


def test_an_error_that_ends_at_62_per_cent_is_no_floor():
    true = 13.14, 24.68, 2.84
    e = Experiment(method="replacement", true=true, spin_up=5, noise=0.00909, seed=677)
    assert run(e).status == "failed"


@pytest.mark.parametrize("method", ["sparse", "continuous", "replacement", "least-squares"])
def test_every_noise_floor_is_lower_without_the_noise(method):
    cells = sweep(Experiment(method=method), "rho=22:40", "noise=1e-7:1e-2:log", samples=10)
    found = [false_floor(cells.experiment_at(x, y)) for x, y, _ in cells]
    assert False in found
    assert True not in found


@pytest.mark.parametrize("settings", [{"rho": 12}, {"rho": 15, "skip_below": 1e-6, "relax": 1}])
def test_the_story_of_a_run_is_what_happened(settings):
    e = FIGURE_3.replace(**settings)
    states, _ = truth_and_observations(e)
    last_above = np.flatnonzero(abs(states[:, 1] - states[:, 0]) > e.skip_below)[-1]
    faded = (last_above + 1) * e.dt
    made = [update for update in run(e).updates if update.t < faded and not update.skipped]
    story = reasons(e)["signal_faded"]
    assert (story["t"], story["updates"]) == (pytest.approx(faded), len(made))
    assert len({cell.reason for cell in outcomes([e] * 4)} | {outcomes([e])[0].reason}) == 1


@pytest.mark.parametrize("settings", [{"rho": 28}, {"rho": 24.5}, {"rho": 12, "skip_below": 0}])
def test_a_signal_that_has_not_faded_is_not_said_to(settings):
    assert "signal_faded" not in reasons(FIGURE_3.replace(t_end=30, **settings))


def test_a_signal_that_faded_before_the_last_event_claims_no_count_of_updates():
    events = [{"t": 15, "true": {"rho": 12}}, {"t": 70, "true": {"sigma": 15}}]
    result = run(Experiment(method="least-squares", observe="xy", t_end=100, events=events))
    assert "|y − x| fell below 1e-8 for good" in result.message
    assert "update" not in result.message


def test_the_decay_rate_is_that_of_the_spiral():
    e = Experiment(method="continuous", rho=12, spin_up=10, t_end=30)
    states, _ = truth_and_observations(e)
    signal = abs(states[:, 1] - states[:, 0])
    measured = np.log(signal[:2000].max() / signal[20000:22000].max()) / 20
    (rate,) = e.regime.decay_rate_over({"rho": np.array([12.0])})
    assert rate == pytest.approx(measured, rel=0.03)


def test_the_line_follows_the_spin_up_and_the_wait():
    plane = Plane(x_low=2, x_high=40, y="spin_up", y_low=0, y_high=100)
    ((rho, spin_up),) = spiral_line(FIGURE_3.replace(relax=2), plane).values()
    on_line = np.isfinite(rho) & (rho > 5)
    rate = LorenzRegime(10, 28, 8 / 3).decay_rate_over({"rho": rho[on_line]})
    assert on_line.sum() > 20
    assert rate * (spin_up[on_line] + 5 * 2) == pytest.approx(np.log(10 / 1e-4), rel=0.01)


@pytest.mark.parametrize(
    "settings",
    [{"method": "filter"}, {"method": "replacement"}, {"observe": "xy"}, {"noise": 1e-3}],
)
def test_the_line_is_drawn_only_where_it_was_measured(settings):
    assert spiral_line(FIGURE_3, Plane())
    assert not spiral_line(FIGURE_3.replace(**settings), Plane())


def test_cells_past_the_line_fail():
    tally = tally_of(figure_3(FIGURE_3, 300))
    assert tally.past > 100
    assert tally.past_and_failed >= 0.9 * tally.past


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("method", "stable", "unstable"), [("least-squares", 0.55, 0.98), ("gauss-newton", 0.25, 0.95)]
)
def test_figure_3_by_the_methods_that_are_not_from_the_paper(method, stable, unstable):
    cells = figure_3(by(method, FIGURE_3), 1000)
    assert cells.share_that_works(stable=True) >= stable
    assert cells.share_that_works(stable=False) >= unstable


@pytest.mark.parametrize("observe", ["x", "y", "xy", "xz", "yz", "xyz"])
def test_least_squares_learns_each_parameter(observe):
    result = run(Experiment(method="least-squares", observe=observe, t_end=75))
    assert len(result.experiment.learn) == len(observe)
    assert max(result.error) < 1e-10
    assert "Not from the paper" in lab_result(result)["notes"]


def test_least_squares_makes_the_update_that_its_formula_gives():
    e = Experiment(method="least-squares", t_end=1)
    result = run(e)
    path = zoom(e, 0, 1).path
    x, _, _, copy_x, copy_y, _ = path.values[path.t > 0.5 + 1e-9].T
    u, denominator = copy_x - x, copy_y - copy_x
    expected = e.guess_sigma - e.mu1 * (u @ denominator) / (denominator @ denominator)
    assert result.updates[0].sigma == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("method", ["continuous", "sparse", "replacement", "least-squares"])
def test_skip_below_decides_which_updates_are_skipped(method):
    e = Experiment(method=method, observe="x", t_end=10)
    assert e.skip_below == (1e-8 if method == "least-squares" else 1e-4)
    assert not all(update.skipped for update in run(e).updates)
    skipped = {update.skipped["sigma"] for update in run(e.replace(skip_below=90)).updates}
    assert skipped == {"the denominator is within 90 of zero"}
