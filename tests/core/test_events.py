import json
import pickle

import numpy as np
import pytest
from helpers import command_error, command_json

from lorenz_core import Experiment, SettingsError, Status, compare, remedies, run, sweep, zoom
from lorenz_core.methods import METHODS
from lorenz_core.twin.description import settings_files
from lorenz_core.twin.description.events import MOST_EVENTS
from lorenz_core.twin.description.switching import switch_method

NUDGING = [name for name, method in METHODS.items() if method.takes_events]
STORY = [
    {"t": 7, "copy": (-15, 9, 44)},
    {"t": 10, "nudge": False},
    {"t": 20, "nudge": True},
    {"t": 23, "true": {"sigma": 12, "rho": 36}},
]


def distances(e, start, end):
    return zoom(e, start, end).curves.values[:, -1]


def test_every_method_but_the_filter_takes_events():
    assert METHODS.keys() - set(NUDGING) == {"filter"}
    with pytest.raises(SettingsError, match="one unchanging truth") as refusal:
        Experiment(method="filter", events=STORY)
    assert refusal.value.codes == {"events": "no_events"}
    assert switch_method({"events": STORY}, "filter").dropped == ["events"]


@pytest.mark.parametrize("method", NUDGING)
@pytest.mark.parametrize("event", STORY[:2] + STORY[3:], ids=["copy", "nudge", "true"])
def test_the_past_does_not_change_and_the_future_does(method, event):
    plain = Experiment(method=method, t_end=25, noise=1e-4, forcing=1e-4)
    disturbed = plain.replace(events=[event])
    t = event["t"]
    before = [zoom(e, 0, t - 0.01) for e in (plain, disturbed)]
    assert np.array_equal(before[0].path.values, before[1].path.values)
    assert np.array_equal(before[0].log, before[1].log)
    assert not np.array_equal(distances(plain, t, t + 1), distances(disturbed, t, t + 1))


@pytest.mark.parametrize("method", NUDGING)
def test_an_event_that_changes_nothing_leaves_every_bit(method):
    plain = Experiment(method=method, t_end=12, noise=1e-4, forcing=1e-4)
    idle = [{"t": 3.33, "nudge": True}, {"t": 8, "true": {"rho": 28}}]
    assert run(plain.replace(events=idle)).updates == run(plain).updates


@pytest.mark.parametrize("method", ["continuous", "gauss-newton", "sparse"])
def test_a_moved_copy_locks_on_again(method):
    e = Experiment(method=method, t_end=150, events=[{"t": 60, "copy": (-15, 9, 80)}])
    assert distances(e, 59, 59.9).max() < 1e-6
    assert distances(e, 60, 60.1).max() > 1  # even after the first nudge
    assert run(e).status == Status.RECOVERED


def test_a_move_by_name_leaves_the_other_variables_and_the_next_update_waits():
    e = Experiment(t_end=70, events=[{"t": 59.93, "copy": {"z": 80}}])
    path = zoom(e, 59.95, 60).path  # the first observation after the event
    truth, copy = np.split(path.values[0], 2)
    assert copy == pytest.approx([*truth[:2], 80], abs=1e-6)
    assert [round(u.t, 2) for u in run(e).updates if 57 < u.t < 64] == [58, 61.95, 63.95]


@pytest.mark.parametrize("method", NUDGING)
def test_with_nudging_off_the_copy_follows_its_own_equations(method):
    off = [{"t": 2, "copy": (1, 2, 20), "nudge": False}]
    e = Experiment(method=method, t_end=5, events=off)
    result = run(e)
    assert all(update.t < 2 for update in result.updates)
    alone = e.replace(events=(), true=result.estimate, start=(1, 2, 20), spin_up=0)
    expected = zoom(alone, 0, 3).path.values[-1, :3]
    assert zoom(e, 2, 5).path.values[-1, 3:] == pytest.approx(expected, abs=1e-9)
    assert result.status == Status.UNFINISHED
    assert result.reasons[-1].code == "nudging_off"


@pytest.mark.parametrize("method", ["continuous", "gauss-newton", "replacement"])
def test_the_copy_does_not_jump_when_nudging_stops(method):
    e = Experiment(method=method, t_end=30, events=[{"t": 20, "nudge": False}])
    assert distances(e, 20, 20.01).max() < 2 * distances(e, 19.9, 19.99).max() + 1e-12


@pytest.mark.parametrize("system", ["lorenz63", "rossler", "van-der-pol", "lorenz96"])
def test_the_estimate_follows_a_change_of_the_truth(system):
    plain = Experiment(system=system, method="gauss-newton")
    name, halfway = plain.learn[0], plain.t_end / 2
    e = plain.replace(events=[{"t": halfway, "true": {name: 1.1 * plain.true[name]}}])
    result = run(e)
    assert result.status == Status.RECOVERED
    assert result.estimate[name] == pytest.approx(1.1 * plain.true[name])
    assert max(result.error) < 1e-8
    assert result.reasons[0].values["settled"] > halfway
    assert e.true_over([0.9 * halfway, 1.1 * halfway]).tolist() == [[*plain.true], [*e.true_at()]]


def test_a_known_parameter_stays_known_and_rest_hides_a_later_sigma():
    at_rest = [{"t": 20, "true": {"rho": 15}}]
    e = Experiment(method="continuous", t_end=200, events=at_rest)
    assert (run(e).status, run(e).estimate.rho) == (Status.RECOVERED, 15)
    result = run(e.replace(events=[*at_rest, {"t": 120, "true": {"sigma": 12}}]))
    assert result.status == Status.UNIDENTIFIABLE
    assert result.error.sigma == pytest.approx(2, abs=1e-4)
    assert "at_rest" in [reason.code for reason in result.reasons]


def test_a_truth_that_an_event_blows_up_gets_the_blame():
    text = "x' = y + a*x^3\ny' = -x\npar a=-0.01\ninit x=1, y=0"
    e = Experiment(system=text, method="gauss-newton", t_end=60)
    result = run(e.replace(events=[{"t": 30, "true": {"a": 5}}]))
    assert [reason.code for reason in result.reasons][:2] == ["diverged", "truth_is_singular"]
    assert 30 < result.reasons[1].values["t"] < 33


def test_an_event_at_the_very_end_leaves_no_time_and_hides_nothing():
    result = run(Experiment(events=[{"t": 150, "true": {"rho": 35}}]))
    assert result.status == Status.UNFINISHED
    assert "after 1 update since t = 150" in result.message


def test_a_blow_up_after_a_drop_of_rho_names_the_negative_estimate():
    result = run(Experiment(events=[{"t": 60, "true": {"rho": 15}}]))
    assert result.estimate.sigma < 0
    assert "updates since t = 60" in result.message
    assert "σ̃ below zero" in result.message


def test_a_blow_up_after_a_move_is_not_blamed_on_the_updates():
    result = run(Experiment(events=[{"t": 21, "nudge": False, "copy": [1e4, 1e4, 1e4]}]))
    assert [reason.code for reason in result.reasons] == ["diverged", "copy_blew_up", "nudging_off"]


def test_a_free_copy_can_blow_up():
    text = "x' = a*x^2 - x + sin(t)\npar a=0.1\ninit x=0"
    off = [{"t": 5, "nudge": False, "copy": [50]}]
    result = run(Experiment(system=text, method="gauss-newton", t_end=30, events=off))
    assert result.status == Status.DIVERGED
    assert 5 < result.t_end < 6


@pytest.mark.parametrize("method", NUDGING)
def test_a_cell_of_a_sweep_equals_its_run(method):
    e = Experiment(method=method, t_end=30, events=STORY)
    result = sweep(e, "beta=2:3", "sigma=8:12", grid=(3, 2))
    for beta, sigma, cell in result:
        alone = run(e.replace(beta=beta, sigma=sigma))
        assert (cell.estimate, cell.status) == (alone.estimate, alone.status)


def test_a_cell_that_blows_up_before_an_event_equals_its_run_too():
    e = Experiment(observe="xz", t_end=30, noise=1, events=STORY)
    cells = list(sweep(e, "noise=1e-6:30:log", "beta=2:3", grid=(4, 3)))
    runs = [run(e.replace(noise=noise, beta=beta)) for noise, beta, _ in cells]
    assert min(result.t_end for result in runs) < 20
    assert max(result.t_end for result in runs) == 30
    for (_, _, cell), alone in zip(cells, runs, strict=True):
        assert (cell.estimate, cell.status) == (alone.estimate, alone.status)
        assert cell.status == Status.RECOVERED or cell.reason == alone.message


def test_a_method_with_a_shorter_run_keeps_a_late_event():
    switched = switch_method({"events": [{"t": 99, "nudge": False}]}, "continuous")
    assert (switched.dropped, switched.added) == ([], {"t_end": 150})


def test_a_comparison_gives_each_method_the_events():
    entries = compare(Experiment(method="continuous", t_end=80, events=STORY))
    errors = {entry.experiment.method: entry.error for entry in entries}
    assert "filter" not in errors
    assert errors["continuous"] < 1e-9
    assert errors["gauss-newton"] < 1e-9


def test_undoing_an_event_is_a_remedy():
    best = remedies(Experiment(events=[{"t": 5, "nudge": False}]))[0]
    assert best.label == "Remove the event at t = 5"


def test_events_travel(capsys, tmp_path):
    e = Experiment(method="continuous", t_end=60, events=STORY[::-1])
    assert [event["t"] for event in e.events] == [7, 10, 20, 23]
    assert len({e, eval(repr(e)), pickle.loads(pickle.dumps(e))}) == 1
    with pytest.raises(TypeError):
        e.events[0]["t"] = 1

    (path := tmp_path / "settings.json").write_text(settings_files.dump(e))
    assert json.loads(path.read_text())["format"] == 3
    assert json.loads(settings_files.dump(e.replace(events=[])))["format"] == 1
    flags = "--method", "continuous", "--t-end", "60", "--events", json.dumps(STORY)
    for arguments in (flags, ("--settings", path)):
        printed = command_json(capsys, "run", *arguments)
        assert Experiment(**printed["experiment"]).resolved() == e.resolved()
        assert printed["estimate"] == run(e).estimate._asdict()
    on_page = settings_files.for_page(settings_files.load(path.read_text()))
    assert Experiment(**on_page["experiment"]) == e


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        ("[{t: 1}]", "not valid JSON"),
        ({"t": 1, "nudge": False}, "must be a list"),
        ([3], "Event 1: it must look like"),
        ([{"nudge": False}], "needs a time t"),
        ([{"t": 1}], "one of copy, nudge or true"),
        ([{"t": -1, "nudge": False}], "t cannot be negative"),
        ([{"t": 151, "nudge": False}], "after the last observation, at t = 150"),
        ([{"t": 1, "nudges": False}], "Did you mean nudge?"),
        ([{"t": 1, "nudge": "maybe"}], "must be true or false"),
        ([{"t": 1, "copy": [1, 2]}], "copy needs 3 numbers (x, y, z), not 2"),
        ([{"t": 1, "copy": [1, 2, "nan"]}], "z must be a finite number"),
        ([{"t": 1, "true": {}}], "true takes a list of numbers"),
        ([STORY[0], {"t": 1, "true": {"roh": 3}}], "Event 2: There is no parameter “roh”"),
        ([{"t": 1, "true": {"rho": -3}}], "rho must be positive"),
        ([{"t": 1, "nudge": True}] * (MOST_EVENTS + 1), "41 events, and the limit is 40"),
    ],
)
def test_a_bad_event_is_named(capsys, events, cause):
    text = events if isinstance(events, str) else json.dumps(events)
    assert cause in command_error(capsys, "run", "--events", text)


def test_a_parameter_may_still_be_called_events():
    text = "x' = -events*x + sin(t)\npar events=1\ninit x=1"
    assert Experiment(system=text, events=2).true.events == 2
