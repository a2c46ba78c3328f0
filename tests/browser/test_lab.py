import re

import pytest
from helpers import eventually
from playwright.sync_api import expect
from screen import (
    at_rest,
    control,
    drag,
    estimate,
    expect_status,
    field,
    job,
    pick,
    plotly,
    press,
    type_in,
)

from lorenz_core import Experiment, preset, run
from lorenz_core.twin.description.presets import PRESETS

CAMERA = "document.querySelector('#attractor')._fullLayout.scene._scene.getCamera().eye"
TIME_PLOT = "document.querySelector('#time')"


@pytest.mark.exhaustive
def test_the_first_visit_shows_a_finished_run_without_scrolling(page):
    expect(estimate(page, "beta")).to_have_text("2.6666666667")
    expect(page.locator("#regime")).to_contain_text("P± are unstable")
    for box in ("html", "main", "#controls"):
        assert page.eval_on_selector(box, "box => box.scrollHeight <= box.clientHeight")
    assert page.evaluate(f"{plotly(page, 'time')}.data.length") >= 9


def test_results_follow_a_drag_and_the_last_value_wins(page):
    pick(page, "Preset", PRESETS["figure-1"].title)
    expect(field(page, "guess_sigma")).to_have_value("110")
    expect(estimate(page, "rho")).to_have_text("28")
    box = page.get_by_role("slider", name="True ρ").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 15, y, steps=5)
    expect(estimate(page, "rho")).not_to_have_text("28")  # with the button still down
    page.mouse.move(x + 45, y, steps=25)
    page.mouse.up()
    expect(job(page)).to_have_attribute("data-state", "idle")
    assert float(field(page, "rho").input_value()) > 100
    expect(estimate(page, "rho")).to_have_text(field(page, "rho").input_value())


@pytest.mark.exhaustive
def test_a_late_answer_never_replaces_a_newer_one(page):
    held = []
    page.route("**/_dash-update-component*", lambda route: held.append(route), times=1)
    type_in(page, "rho", "40")
    expect(job(page)).to_have_attribute("data-state", "working")
    type_in(page, "rho", "50")
    expect(estimate(page, "rho")).to_have_text("50.000000000")
    with page.expect_response(lambda response: response.request == held[0].request) as late:
        held[0].continue_()
    late.value.finished()
    at_rest(page)
    expect(estimate(page, "rho")).to_have_text("50.000000000")


@pytest.mark.exhaustive
def test_every_preset(page):
    for name, chosen in PRESETS.items():
        pick(page, "Preset", chosen.title)
        expect(page.locator("#verdict .message")).to_have_text(run(preset(name)).message)
        assert ("As published" in page.inner_text("#regime")) == preset(name).as_published
        assert "NaN" not in page.inner_text("main")


@pytest.mark.exhaustive
def test_unused_settings_are_hidden_and_defaults_follow(page):
    type_in(page, "dt_obs", "0.01")
    expect(field(page, "mu_param")).to_have_value("90")
    pick(page, "Method", "Continuous nudging")
    expect(control(page, "relax")).to_be_visible()
    for name in ("mu_param", "mu2", "guess_rho"):
        expect(control(page, name)).to_be_hidden()
    control(page, "observe").get_by_text("y", exact=True).click()
    expect(control(page, "guess_rho")).to_be_visible()


@pytest.mark.exhaustive
def test_a_typed_fraction_stays(page):
    type_in(page, "beta", "7/3")
    expect(estimate(page, "beta")).to_have_text("2.3333333333")
    expect(field(page, "beta")).to_have_value("7/3")


def test_a_bad_value_is_named_beside_its_control_and_the_last_result_stays(page):
    for name, text, words in [
        ("rho", "<b>x</b>", "“<b>x</b>”"),
        ("sigma", "", "True σ is empty"),
        ("noise", "-1", "negative"),
        ("dt_obs", "1e-5", "The cadence (1e-5) is shorter than the step"),
        ("t_end", "1e6", "shorten Length or Spin-up"),
    ]:
        type_in(page, name, text)
        expect(control(page, name).locator(".problem")).to_contain_text(words)
        expect(estimate(page, "rho")).to_have_text("28.000000000")
        control(page, name).get_by_role("button", name="Reset").click()
        expect(control(page, name).locator(".problem")).to_be_empty()


@pytest.mark.exhaustive
def test_a_blow_up_is_drawn(page):
    type_in(page, "mu1", "30000")
    expect_status(page, "diverged")
    page.wait_for_function(f"{TIME_PLOT}.layout.xaxis.range[1] < 10")
    assert page.evaluate(f"{TIME_PLOT}.data[1].y.length") > 1
    assert page.evaluate(f"{TIME_PLOT}.data[1].y.every(Number.isFinite)")


def test_playback_steps_scrubs_and_keeps_the_camera(page):
    press(page, "Next update")
    first = run(Experiment()).updates[0]
    expect(page.locator("#formula")).to_contain_text("Update at t = 2. u = x̃ − x")
    expect(page.locator("#time .legends")).to_contain_text("v = −1.58")
    expect(page.locator("#formula .tint-rho")).to_contain_text("= 22.4 − 18 × ")
    assert float(page.inner_text("#formula .tint-rho").split("= ")[-1]) == pytest.approx(
        first.rho, 1e-4
    )

    at_rest(page)
    low, high = page.evaluate(f"{TIME_PLOT}.layout.xaxis.range")
    assert 1.5 < low < 2 < high < 2.5

    before = page.evaluate(CAMERA)
    press(page, "Play")
    drag(page, page.locator("#attractor"), (0.3, 0.3), (0.7, 0.35))
    expect(page.locator("#clock")).not_to_have_text("t = 2.00")
    press(page, "Pause")
    at_rest(page)
    turned, paused_at = page.evaluate(CAMERA), page.inner_text("#clock")
    assert turned != pytest.approx(before, abs=0.1)

    type_in(page, "rho", "35")
    page.wait_for_function("document.querySelector('#attractor').data.at(-1).z[0] === 34")
    assert page.evaluate(CAMERA) == pytest.approx(turned, abs=0.02)
    press(page, "Reset view")
    at_rest(page)
    assert page.evaluate(CAMERA) == pytest.approx(before, abs=0.02)
    assert page.inner_text("#clock") == paused_at
    page.get_by_role("slider", name="Time").fill("500")
    expect(page.locator("#clock")).to_have_text("t = 75.00")


def test_zooming_brings_the_detail(page):
    at_rest(page)
    drag(page, page.locator("#time .nsewdrag").nth(1), (0.2, 0.5), (0.26, 0.5))
    page.wait_for_function(f"{TIME_PLOT}.data[0].x[0] < 40")
    at_rest(page)
    assert 20 < page.evaluate(f"{TIME_PLOT}.data[0].x[0]") < 40
    assert page.evaluate(f"{TIME_PLOT}.data[0].x.length") > 1000
    expect(page.locator("#time .legendtext", has_text="observed")).to_have_text("observed")
    press(page, "Whole run")
    page.wait_for_function(f"{TIME_PLOT}.layout.xaxis2.range[1] === 150")


def test_a_long_run_shows_progress_and_can_be_cancelled(page, server):
    before = server.output().count("outcome=abandoned")
    page.evaluate("Lorenz.controls.load({method: 'continuous', t_end: 98000, forcing: 1e-3})")
    expect(job(page).locator("progress")).to_have_attribute("value", re.compile(r"0\.\d+"))
    expect(job(page).locator(".job-measure")).to_have_text(re.compile(r"^[\d.]+% in \d+ s$"))
    job(page).get_by_role("button", name="Cancel").click()
    expect(job(page)).to_contain_text("Cancelled")
    eventually(lambda: server.output().count("outcome=abandoned") > before)
    expect(estimate(page, "rho")).to_have_text("28.000000000")


@pytest.mark.exhaustive
def test_the_theme_recolours_the_figures(page):
    light = page.evaluate(f"{plotly(page, 'time')}.layout.paper_bgcolor")
    press(page, "Switch between light and dark")
    page.wait_for_function(f"light => {TIME_PLOT}.layout.paper_bgcolor !== light", arg=light)
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")


def test_a_remedy_is_one_click_and_back_undoes_it(page):
    type_in(page, "noise", "0.1")
    expect_status(page, "diverged")
    expect(page.locator("#remedies")).to_contain_text("It works without the noise.")
    page.get_by_role("button", name="Use the filter → error").click()
    expect_status(page, "noise_floor")
    expect(page.locator("#pinned")).to_contain_text("Method: Sparse observations")
    page.go_back()
    expect_status(page, "diverged")
    expect(page.locator("#pinned")).to_be_empty()
    type_in(page, "noise", "0")
    type_in(page, "rho", "15")
    expect(page.locator(".remedy").last).to_contain_text("changes the truth")


@pytest.mark.exhaustive
def test_a_remedy_can_be_taken_before_the_search_has_ended(page):
    def without_its_end(route):
        answer = route.fetch()
        if "remedies-reply" not in answer.json().get("response", {}):
            route.fulfill(response=answer)

    page.route("**/_dash-update-component?cacheKey=*", without_its_end)
    type_in(page, "noise", "0.7")
    expect(page.locator(".remedy").first).to_be_visible()
    expect(page.locator("#remedies")).to_contain_text("Trying nearby settings…")
    page.unroute_all(behavior="ignoreErrors")
    page.locator(".remedy").first.click()
    expect(page.locator("#verdict")).to_have_attribute("data-status", re.compile("recov|floor"))


def test_a_change_of_method_keeps_what_was_set_and_names_the_rest(page):
    pick(page, "Preset", PRESETS["stable"].title)
    expect(control(page, "spin_up")).to_be_visible()
    at_rest(page)  # or the preset's values may reach the field while it is being filled
    type_in(page, "dt_obs", "0.002")
    pick(page, "Method", "Filter (not from the paper)")
    expect(control(page, "method")).to_contain_text("Length 30 → 150")
    kept = [field(page, name).input_value() for name in ("spin_up", "dt_obs", "dt")]
    assert kept == ["200", "0.002", "0.002"]


@pytest.mark.exhaustive
def test_a_choice_that_cannot_work_says_why(page):
    pick(page, "Method", "Continuous nudging")
    chip = control(page, "learn").get_by_role("button", name="ρ")
    expect(chip).to_be_disabled()
    chip.click(force=True)
    expect(control(page, "learn")).to_contain_text("learns ρ only if y is observed")
    expect(chip).to_have_attribute("aria-pressed", "false")


@pytest.mark.exhaustive
def test_one_pixel_moves_rho_a_little_and_the_track_marks_the_threshold(page):
    thumb = page.get_by_role("slider", name="True ρ")
    drag(page, thumb, (0.5, 0.5), (0.5 - 1 / thumb.bounding_box()["width"], 0.5), steps=1)
    assert 27.6 < float(field(page, "rho").input_value()) < 28
    mark = control(page, "rho").locator(".mark").bounding_box()
    page.mouse.click(mark["x"], mark["y"] + 4)
    assert float(field(page, "rho").input_value()) == pytest.approx(24.74, abs=0.3)
    thumb.press("End")
    expect(field(page, "rho")).to_have_value("300")


@pytest.mark.exhaustive
def test_the_verdict_stays_in_view_beside_what_is_unfolded(page):
    for name, content in (("Compare", "#comparison-plot"), ("Diagnostics", "#diagnostic-plot")):
        press(page, name)
        expect(page.locator(content)).to_be_in_viewport(ratio=0.5)
        expect(page.locator("#verdict")).to_be_in_viewport(ratio=1)
