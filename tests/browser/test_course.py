"""How a lesson is given: the playback before the answer, the clicker, marks and the handout."""

import re
import shutil

import pytest
from playwright.sync_api import expect
from screen import at_rest, control, field, press, type_in

from benchmarks.server import ROOT, Server
from lorenz_core.teaching.lessons import read_lessons

pytestmark = pytest.mark.exhaustive

NUDGING = "#view=lessons&lesson.name=2-nudging"
LOCKED = "z has locked on too"


def expect_no_answer(page):
    assert page.inner_text("#lesson-outcome") == ""
    assert page.locator(".explanation").is_hidden()
    assert page.locator(".choice.right").count() == 0
    assert "ends near" not in page.inner_text("#verdict")


def wait_for_playback(page):
    expect(page.get_by_role("button", name="Pause")).to_be_visible()


def test_the_answer_waits_for_the_playback_or_for_a_pause(visit):
    page = visit(NUDGING)
    press(page, "Run it")
    wait_for_playback(page)
    expect_no_answer(page)
    expect(page.locator(".explanation")).to_be_visible()
    expect(page.locator("#time")).to_contain_text(LOCKED)

    page.keyboard.press("PageUp")
    expect(page.locator(".explanation")).to_be_hidden()
    press(page, "Run it")
    wait_for_playback(page)
    press(page, "Pause")
    expect(page.locator(".explanation")).to_be_visible(timeout=1000)


def test_the_first_lesson_plays_as_it_opens_unless_its_link_holds_a_moment(visit):
    page = visit("#view=lessons")
    press(page, "Next")
    wait_for_playback(page)
    press(page, "Pause")
    page.wait_for_function("location.hash.includes('plot.t')")
    paused = page.inner_text("#clock")
    page.reload()
    at_rest(page)
    assert float(page.inner_text("#clock")[4:]) == pytest.approx(float(paused[4:]), abs=0.01)


def test_a_clicker_moves_the_lecture_and_not_the_control_that_has_the_focus(visit):
    page = visit(NUDGING, reduced_motion="reduce")
    control(page, "mu1").get_by_role("slider").press("PageDown")
    expect(field(page, "mu1")).to_have_value("50")
    page.get_by_label("Lesson", exact=True).press("PageDown")
    expect(page.locator("#lesson-place")).to_contain_text("Step 2 of")
    expect(page.get_by_label("Lesson", exact=True)).to_have_value("2-nudging")
    for _ in range(7):  # each step has a question and an answer, and lesson 1 has two steps
        page.keyboard.press("PageUp")
    expect(page.locator("#course-contents")).to_be_visible()


def test_a_clicker_pages_through_a_text_that_does_not_fit(visit):
    page = visit(NUDGING, viewport={"width": 1000, "height": 260}, reduced_motion="reduce")
    at_rest(page)
    last_choice = page.locator("#lesson-choices button").last
    expect(last_choice).not_to_be_in_viewport(ratio=1)
    page.keyboard.press("PageDown")
    expect(last_choice).to_be_in_viewport(ratio=0.95)
    assert page.locator(".explanation").is_hidden()


def show_mark_for(page, mu):
    type_in(page, "mu1", mu)
    at_rest(page)
    return LOCKED in page.inner_text("#time")


def test_a_mark_shows_only_while_it_holds(visit):
    page = visit(f"{NUDGING}&lesson.ran=1")
    expect(page.locator("#time")).to_contain_text(LOCKED)
    assert [show_mark_for(page, mu) for mu in ("3", "80", "5")] == [False, True, False]


def test_a_released_lesson_plays_and_its_mark_stays_with_its_own_run(visit, tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "core" / "released_lessons", tmp_path / "lessons")
    with Server(tmp_path, LORENZ_LESSONS_DIR=str(folder)) as server:
        page = visit(NUDGING, url=server.url)
        press(page, "Run it")
        expect(page.locator(".explanation")).to_contain_text("The whole error falls")
        expect(page.locator("#time")).to_contain_text(LOCKED)
        assert [show_mark_for(page, mu) for mu in ("3", "50")] == [False, True]
        page.close()


def test_the_handout_prints_once_its_formulas_are_typeset(visit):
    count_at_print = "print = () => (window.printed = document.querySelector('#course').innerText)"
    page = visit("#view=lessons", script=count_at_print)
    press(page, "Print the handout")
    printed = page.wait_for_function("window.printed").json_value()
    assert not re.search(r"[$\\]", printed)
    expect(page.locator("#course [data-mjx-error]")).to_have_count(0)

    questions, answers = printed.split("\nAnswers\n")
    assert "The information was there all along" in answers
    assert "The information was there all along" not in questions
    exercises = sum(len(lesson.exercise) for lesson in read_lessons()[0].values())
    expect(page.locator("#course .exercise")).to_have_count(exercises)
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) > 5
