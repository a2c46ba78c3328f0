"""The copy's jumps, from which the page draws its arrows, and the view that it opens on."""

import numpy as np
import pytest

from layouts.lab.result import lab_result
from lorenz_core import Experiment, run


def jumps(**settings):
    found = run(Experiment(t_end=3, **settings)).trace.strips[0].jumps
    return found.t, *np.split(found.values, 2, axis=1)


@pytest.mark.parametrize(
    ("settings", "remains"),
    [
        ({"mu": 18_000}, 1 - 1.8),
        ({"mu": 5000}, 1 - 0.5),
        ({"method": "continuous", "observe": "xyz", "mu": 60, "dt_obs": 0.05}, 1 / (1 + 3)),
    ],
)
def test_a_jump_is_the_nudge_of_the_method(settings, remains):
    t, before, after = jumps(**settings)
    assert t == pytest.approx(0.05 * np.arange(61))
    sizes = abs(before).max(axis=1, keepdims=True)
    assert (abs(after - remains * before) / sizes).max() < 0.03


def test_the_copy_jumps_only_where_it_is_nudged_or_moved():
    events = [{"t": 1, "nudge": False}, {"t": 2, "copy": {"z": 90}}]
    t, before, after = jumps(events=events)
    assert t[t > 0.99] == pytest.approx([2])
    assert (after - before)[-1, :2] == pytest.approx(0, abs=0.5)
    assert (after - before)[-1, 2] > 40
    assert not len(jumps(mu=0, hold=True)[0])


@pytest.mark.parametrize("rho", [18, 20, 22])
def test_a_spiral_into_rest_fills_its_view(rho):
    result = run(Experiment(rho=rho))
    shown = lab_result(result)
    assert shown["lively"][0] == 0
    widths = np.ptp(shown["figures"]["attractor"]["box"], axis=1)
    assert (np.ptp(result.trace.path.values[:, :3], axis=0) > widths / 2).all()


def test_the_trajectory_opens_where_something_happens_even_if_that_is_late():
    woken = [{"t": 60, "true": {"rho": 40}}]
    at_rest = {"rho": 15, "spin_up": 200, "guess_offset": 0, "t_end": 100}
    e = Experiment(method="continuous", **at_rest, events=woken)
    e = e.replace(copy_start=run(e).trace.path.values[0, :3])
    start, end = lab_result(run(e))["lively"]
    assert start < 61 < end
