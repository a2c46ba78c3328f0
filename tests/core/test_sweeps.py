import csv
import io

import numpy as np
import pytest
from helpers import command_error, command_json, decoded

from benchmarks.sweep import figure_3, vector_share
from layouts.failure_map.result import map_result
from lorenz_core import Experiment, SettingsError, Status, run, sweep
from lorenz_core.cli import main
from lorenz_core.methods import METHODS
from lorenz_core.paper.table_one import table_one
from lorenz_core.sweeps.plane import Plane
from lorenz_core.sweeps.presets import MAP_PRESETS
from lorenz_core.sweeps.sweep import SweepPlan

SHORT = Experiment(method="continuous", t_end=6)


def assert_cells_are_their_runs(result):
    assert len(list(result)) == len(result.outcomes) > 0, "iteration skips cells not computed"
    for x, y, outcome in result:
        single = run(result.experiment_at(x, y))
        assert (outcome.estimate, outcome.status) == (single.estimate, single.status)


@pytest.mark.parametrize("disturbed", [{}, {"noise": 1e-4, "forcing": 1e-3, "seed": 4}])
@pytest.mark.parametrize("method", METHODS)
def test_a_cell_equals_its_single_run_to_the_bit(method, disturbed):
    base = Experiment(method=method, t_end=12, **disturbed)
    assert_cells_are_their_runs(sweep(base, "rho=0.5:120", "sigma=1:60", samples=21))


@pytest.mark.parametrize(
    ("base", "x", "y"),
    [
        ({"as_published": True, "forcing": 1e-3}, "dt_param=0.1:3", "mu_param=5:30"),
        ({}, "dt_obs=0.01:0.2:log", "noise=0:1e-3"),
        ({"noise": 1e-6}, "seed=0:3", "guess_factor=0.5:2"),
        ({"method": "continuous", "observe": "xz"}, "relax=0:2", "mu=1:1e7:log"),
        ({"method": "continuous", "rho": 15}, "spin_up=0:200", "guess_offset=1:1000"),
    ],
)
def test_any_numeric_setting_can_be_an_axis(base, x, y):
    result = sweep(Experiment(t_end=10, **base), x, y, grid=(3, 6))
    assert_cells_are_their_runs(result)
    # A cell and its run would also agree if both ignored an axis.
    estimates = np.array([outcome.estimate for outcome in result.outcomes]).reshape(6, 3, -1)
    assert len(np.unique(estimates, axis=0)) > 1
    assert len(np.unique(estimates.swapaxes(0, 1), axis=0)) > 1


def test_a_cell_that_blows_up_costs_only_itself():
    result = sweep(Experiment(t_end=20), "mu=15000:1e6:log", "rho=27:29", grid=(4, 4))
    assert 0 < result.tally()[Status.DIVERGED] < 16
    assert_cells_are_their_runs(result)


def test_the_number_of_threads_does_not_matter():
    options = {"samples": 150, "layers": ("regime", "information")}
    one, five = (sweep(SHORT, "rho=0:99", "beta=0:9", threads=n, **options) for n in (1, 5))
    assert one.outcomes == five.outcomes
    assert len(list(one)) == 150


def test_the_kernel_is_vectorised():
    assert vector_share() > 0.9


def test_figure_3():
    outcomes = figure_3().outcomes
    assert np.mean([o.error <= 1e-5 for o in outcomes if not o.stable]) >= 0.95
    assert np.mean([o.status == Status.DIVERGED for o in outcomes]) <= 0.01
    assert 0.15 < np.mean([o.error <= 1e-5 for o in outcomes if o.stable]) < 0.35


def test_table_1():
    entries = table_one()
    finite = [e for e in entries if e.printed_smallest]
    assert len(finite) == 9
    assert sum(0.5 <= (e.smallest or np.inf) / e.printed_smallest <= 2 for e in finite) >= 8
    assert entries[0].critical == pytest.approx(1.4e5, rel=0.02)


def test_invalid_cells_are_marked_and_the_rest_computed():
    result = sweep(SHORT, "rho=10:30", "sigma=0:20", grid=(3, 3))
    assert [o.status == Status.INVALID for o in result.outcomes] == [True] * 3 + [False] * 6
    assert "sigma must be positive" in result.outcomes[0].reason


def test_the_first_parts_span_the_whole_grid_and_stand_in_for_the_rest():
    sweep_plan = SweepPlan(SHORT, Plane(x_low=1, y_low=1))
    parts, result = sweep_plan.parts(), sweep_plan.result()
    assert sorted(np.concatenate(parts)) == list(range(41 * 41))
    assert np.ptp(sweep_plan.x[parts[0]]) == np.ptp(sweep_plan.y[parts[0]]) == 149
    result.fill(parts[0], sweep_plan.compute(parts[0]))
    drawn = map_result(result, ())
    assert drawn["headline"].startswith("36 of 1,681 runs")
    assert np.isfinite(decoded(drawn["arrays"]["error"])).all()


def test_progress_can_stop_a_sweep():
    def stop(fraction):
        if fraction:
            raise KeyboardInterrupt(fraction)

    with pytest.raises(KeyboardInterrupt) as stopped:
        sweep(SHORT, "rho=1:99", "sigma=1:99", grid=(500, 500), progress=stop)
    assert stopped.value.args[0] < 0.01


@pytest.mark.parametrize("name", MAP_PRESETS)
def test_each_preset_shows_both_success_and_failure(name):
    preset = MAP_PRESETS[name]
    plane = Plane(**preset.plane).replace(nx=9, ny=9, samples=0, beside="")
    tally = SweepPlan(Experiment(**preset.settings), plane).run().tally()
    assert 8 <= tally[Status.RECOVERED] <= 81 - 8 - tally.get(Status.INVALID, 0)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--x rho=5:5 --y sigma=1:2", "is empty"),
        ("--x rho=9:5 --y sigma=1:2", "is reversed"),
        ("--x rho=1:5 --y rho=1:2", "Both axes change rho"),
        ("--x mu=1:5 --y mu2=1:2", "Both axes change mu2"),
        ("--x relax=1:5 --y rho=1:2", "sparse does not use it"),
        ("--x mu2=1:5 --y rho=1:2 --observe x", "when it observes x"),
        ("--x seed=1:5 --y rho=1:2", "no noise or forcing"),
        ("--x guess_offset=1:5 --y rho=1:2 --guess 1,2,3", "set outright"),
        ("--x noise=0:1:log --y rho=1:2", "must start above 0"),
        ("--x roh=1:5 --y sigma=1:2", "Did you mean rho?"),
        ("--x rho=1 --y sigma=1:2", "NAME=LOW:HIGH"),
        ("--x rho=1:nan --y sigma=1:2", "finite"),
        ("--x rho=1:5", "both axes"),
        ("--preset figure-3 --samples 0", "at least 1"),
        ("--preset figure-3 --samples 5 --grid 3,3", "not both"),
        ("--preset figure-3 --grid 9999,9999", "the limit is 1,000,000"),
        ("--x rho=1:5 --y sigma=1:2 --grid 300,300 --t-end 9000", "the limit is 1e12"),
        ("--preset figure-3 --csv /no/such/folder/map.csv", "Cannot write"),
        ("--preset figure-3 --layers colour", "no layer"),
    ],
)
def test_bad_input_names_its_cause(capsys, flags, cause):
    assert cause in command_error(capsys, "sweep", *flags.split())


def test_the_library_raises_the_same_errors():
    with pytest.raises(SettingsError, match="reversed"):
        sweep(SHORT, ("rho", 9, 5), ("sigma", 1, 2))


def test_json_and_csv_hold_the_library_s_cells(capsys):
    words = "sweep --method continuous --t-end 6 --x rho=0:30 --y mu=10:1e3:log --grid 3,3"
    flags = words.split()
    expected = sweep(SHORT, "rho=0:30", "mu=10:1e3:log", grid=(3, 3)).outcomes[4]
    cells = command_json(capsys, *flags)["cells"]
    assert (cells[0]["status"], cells[0]["estimate"]["sigma"]) == ("invalid", None)
    assert [cells[4][key] for key in ("x", "y", "stable")] == [15, 100, True]
    assert cells[4]["estimate"] == expected.estimate._asdict()
    assert main([*flags, "--csv", "-"]) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert float(rows[4]["estimate_sigma"]) == expected.estimate.sigma


@pytest.mark.parametrize(
    ("noise", "ending"), [(0, "100% recover."), (0.1, "100% recover or reach the noise floor.")]
)
def test_the_headline_counts_the_noise_floor_as_success(noise, ending):
    base = Experiment(method="filter", noise=noise, t_end=20)
    result = sweep(base, "rho=28:35", "sigma=9:11", grid=(2, 2))
    assert map_result(result, ())["headline"].endswith(f"Where P± are unstable, {ending}")
