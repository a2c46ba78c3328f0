"""Playback that shows the mechanism, and interfering with it."""

import json
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect
from screen import (
    at_rest,
    choose_file,
    control,
    estimate,
    expect_status,
    open_exports,
    pick,
    press,
    type_in,
)

from benchmarks.server import ROOT
from lorenz_core import Experiment, run
from lorenz_core.twin.description.events import MOST_EVENTS

PHONE = {"viewport": {"width": 375, "height": 720}, "is_mobile": True, "has_touch": True}
PROJECTOR = {"viewport": {"width": 1280, "height": 720}}


def in_link(page, name):
    return parse_qs(urlsplit(page.evaluate("Lorenz.state.address()")).fragment).get(name, [""])[0]


def events(page):
    return json.loads(in_link(page, "events") or "[]")


def centre(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_three_kinds_of_event_are_computed_marked_and_undone(visit):
    page = visit("#v=1&method=continuous&t_end=60&plot.t=12.3")
    at_rest(page)
    start = centre(page.locator("#copy-handle"))
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(start[0] + 60, start[1] - 50, steps=3)
    page.wait_for_function(
        "([x, y]) => { const box = document.querySelector('#copy-handle').getBoundingClientRect();"
        "return Math.hypot(box.x + box.width / 2 - x, box.y + box.height / 2 - y) < 2 }",
        arg=[start[0] + 60, start[1] - 50],
    )
    page.mouse.up()
    expect(page.locator("#verdict")).to_contain_text("The copy is off the truth")
    expect(page.get_by_role("button", name="Pause")).to_be_visible()

    press(page, "Stop nudging")
    expect(page.locator("#verdict .badge")).to_have_text("nudging off")
    page.get_by_role("slider", name="Time", exact=True).fill("400")
    press(page, "Nudge again")
    expect(page.get_by_role("button", name="Stop nudging")).to_be_visible()
    page.get_by_role("slider", name="Time", exact=True).fill("500")
    page.get_by_role("slider", name="ρ from now on").press("Home")
    expect(page.locator("#regime")).to_contain_text("ρ = 0.1")

    made = events(page)
    assert [list(event)[1] for event in made] == ["copy", "nudge", "nudge", "true"]
    assert (made[0]["t"], in_link(page, "v")) == (12.3, "3")
    page.get_by_role("slider", name="Time", exact=True).fill("1000")
    expected = run(Experiment(method="continuous", t_end=60, events=made))
    expect(page.locator("#verdict .message")).to_have_text(expected.message)
    at_rest(page)
    expect(page.locator("#time")).to_contain_text("copy moved")
    expect(page.locator("#event-ticks i")).to_have_count(4)

    press(page, "Undo")
    expect(page.locator("#event-list li")).to_have_count(3)
    page.get_by_role("button", name="Remove: At t = 12.3 the copy").click()
    expect(page.locator("#event-list li")).to_have_count(2)
    assert events(page) == made[1:3]
    press(page, "Remove all")
    expect(page.get_by_role("button", name="Undo")).to_be_hidden()
    assert in_link(page, "v") == "1"


@pytest.mark.exhaustive
@pytest.mark.parametrize("system", ["rossler", "van-der-pol", "lorenz96"])
def test_the_keyboard_moves_the_copy_of_any_system(visit, system):
    page = visit(f"#v=2&system={system}&plot.t=10")
    at_rest(page)
    page.get_by_role("button", name="Move the copy").press("Enter")
    expect(page.locator("#copy-handle")).to_be_focused()
    for key in ("ArrowUp", "ArrowUp", "ArrowLeft", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#event-list")).to_contain_text("the copy is moved")
    (event,) = events(page)
    assert list(event["copy"]) == list(Experiment(system=system).equations.variables[:3])


@pytest.mark.exhaustive
def test_a_finger_moves_the_copy_on_a_phone_s_first_screen(visit):
    page = visit("#v=1&plot.t=21", **PHONE)
    at_rest(page)
    for part in ("#attractor", "#verdict", '[data-action="play"]'):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.95)
    x, y = centre(page.locator("#copy-handle"))
    finger = page.context.new_cdp_session(page)
    for kind, points in (("Start", [(x, y)]), ("Move", [(x - 20, y - 40)]), ("End", [])):
        touches = [{"x": across, "y": down} for across, down in points]
        finger.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touches})
    expect(page.locator("#event-list")).to_contain_text("the copy is moved")


@pytest.mark.exhaustive
def test_remedies_come_into_a_phone_s_first_screen(visit):
    page = visit("#v=1&noise=0.1", **PHONE)
    at_rest(page)
    expect(page.locator(".remedy").last).to_be_in_viewport(ratio=1)


@pytest.mark.exhaustive
def test_the_filter_declines_events_and_says_why(visit):
    page = visit('#v=3&events=[{"t":5,"nudge":false}]&plot.t=3')
    at_rest(page)
    pick(page, "Method", "Filter (not from the paper)")
    expect(control(page, "method")).to_contain_text("The filter takes no events")
    expect(page.locator("#hands-on")).to_contain_text("fits one unchanging truth")
    expect(page.get_by_role("button", name="Move the copy")).to_be_hidden()
    expect(page.locator("#copy-handle")).to_be_hidden()


@pytest.mark.exhaustive
def test_events_after_the_end_can_be_removed_one_by_one(visit):
    made = [{"t": 20, "true": {"rho": 35}}, {"t": 100, "nudge": False}, {"t": 120, "nudge": True}]
    page = visit(f"#v=3&events={json.dumps(made)}")
    at_rest(page)
    type_in(page, "t_end", "50")
    expect(control(page, "events")).to_contain_text("comes after the last observation")
    for t in (120, 100):
        page.get_by_role("button", name=f"Remove: At t = {t}").click()
    expect(page.locator("#clock")).to_have_text("t = 50.00")
    assert events(page) == made[:1]


@pytest.mark.exhaustive
def test_a_moment_has_its_own_numbers_in_a_run_with_too_many_updates_to_send(visit):
    updates = run(Experiment(t_end=2000)).updates
    page = visit("#v=1&t_end=2000&plot.t=25")
    for update in updates[11:15]:
        at_rest(page)
        expect(estimate(page, "sigma")).to_have_text(f"{update.sigma:#.11g}")
        press(page, "Next update")


@pytest.mark.exhaustive
def test_the_limit_on_events_is_stated(visit):
    many = json.dumps([{"t": t, "nudge": True} for t in range(MOST_EVENTS)])
    page = visit(f"#v=3&events={many}&plot.t=77")
    at_rest(page)
    press(page, "Stop nudging")
    expect(page.locator("#notice")).to_contain_text(f"A run can have {MOST_EVENTS} events")
    assert len(events(page)) == MOST_EVENTS


@pytest.mark.exhaustive
def test_the_verdict_and_the_equations_follow_the_moment_and_a_link_keeps_it(page, visit):
    press(page, "Next update")
    first = run(Experiment()).updates[0]
    expect(page.locator("#verdict .badge")).to_have_text("learning")
    expect(page.locator("#copy-equations")).to_contain_text(f"{first.rho:.5g}")
    expect_status(page, "recovered")  # for programs, it stays that of the whole run

    other = visit(page.evaluate("Lorenz.state.address()"))
    expect(other.locator("#formula")).to_contain_text("Update at t = 2.")
    expect(other.locator("#clock")).to_have_text("t = 2.00")
    other.get_by_role("slider", name="Time", exact=True).fill("600")
    expect(other.locator("#verdict")).to_contain_text("By now every estimate is within 1e-5")


@pytest.mark.exhaustive
@pytest.mark.parametrize("kind", ["link", "file"])
def test_format_3_opens_whole(visit, kind):
    formats = ROOT / "tests" / "formats"
    page = visit((formats / "link-3.txt").read_text().strip() if kind == "link" else "#v=1")
    if kind == "file":
        open_exports(page)
        choose_file(page, "Load a file", "s.json", (formats / "settings-3.json").read_bytes())
    expect(page.locator("#clock")).to_have_text("t = 11.00")
    expect(page.locator("#verdict .badge")).to_have_text("nudging off")
    expect(page.locator("#event-list li")).to_have_count(4)
    page.get_by_role("slider", name="Time", exact=True).fill("1000")
    expect(estimate(page, "rho")).to_contain_text("36.0000")
    expect(page.locator("#notice")).to_be_hidden()


@pytest.mark.exhaustive
def test_a_low_projector_shows_every_slider_and_the_whole_comparison(visit):
    page = visit("#v=1&look.projector=1", **PROJECTOR)
    at_rest(page)
    expect(control(page, "t_end")).to_be_in_viewport(ratio=1)
    press(page, "Compare")
    at_rest(page)
    for part in ("#comparison-plot", "#comparison table", "#verdict"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    assert page.eval_on_selector("#comparison-table", "box => box.scrollWidth <= box.clientWidth")
