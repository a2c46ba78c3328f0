"""Walks through every lesson, preset and view by clicks.

At each stop, the screen must equal a fresh load of its link, and no label may touch another.
"""

import difflib
import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect
from screen import at_rest, control, expect_status, field, job, pick, press, type_in

from lorenz_core import run
from lorenz_core.sweeps.presets import MAP_PRESETS
from lorenz_core.systems.catalogue import NAMES, system_of
from lorenz_core.teaching.lessons import read_lessons
from lorenz_core.twin.description.presets import PRESETS

SIZES = [{"width": w, "height": h} for w, h in ((1920, 1080), (390, 844), (1280, 720))]

SCREEN, COLLISIONS = (
    (Path(__file__).parent / "scripts" / name).read_text()
    for name in ("screen.js", "collisions.js")
)


@pytest.fixture
def walk(visit):
    """A page to click through, and a check to make at each stop."""
    page, fresh = visit("#v=1", viewport=SIZES[-1]), visit("#v=1", viewport=SIZES[-1])
    faults = []

    def check(reload=True, in_view="", sizes=SIZES):
        page.mouse.move(640, 2)
        page.evaluate("document.activeElement.blur()")
        for size in sizes:
            page.set_viewport_size(size)
            at_rest(page)
            faults.extend((fault, size["width"], page.url) for fault in page.evaluate(COLLISIONS))
            if in_view and size["width"] > 900:
                expect(page.locator(in_view)).to_be_in_viewport(ratio=1)
        if reload:
            fresh.goto("about:blank")
            fresh.goto(page.url)
            at_rest(fresh)
            walked, loaded = (json.dumps(p.evaluate(SCREEN), indent=0) for p in (page, fresh))
            lines = difflib.unified_diff(walked.splitlines(), loaded.splitlines(), n=0)
            faults.extend([(" ".join(lines), page.url)] * (walked != loaded))

    at_rest(page)
    yield page, check
    assert not faults, "\n".join(map(str, faults))


def stop_at_the_filter(page):
    """A map that has the filter beside it takes a minute, and is laid out long before."""
    expect(page.locator("#map-headline")).to_contain_text(re.compile(r"^2\d\d of 300 runs of 3"))
    job(page, "sweep").get_by_role("button", name="Cancel").click()


def expect_no_scrolling(page):
    for box in ("#controls", "main"):
        assert page.locator(box).evaluate("box => box.scrollHeight <= box.clientHeight"), page.url


@pytest.mark.exhaustive
def test_the_whole_lecture_with_a_clicker(walk):
    page, check = walk
    press(page, "Projector")
    press(page, "Lessons")
    check(in_view="#course")
    for lesson in read_lessons()[0].values():
        for step in lesson.step:
            page.keyboard.press("PageDown")
            if not step.opening:
                check(reload=False, in_view="#playback", sizes=SIZES[1:])
                assert ". " not in page.inner_text("#verdict .message")
            expect(page.locator(".explanation")).to_be_hidden()
            expect(page.locator(".remedy")).to_have_count(0)
            expect(page.locator("#verdict .message")).not_to_be_empty()
            page.locator("#lesson-choices button").nth(step.answer - 1).click()
            page.keyboard.press("PageDown")
            page.keyboard.press("PageDown")  # the answer, without waiting for the playback
            expect(page.locator("#lesson-outcome")).to_have_text("You predicted it.")
            if step.map and step.map.beside:
                stop_at_the_filter(page)
            # A fresh load takes seconds, so it is made for one step of each lesson.
            check(reload=step is lesson.step[0], in_view="#map-plot" if step.map else "#playback")
            expect_no_scrolling(page)
            after = run(step.experiments()[1])
            expect_status(page, "held" if after.experiment.held else after.status)
            expect(page.locator("#lesson-step [data-mjx-error]")).to_have_count(0)
            shown = page.locator("#experiment [data-control]:visible")
            names = set(shown.evaluate_all("rows => rows.map(row => row.dataset.control)"))
            assert names <= set(step.controls)
            assert bool(names) == bool(step.controls)
    page.keyboard.press("PageDown")
    expect(page.locator("#course-recap li")).to_have_count(len(read_lessons()[0]))
    check(in_view="#course")
    page.keyboard.press("PageDown")
    expect_status(page, "your_turn", "#mystery-verdict")
    check()


@pytest.mark.exhaustive
def test_every_preset(walk):
    page, check = walk
    press(page, "Projector")
    page.locator("#variable").get_by_role("button", name="z").click()
    for preset in PRESETS.values():
        pick(page, "Preset", preset.title)
        check(in_view="#playback")
        assert "plot.variable" not in page.url


@pytest.mark.exhaustive
def test_every_map_preset(walk):
    page, check = walk
    press(page, "Failure map")
    for preset in MAP_PRESETS.values():
        pick(page, "Map preset", preset.title)
        if "beside" in preset.plane:
            stop_at_the_filter(page)
        check(reload="beside" not in preset.plane)


@pytest.mark.exhaustive
def test_a_lesson_or_a_map_preset_leaves_the_lab_its_experiment(walk):
    page, check = walk
    type_in(page, "rho", "33")
    press(page, "Pin")
    for view in ("Lessons", "Failure map", "Lessons", "Failure map", "Your data", "Lab"):
        press(page, view)
        if view == "Failure map" and page.get_by_role("button", name="Use the Lab's").is_hidden():
            pick(page, "Map preset", MAP_PRESETS["hopf"].title)
        check(sizes=SIZES[-1:])
        page.reload()
    expect(field(page, "rho")).to_have_value("33")
    expect(page.locator("#pinned")).to_contain_text("Pinned")
    press(page, "Failure map")
    expect(field(page, "spin_up")).to_have_value("100")
    press(page, "Use the Lab's")
    expect(control(page, "spin_up")).to_be_hidden()


def test_on_a_phone_the_control_and_its_plot_are_in_view_together(visit):
    page = visit("#v=1", viewport=SIZES[1], is_mobile=True, has_touch=True)
    type_in(page, "noise", "0.1")
    at_rest(page)
    for both in (control(page, "noise"), page.locator("#attractor")):
        expect(both).to_be_in_viewport(ratio=0.95)
    press(page, "Lessons")
    press(page, "Next")
    for both in (page.get_by_role("button", name="Run it"), page.locator("#attractor")):
        expect(both).to_be_in_viewport(ratio=0.95)


def test_one_step_of_a_lesson_at_the_projector(visit):
    page, step = visit("#view=lessons"), next(iter(read_lessons()[0].values())).step[0]
    press(page, "Projector")
    expect(page.locator("html")).to_have_attribute("data-projector", "")
    press(page, "Next")
    page.locator("#lesson-choices button").nth(step.answer - 1).click()
    press(page, "Run it")
    expect(page.locator("#lesson-outcome")).to_be_empty()
    page.keyboard.press("PageDown")
    expect(page.locator("#lesson-outcome")).to_have_text("You predicted it.")
    press(page, "Switch between light and dark")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    press(page, "Next")
    expect(page.locator("#lesson-place")).to_contain_text("Step 2 of")


@pytest.mark.exhaustive
def test_every_system(walk):
    page, check = walk
    for name in (*NAMES[1:], NAMES[0]):
        pick(page, "System", system_of(name).title)
        if name == "lorenz96":
            check(sizes=SIZES[1:])
            press(page, "3-D")
            pick(page, "Axis 2", "x20")
        check(sizes=SIZES[1:], in_view="#playback")
