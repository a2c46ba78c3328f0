"""Figures in motion, and the first visit."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from scipy.ndimage import maximum_filter, minimum_filter
from screen import at_rest, control, expect_status, field, job, press

import benchmarks.page
from benchmarks.slow_line import SlowLine

COUNT_SKETCHES = """() => {
    const send = window.fetch;
    let count = 0;
    window.aloft = [];
    window.fetch = (address, options) => {
        if (!options.body.includes("sketch")) return send(address, options);
        aloft.push(++count);
        return send(address, options).finally(() => count--);
    };
}"""


def grey(page, name):
    return np.asarray(Image.open(io.BytesIO(page.locator(f"#{name}").screenshot())).convert("L"))


def ink(page, name):
    return grey(page, name) < 215


def changed(one, other):
    """The share of pixels that differ plainly from all their neighbours in the other picture."""
    rows, columns = np.minimum(one.shape, other.shape)
    one, other = one[:rows, :columns], other[:rows, :columns]
    lighter = one > maximum_filter(other, 3) + 24
    darker = one < minimum_filter(other, 3) - 24
    return (lighter | darker).mean()


def stray(one, other):
    """The share of one picture's ink that lies more than a pixel from any of the other's."""
    return (one & ~maximum_filter(other, 3)).sum() / one.sum()


@pytest.mark.exhaustive
@pytest.mark.parametrize("address", ["#v=1", "#method=filter&observe=x&noise=1&look.projector=1"])
def test_every_figure_follows_a_held_slider_and_does_not_jump_when_it_is_let_go(visit, address):
    page = visit(f"{address}&comparison.open=1", viewport={"width": 1500, "height": 1400})
    at_rest(page)
    names = ("time", "attractor", "comparison-plot")
    before = {name: ink(page, name) for name in names}
    box = page.get_by_role("slider", name="True ρ").bounding_box()
    page.mouse.move(box["x"] + 7, box["y"] + 7)
    page.mouse.down()
    page.mouse.move(box["x"] + 25, box["y"] + 7, steps=3)
    for name in names:
        page.wait_for_selector(f'#{name}[data-drawn="sketch"]')
    for name in ("run", "comparison"):
        expect(job(page, name)).to_have_attribute("data-state", "idle")
    moving = {name: ink(page, name) for name in names}
    page.mouse.up()
    at_rest(page)
    for name in names:
        resting = ink(page, name)
        jump = max(stray(resting, moving[name]), stray(moving[name], resting))
        assert jump < 0.03 < stray(moving[name], before[name]), name


def nudge(page, name):
    """Moves a slider a little, and keeps hold of it."""
    box = control(page, name).get_by_role("slider").bounding_box()
    page.mouse.move(box["x"] + 7, box["y"] + 7)
    page.mouse.down()
    page.mouse.move(box["x"] + 19, box["y"] + 7, steps=3)


@pytest.mark.sampled(1)
@pytest.mark.parametrize(
    ("address", "slider"),
    [
        ("#v=1", "rho"),
        ("#v=2&system=lorenz96&t_end=8", "true.F"),
        ("#method=filter&observe=x&noise=1", "rho"),
        ("#method=continuous&plot.from=2&plot.to=9&plot.variable=z", "rho"),
        ("#plot.from=10&plot.to=140&noise=1e-3", "rho"),
        ("#method=gauss-newton&noise=0.1&t_end=900", "rho"),
        ("#rho=18", "rho"),
        ("#v=2&system=lorenz96&space.solid=1&space.axes=x3,x9,x20", "true.F"),
        ("#v=2&system=lorenz96&plot.from=3&plot.to=9", "true.F"),
        ("#v=2&system=van-der-pol", "true.mu"),
        ("#v=2&system=sir", "true.beta"),
    ],
)
def test_a_sketch_gives_way_to_the_whole_run_with_no_jump(visit, address, slider):
    def hold_back_the_rest(route):
        asked = route.request.post_data_json["inputs"][0]
        if asked["id"] == "run-request" and asked["value"] and "sketch" not in asked["value"]:
            held.append(route)
        else:
            route.continue_()

    def pixels():
        page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        return [grey(page, name).astype(int) for name in ("time", "attractor")]

    page, held = visit(address, viewport={"width": 1920, "height": 1080}), []
    page.add_style_tag(content=".job, #advice { display: none !important }")
    at_rest(page)
    before = pixels()
    page.route("**/_dash-update-component*", hold_back_the_rest)
    nudge(page, slider)
    page.wait_for_function("Lorenz.lab.run.sketch && Lorenz.lab.channel.settled")
    sketched = pixels()
    expect(job(page, "whole-run")).to_have_attribute("data-state", "working")
    page.unroute_all()
    page.wait_for_function("!Lorenz.lab.run.sketch")
    assert held
    for old, sketch, whole in zip(before, sketched, pixels(), strict=True):
        assert changed(sketch, whole) < 0.001 < changed(old, whole)
    page.mouse.up()
    at_rest(page)


@pytest.mark.exhaustive
def test_on_a_slow_line_requests_overlap_and_the_last_value_wins(visit, server):
    with SlowLine(server.port, round_trip=0.3) as line:
        page = visit("#v=1&beta=2.65", line.url, offline_ok=True)
        at_rest(page)
        page.evaluate(COUNT_SKETCHES)
        benchmarks.page.drag(page)
        at_rest(page)
        assert page.evaluate("Math.max(...aloft)") == 3
        rho = float(field(page, "rho").input_value())
        assert page.evaluate("Lorenz.lab.run.parameters[1].true") == rho > 40
        press(page, "Next update")
        expect(page.locator("#formula")).to_contain_text("Update at t = 2")


@pytest.mark.exhaustive
def test_playback_goes_on_under_a_moving_slider(page):
    page.get_by_role("slider", name="Time", exact=True).fill("300")
    press(page, "Play")
    nudge(page, "rho")
    page.wait_for_function("Lorenz.lab.run.parameters[1].true > 28")
    page.mouse.up()
    page.wait_for_function("!Lorenz.lab.run.sketch && Lorenz.lab.channel.settled")
    press(page, "Pause")
    at_rest(page)
    times = page.evaluate("[...document.querySelector('#time').data[0].x]")
    now = float(page.inner_text("#clock").removeprefix("t = "))
    assert 45 < now == pytest.approx(times[-1], abs=0.05)


def test_the_bare_address_opens_on_learning_and_a_touch_ends_that(visit):
    page = visit()
    expect(page.locator("#verdict .badge")).to_have_text("learning")
    expect(page.locator("#verdict")).to_contain_text("Each update reads the gap")
    assert 0 < float(page.inner_text("#clock").removeprefix("t = ")) < 150
    page.get_by_role("slider", name="True β").click()
    expect(page.locator("#clock")).to_have_text("t = 150.00")
    expect(page.locator("#verdict .badge")).to_have_text("recovered")


@pytest.mark.exhaustive
@pytest.mark.parametrize("how", [{"address": "#v=1"}, {"reduced_motion": "reduce"}])
def test_links_and_reduced_motion_open_on_the_finished_run(visit, how):
    page = visit(**how)
    expect_status(page, "recovered")
    assert page.inner_text("#clock") == "t = 150.00"


@pytest.mark.exhaustive
def test_a_first_visit_loads_what_its_view_needs_compressed(page):
    sizes = "e => [e.name, e.encodedBodySize, e.decodedBodySize]"
    loaded = page.evaluate(f"performance.getEntriesByType('resource').map({sizes})")
    assert any(0 < sent < whole for _, sent, whole in loaded)
    needless = re.compile("mathjax|markdown|/dcc/|dash_table|polyfill")
    assert not [name for name, *_ in loaded if needless.search(name)]
    assert not [name for name, sent, whole in loaded if sent == whole > 1000]
    press(page, "Start lesson 1")
    expect(page.locator(".prose.text mjx-container svg").first).to_be_visible()


@pytest.mark.exhaustive
def test_playback_moves_the_window_past_what_the_run_brought(visit):
    page = visit("#t_end=600")
    at_rest(page)
    page.get_by_role("slider", name="Time", exact=True).fill("500")
    at_rest(page)
    times = page.evaluate("[...document.querySelector('#time').data[0].x]")
    assert (times[0], times[-1]) == pytest.approx((296.3, 300), abs=0.1)
    assert np.diff(times).max() < 0.03
