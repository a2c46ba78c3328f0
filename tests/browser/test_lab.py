import re

import pytest
from playwright.sync_api import expect
from screen import control, drag, estimate, expect_status, field, job, pick, press, type_in

from lorenz_core import Experiment, preset, run
from lorenz_core.presets import PRESETS

CAMERA = "document.querySelector('#attractor')._fullLayout.scene._scene.getCamera().eye"
TIME_PLOT = "document.querySelector('#time')"


def test_the_first_visit_shows_a_finished_run_without_scrolling(page):
    expect(estimate(page, "beta")).to_have_text("2.6666666667")
    expect(page.locator("#regime")).to_contain_text("P± are unstable")
    for box in ("html", "main", "#controls"):
        assert page.eval_on_selector(box, "box => box.scrollHeight <= box.clientHeight")
    assert page.locator("#time .js-line").count() >= 9


def test_results_follow_a_drag_and_the_last_value_wins(page):
    pick(page, "Preset", PRESETS["figure-1"].title)
    expect(field(page, "guess_sigma")).to_have_value("110")
    box = page.get_by_role("slider", name="True ρ").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 15, y, steps=5)
    expect(estimate(page, "rho")).not_to_have_text("28")  # with the button still down
    page.mouse.move(x + 40, y, steps=25)
    page.mouse.up()
    expect(job(page)).to_have_attribute("data-state", "idle")
    assert float(field(page, "rho").input_value()) > 100
    expect(estimate(page, "rho")).to_have_text(field(page, "rho").input_value())


def test_a_late_answer_never_replaces_a_newer_one(page):
    held = []
    page.route("**/_dash-update-component*", lambda route: held.append(route), times=1)
    type_in(page, "rho", "40")
    expect(job(page)).to_have_attribute("data-state", "working")
    type_in(page, "rho", "50")
    expect(estimate(page, "rho")).to_have_text("50.000000000")
    held[0].continue_()
    page.wait_for_timeout(1500)
    expect(estimate(page, "rho")).to_have_text("50.000000000")


def test_every_preset(page):
    for name, chosen in PRESETS.items():
        pick(page, "Preset", chosen.title)
        expect(page.locator("#verdict .message")).to_have_text(run(preset(name)).message)
        assert ("As published" in page.inner_text("#regime")) == preset(name).as_published
        assert "NaN" not in page.inner_text("main")


def test_unused_settings_are_hidden_and_defaults_follow(page):
    type_in(page, "dt_obs", "0.01")
    expect(field(page, "mu_param")).to_have_value("90")
    pick(page, "Method", "Continuous nudging")
    expect(control(page, "relax")).to_be_visible()
    for name in ("mu_param", "mu2", "guess_rho"):
        expect(control(page, name)).to_be_hidden()
    control(page, "observe").get_by_text("y", exact=True).click()
    expect(control(page, "guess_rho")).to_be_visible()


def test_a_typed_fraction_stays(page):
    type_in(page, "beta", "7/3")
    expect(estimate(page, "beta")).to_have_text("2.3333333333")
    expect(field(page, "beta")).to_have_value("7/3")


def test_a_bad_value_is_named_beside_its_control_and_the_last_result_stays(page):
    for name, text, words in [
        ("rho", "<b>x</b>", "“<b>x</b>”"),
        ("sigma", "", "empty"),
        ("noise", "-1", "negative"),
        ("dt_obs", "1e-5", "shorter than the step"),
        ("t_end", "1e6", "limit"),
    ]:
        type_in(page, name, text)
        expect(control(page, name).locator(".problem")).to_contain_text(words)
        expect(estimate(page, "rho")).to_have_text("28.000000000")
        control(page, name).get_by_role("button", name="Reset").click()
        expect(control(page, name).locator(".problem")).to_be_empty()


def test_a_blow_up_is_drawn(page):
    type_in(page, "mu1", "30000")
    expect_status(page, "diverged")
    page.wait_for_function(f"{TIME_PLOT}.layout.xaxis.range[1] < 10")
    assert page.evaluate(f"{TIME_PLOT}.data[1].y.every(Number.isFinite)")


def test_playback_steps_scrubs_and_keeps_the_camera(page):
    press(page, "Next update")
    first = run(Experiment()).updates[0]
    expect(page.locator("#formula")).to_contain_text("Update at t = 2")
    expect(page.locator("#formula .tint-rho")).to_contain_text("= 22.4 − 18 × ")
    assert float(page.inner_text("#formula .tint-rho").split("= ")[-1]) == pytest.approx(
        first.rho, 1e-4
    )

    before = page.evaluate(CAMERA)
    press(page, "Play")
    drag(page, page.locator("#attractor"), (0.3, 0.3), (0.7, 0.35))
    expect(page.locator("#clock")).not_to_have_text("t = 2.00")
    press(page, "Pause")
    page.wait_for_timeout(500)
    turned, paused_at = page.evaluate(CAMERA), page.inner_text("#clock")
    assert turned != pytest.approx(before, abs=0.1)

    type_in(page, "rho", "35")
    page.wait_for_function("document.querySelector('#attractor').data[2].z[0] === 34")
    assert page.evaluate(CAMERA) == pytest.approx(turned, abs=0.02)
    assert page.inner_text("#clock") == paused_at
    page.get_by_role("slider", name="Time").fill("500")
    expect(page.locator("#clock")).to_have_text("t = 75.00")


def test_zooming_brings_the_detail(page):
    drag(page, page.locator("#time .nsewdrag").nth(1), (0.2, 0.5), (0.26, 0.5))
    page.wait_for_function(f"{TIME_PLOT}.data[0].x[0] > 20")
    assert page.evaluate(f"{TIME_PLOT}.data[0].x.length") > 1000
    expect(page.locator("#time .legendtext", has_text="observed")).to_have_text("observed")
    press(page, "Whole run")
    page.wait_for_function(f"{TIME_PLOT}.layout.xaxis.range[1] === 150")


def test_a_long_run_shows_progress_and_can_be_cancelled(page, server):
    before = server.output().count("outcome=abandoned")
    page.evaluate("Lorenz.controls.load({method: 'continuous', t_end: 98000, forcing: 1e-3})")
    expect(job(page).locator("progress")).to_have_attribute("value", re.compile(r"0\.\d+"))
    job(page).get_by_role("button", name="Cancel").click()
    expect(job(page)).to_contain_text("Cancelled")
    for _ in range(100):
        if server.output().count("outcome=abandoned") > before:
            break
        page.wait_for_timeout(200)
    assert server.output().count("outcome=abandoned") > before
    expect(estimate(page, "rho")).to_have_text("28.000000000")


def test_the_theme_recolours_the_figures(page):
    light = page.evaluate(f"{TIME_PLOT}.layout.paper_bgcolor")
    press(page, "Switch between light and dark")
    page.wait_for_function(f"light => {TIME_PLOT}.layout.paper_bgcolor !== light", arg=light)
    expect(page.locator("html")).to_have_attribute("data-mantine-color-scheme", "dark")
