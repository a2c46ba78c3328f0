import itertools
import random

import numpy as np
import pytest
from helpers import command_json, truth_and_observations

from benchmarks import remedies as benchmark
from lorenz_core import Experiment, preset, remedies, run, sweep
from lorenz_core.inference.search.local_optima import optima_near_best
from lorenz_core.sweeps.presets import MAP_PRESETS
from lorenz_core.twin.assessment.ensemble import histories
from lorenz_core.twin.assessment.remedies import search_remedies
from lorenz_core.twin.assessment.success import holds_up
from lorenz_core.twin.assessment.trials import Kind, candidates
from lorenz_core.twin.description.switching import on_same_observations, switch_method


@pytest.mark.parametrize(
    ("settings", "first", "finding"),
    [
        ({"rho": 24.5, "noise": 0.1}, "Use the filter", "It works without the noise"),
        ({"method": "continuous", "hold": True}, "Let the copy learn", "once it may learn"),
        ({"dt_obs": 0.1, "forcing": 0.014}, "Use the filter", "fails without the forcing too"),
        ({"dt_obs": 0.08}, "Lower μ", "with a gentler nudge"),
        ({"method": "continuous", "dt": 0.1}, "Shorten the step", "with a shorter step"),
        ({"t_end": 30}, "Use least squares", "in a longer run"),
    ],
)
def test_each_remedy_gives_what_it_promises(settings, first, finding):
    e = Experiment(**settings)
    found = search_remedies(e)
    assert found.remedies[0].label.startswith(first)
    assert finding in found.finding
    kinds = [list(Kind).index(remedy.kind) for remedy in found.remedies]
    assert kinds == sorted(kinds)
    for remedy in found.remedies:
        result = run(e.replace(**remedy.change))
        assert (result.experiment, result.status) == (remedy.experiment, remedy.status)
        assert max(result.error) == remedy.error
        assert benchmark.works(result)
        assert (remedy.kind == Kind.TRUTH) == (
            (result.experiment.true, result.experiment.forcing) != (e.true, e.forcing)
        )


def test_a_change_that_works_by_luck_is_not_offered():
    e = preset("too-sparse")
    moved = [e.replace(start_x=e.start_x + shift / 100) for shift in range(8)]
    lucky = [other for other in moved if benchmark.works(run(other))]
    assert lucky
    assert not any(map(holds_up, lucky))
    chance = random.Random(0)
    retried = [benchmark.by_other_luck(r.experiment, chance) for r in remedies(e) for _ in range(5)]
    assert np.mean([benchmark.works(run(other)) for other in retried]) > 0.9


@pytest.mark.parametrize("name", ["figure-5", "filter"])
def test_a_run_that_works_needs_none(name):
    assert remedies(preset(name)) == []


@pytest.mark.parametrize("noise", [0.1, 1, 10])
def test_any_noise_on_the_opening_screen_is_one_step_from_a_good_result(noise):
    best = remedies(Experiment(noise=noise))[0]
    assert best.kind != Kind.TRUTH
    assert " and " not in best.label, "a label joins two steps with this word"


def test_if_nothing_works_it_says_what_was_tried():
    found = search_remedies(Experiment(start_x=1e4, dt=1e-2, t_end=2))
    assert not found.remedies
    assert "the step" in found.finding


@pytest.mark.statistical
def test_a_few_of_the_benchmark_s_runs():
    helped, _, blamed, hold = itertools.islice(benchmark.rows(12, 5), 4)
    assert (hold.met, helped.met, blamed.value) == (True, True, 0)
    assert int(blamed.detail.split()[0]) > 0, "some message must name a cause"


@pytest.mark.parametrize("settings", [{"noise": 0.1, "forcing": 0.01}, {"method": "continuous"}])
def test_another_method_gets_the_very_same_observations(settings):
    e = Experiment(t_end=20, **settings)
    other = e.replace(**on_same_observations(e, "filter"))
    assert other.method == "filter"
    assert np.array_equal(truth_and_observations(e)[1], truth_and_observations(other)[1])


def test_switching_the_method_keeps_what_was_given():
    given = MAP_PRESETS["hopf"].settings | {"dt_obs": "1/500"}
    e, dropped, added = switch_method(given, "filter")
    assert (e.spin_up, e.t_end, e.dt_obs, dropped, added) == (100, 75, 0.002, [], {"dt": "1/500"})
    assert switch_method({"observe": "xy", "rho": 30}, "replacement").dropped == ["observe"]


def test_the_command_lists_remedies(capsys):
    found = command_json(capsys, "run", "--noise", 0.1, "--remedies")["remedies"]
    assert found[0]["change"]["method"] == "filter"


def test_the_layers_tell_a_missed_cell_from_one_without_information():
    e = Experiment(method="continuous", dt_obs=0.01, t_end=30, mu1=3)
    cells = sweep(e, "rho=15:28", "spin_up=0:300", grid=(2, 2), layers=["method", "motion"])
    found = {(x, y): outcome for x, y, outcome in cells}
    assert (found[15, 300].method, found[28, 300].method) == ("no_information", "gauss-newton")
    assert found[15, 300].motion < 1e-9
    states, _ = truth_and_observations(e.replace(spin_up=300))
    assert found[28, 300].motion == pytest.approx(np.sqrt(states.var(axis=0).sum()))


def test_remedies_are_shown_as_they_are_found_and_progress_only_grows():
    events = []
    found = search_remedies(Experiment(rho=24.5, noise=0.1), events.append, on_found=events.append)
    fractions = [event for event in events if isinstance(event, float)]
    first = next(i for i, event in enumerate(events) if isinstance(event, list))
    assert fractions == sorted(fractions)
    assert events[first - 1] < fractions[-1] <= 1
    assert all(benchmark.works(run(remedy.experiment)) for remedy in events[first])
    assert len(events[first]) < len(found.remedies)


@pytest.mark.parametrize("blew_up", [False, True])
def test_the_filter_is_tried_with_a_shorter_step_only_after_a_blow_up(blew_up):
    topics = [
        series[0].trial.topic.words
        for series in candidates(Experiment(method="filter"), 10**8, blew_up)
    ]
    assert ("the step" in topics) == blew_up


def test_a_first_pass_seeks_no_other_optima_and_a_remedy_is_still_its_whole_run(monkeypatch):
    def recorded(optimum):
        searched.append(optimum)
        return optima_near_best(optimum)

    searched = []
    monkeypatch.setattr("lorenz_core.methods.filter.optima_near_best", recorded)
    e = Experiment(method="filter", observe="x", rho=15, noise=3, t_end=10)
    (hasty,) = histories([e], multi_start=False)
    assert (hasty.provisional, searched) == (True, [])
    found = search_remedies(e)
    assert found.remedies
    for remedy in found.remedies:
        assert max(run(remedy.experiment).error) == remedy.error
