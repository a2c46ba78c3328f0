"""Maps of several methods or several runs, and the settings that keep a comparison fair."""

import csv
import io

import numpy as np
import pytest
from helpers import command_error, command_json, truth_and_observations

from layouts.failure_map.planes import first_plane
from layouts.failure_map.result import map_result
from lorenz_core import Experiment, Status, run, sweep
from lorenz_core.methods import METHODS
from lorenz_core.sweeps.plane import Plane
from lorenz_core.sweeps.presets import MAP_PRESETS, PAPER
from lorenz_core.sweeps.sweep import SweepPlan
from lorenz_core.systems.catalogue import NAMES
from lorenz_core.twin.description.replicates import replicate
from lorenz_core.twin.description.switching import is_same_task, switch_on_same_observations

ON_X = [name for name, method in METHODS.items() if not method.translated]


@pytest.mark.parametrize("method", ON_X)
@pytest.mark.parametrize("given", [PAPER | {"t_end": 2}, {"observe": "x", "t_end": 2, "noise": 1}])
def test_a_switch_on_the_map_keeps_the_truth_and_the_observations(given, method):
    before, after = Experiment(**given), switch_on_same_observations(given, method).experiment
    assert after.method == method
    assert is_same_task(before, after)
    for old, new in zip(*map(truth_and_observations, (before, after)), strict=True):
        assert np.array_equal(old, new)


def test_a_switch_drops_a_gain_that_would_overshoot_and_keeps_the_truth_for_another_observable():
    assert switch_on_same_observations(PAPER, "sparse").dropped == ["mu1"]
    translated = switch_on_same_observations({"t_end": 9}, "translated").experiment
    assert (translated.observe, translated.start) == ("z", Experiment().start)


def test_methods_beside_a_map_get_the_same_observations():
    e = Experiment(**PAPER).replace(t_end=10, noise=1e-6)
    result = sweep(e, "rho=20:40", "guess_offset=1:5", grid=(2, 2), beside="least-squares,filter")
    assert list(result.beside) == ["least-squares", "filter"]
    for other in result.beside.values():
        for x, y, cell in other:
            assert is_same_task(other.experiment_at(x, y), result.experiment_at(x, y))
            assert cell.estimate == run(other.experiment_at(x, y)).estimate
    rows = csv.DictReader(io.StringIO(result.to_csv()))
    assert [row["run_by"] for row in rows][::4] == ["continuous", "least-squares", "filter"]
    assert len(result.to_pandas()) == 12
    assert map_result(result, ())["headline"].startswith("12 runs of 3 methods")


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_a_cell_s_share_is_that_of_its_repeats_which_work(noise):
    e = Experiment(t_end=100, noise=noise)
    result = sweep(e, "dt_obs=0.04:0.1", "rho=27:29", grid=(4, 4), repeats=3)
    once = sweep(e, "dt_obs=0.04:0.1", "rho=27:29", grid=(4, 4))
    assert [cell._replace(share=None) for cell in result.outcomes] == [
        cell._replace(share=None) for cell in once.outcomes
    ]
    mixed = [(x, y, cell) for x, y, cell in result if 0 < cell.share < 1]
    assert mixed
    for x, y, cell in mixed:
        runs = [run(replicate(result.experiment_at(x, y), number)) for number in range(3)]
        good = [r.status in ("recovered", "noise_floor") for r in runs]
        close = [max(np.divide(r.error, r.experiment.sizes)) <= 0.01 for r in runs]
        assert cell.share == np.mean(np.logical_and(good, close))


def test_replicates_differ_in_seed_and_start():
    e = Experiment(noise=1, seed=2**32 - 1)
    others = [replicate(e, number) for number in range(4)]
    assert [other.seed for other in others] == [2**32 - 1, 0, 1, 2]
    assert len({other.start for other in others}) == 4
    assert np.array([other.start for other in others]) / e.start == pytest.approx(1, abs=0.01)


def test_the_command_repeats_and_compares(capsys):
    flags = "sweep --method continuous --x rho=10:30 --y sigma=8:9 --grid 2,2 --repeats 2"
    found = command_json(capsys, *flags.split(), "--beside", "least-squares")
    assert (found["map"]["repeats"], found["cells"][-1]["share"]) == (2, 1)
    assert found["beside"]["least-squares"]["experiment"]["method"] == "least-squares"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--repeats 0", "at least 1"),
        ("--repeats 2.5", "whole number"),
        ("--repeats 100 --grid 200,200", "4,000,000 runs and the limit is 1,000,000"),
        ("--repeats 100 --t-end 90000", "× 100 repeats"),
        ("--beside filtre", "Did you mean filter?"),
        ("--beside filter,sparse,replacement", "At most 2"),
        ("--beside translated", "cannot learn the same parameters"),
        ("--beside filter --y relax=1:2", "filter does not use it"),
        ("--beside filter --y dt=1e-3:1e-2", "follow these axes in another way"),
    ],
)
def test_bad_input_names_its_cause(capsys, flags, cause):
    assert cause in command_error(capsys, "sweep", "--preset", "figure-3", *flags.split())


@pytest.mark.parametrize("name", MAP_PRESETS)
def test_a_preset_has_no_invalid_cell(name):
    preset = MAP_PRESETS[name]
    plan = SweepPlan(Experiment(**preset.settings), Plane(**preset.plane))
    valid = [plan.experiment_at(x, y) for x, y in zip(plan.x, plan.y, strict=True)]
    assert len(valid) == plan.plane.count


@pytest.mark.parametrize("system", NAMES[1:])  # Lorenz-63 opens on a preset
def test_each_system_opens_on_a_map_that_shows_something(system):
    cells = SweepPlan(Experiment(system=system), first_plane(system).replace(nx=4, ny=5)).run()
    assert Status.INVALID not in cells.tally()
    assert 0.1 <= cells.share_that_works() <= 0.9
    assert np.ptp([np.log10(cell.error + 1e-16) for cell in cells.outcomes]) > 5
