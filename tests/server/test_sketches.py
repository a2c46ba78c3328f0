"""What is sent of a run while a slider moves."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.network import every_method_and_system, usual_view
from benchmarks.server import Client
from layouts.shared.arrays import decode, rounded


def unrounded(array):
    """As the page reads it, a character at a time."""
    if "levels" not in array:
        return decode(array)
    numbers, value, shift = [], 0, 0
    for character in array["levels"]:
        group = ord(character) - 63
        value, shift = value | (group & 31) << shift, shift + 5
        if group < 32:
            numbers.append(~(value >> 1) if value & 1 else value >> 1)
            value = shift = 0
    for _ in range(array["order"]):
        numbers = list(itertools.accumulate(numbers))
    values = np.array([array["offset"] + array["scale"] * n if n else np.nan for n in numbers])
    return 10**values if array.get("log") else values


@given(st.lists(st.floats(-1e4, 1e4) | st.just(np.nan), max_size=40), st.floats(1e-3, 10))
def test_rounding_keeps_gaps_and_is_within_half_a_step(values, step):
    found = unrounded(rounded(np.array(values), step))
    assert found == pytest.approx(values, abs=0.5001 * step, nan_ok=True)


def assert_draws_the_same(sketch, whole):
    scene, trace = whole["figures"]["attractor"], whole.get("detail", whole["trace"])
    errors = np.log10([unrounded(t["arrays"]["state_error"]) for t in (sketch["trace"], trace)])
    assert abs(errors[0] - errors[1]).max() <= max(1, np.ptp(errors[1])) / 1000
    assert len(sketch["trace"]["strips"]) >= 2
    time_plot = sketch["trace"]["strips"][0]["arrays"]
    t, key = unrounded(time_plot["t"]), scene["axes"][0]
    source = next(s["arrays"] for s in trace["strips"] if decode(s["arrays"]["t"])[-1] >= t[-3])
    truth = np.interp(t, decode(source["t"]), decode(source[key]))
    inside = t >= decode(source["t"])[0]
    assert inside.sum() > 30
    assert abs(unrounded(time_plot[key]) - truth)[inside].max() <= np.ptp(scene["box"][0]) / 200
    for name in ("status", "message", "parameters", "controls"):
        assert sketch[name] == whole[name]


@pytest.mark.parametrize(
    "settings",
    [
        pytest.param(
            settings,
            id="-".join(settings.values()),
            marks=[pytest.mark.exhaustive] * (settings["system"] not in ("lorenz63", "rossler")),
        )
        for settings in every_method_and_system()
    ],
)
def test_a_sketch_is_small_and_comes_from_the_same_job(server, settings):
    client = Client(server.port, Accept_Encoding="gzip")
    request = {"experiment": settings | {"noise": 1e-3}}
    sketch = client.ask("run", request | {"sketch": usual_view(settings["system"])})["result"]
    assert client.received <= 25_000
    answer = client.post("run", request, wait="1")
    assert_draws_the_same(sketch, answer["reply"]["result"])


@pytest.mark.parametrize(
    "request_",
    [
        {"start": 20, "end": 26},
        {"experiment": {"mu1": 30_000}},
        {"experiment": {"hold": True, "mu": 0}},
        {"experiment": {"start_x": 1e4, "dt": 1e-2, "t_end": 2}},
        {"experiment": {"system": "x' = -a*x\npar a=1\ninit x=0"}},
    ],
    ids=["zoomed", "diverged", "held", "lost at once", "at rest"],
)
@pytest.mark.parametrize("now", [None, 0, 23.5, 1e9])
def test_odd_runs_have_sketches_too(server, request_, now):
    found = Client(server.port).ask("run", request_ | {"sketch": [now, 0, [0]]})["result"]
    assert found["sketch"] == [now, 0, [0]]
    for strip in found["trace"]["strips"]:
        assert all(np.isfinite(unrounded(array)).all() for array in strip["arrays"].values())


@pytest.mark.parametrize("view", ["all", [None, -1, []], [None, 0, [[]]], ["soon", 0, []]])
def test_a_bad_view_is_named(server, view):
    assert list(Client(server.port).ask("run", {"sketch": view})["problems"]) == ["sketch"]


@pytest.mark.parametrize("view", [[None, 7, [0]], [None, 0, []]])
def test_a_view_of_what_the_run_lacks_gets_the_whole_run(server, view):
    client = Client(server.port)
    assert client.ask("run", {"sketch": view}) == client.ask("run", {})
