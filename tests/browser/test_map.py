import re

import pytest
from playwright.sync_api import expect
from screen import at_rest, control, drag, estimate, expect_status, field, job, pick, press, type_in

from lorenz_core import Experiment, run, sweep
from lorenz_core.sweeps.presets import PAPER

SMALL = "#view=map&method=continuous&map.nx=11&map.ny=11"
CELLS = "document.querySelector('#map-plot').data[0].z.flat().filter(Number.isFinite).length"


def drawn(page, runs):
    expect(page.locator("#map-headline")).to_contain_text(re.compile(f"^{runs} runs"))
    expect(job(page, "sweep")).to_have_attribute("data-state", "idle")
    expect(page.locator("#map-cursor")).to_be_visible()


def test_figure_3_is_drawn_and_a_click_opens_that_very_run(page):
    press(page, "Failure map")
    drawn(page, "1,000")
    expect(page.locator("#map-plot .legendtext")).to_contain_text([re.compile("ρ.*c"), "ρ = 1"])
    expect(page.locator("#map-line")).to_contain_text("408 of 418 cells there fail")
    expect(page.locator("#map-plot .annotation")).to_contain_text(
        [re.compile(r"\bstable"), "unstable"]
    )
    page.locator("#map-plot").hover(position={"x": 130, "y": 130})
    cause = "come to rest"
    expect(page.locator("#cell-verdict")).to_contain_text(cause)
    page.locator("#map-plot").click(position={"x": 130, "y": 130})
    expect_status(page, "failed")
    true = {name: field(page, name).input_value() for name in ("sigma", "rho")}
    same, shown = run(Experiment(**PAPER, **true)), float(estimate(page, "sigma").inner_text())
    assert shown == pytest.approx(same.estimate.sigma, rel=1e-10)
    assert cause in same.message
    page.go_back()
    drawn(page, "1,000")


@pytest.mark.exhaustive
def test_zooming_recomputes_the_region(visit):
    page = visit(SMALL)
    drawn(page, "121")
    expect(page.locator("#map-headline")).to_contain_text("invalid 21")
    drag(page, page.locator("#map-plot .nsewdrag"), (0.3, 0.3), (0.6, 0.6))
    expect(page.locator("#map-headline")).not_to_contain_text("invalid")
    assert 30 < float(page.get_by_label("Start of the x axis").input_value()) < 50
    press(page, "Zoom out")
    expect(page.locator("#map-headline")).to_contain_text("invalid 21")


@pytest.mark.exhaustive
def test_a_cancelled_sweep_keeps_what_it_drew_and_never_holds_up_the_lab(visit, page):
    sweeping = visit("#view=map&map.nx=110&map.ny=110")
    expect(sweeping.locator("#map-headline")).to_contain_text("of 12,100 runs")
    type_in(page, "rho", "33")
    expect(estimate(page, "rho")).to_have_text("33.000000000")
    job(sweeping, "sweep").get_by_role("button", name="Cancel").click()
    expect(job(sweeping, "sweep")).to_contain_text("Cancelled")
    at_rest(sweeping)
    expect(sweeping.locator("#map-headline")).to_contain_text("of 12,100 runs")
    assert sweeping.evaluate(CELLS) > 5000


def test_layers_keyboard_and_cut(visit):
    page = visit(SMALL)
    drawn(page, "121")
    pick(page, "Colour by", "Regime of the truth")
    expect(page.locator("#cell-facts")).to_contain_text("Lyapunov exponent")
    pick(page, "Colour by", "Best possible error in σ")
    expect(page.locator("#cell-facts")).to_contain_text("Best possible at the rated noise: σ ±")
    expect(page.locator("#cell-title")).to_have_text("True ρ = 30, True σ = 15")
    page.locator("#map-plot").press("ArrowUp")
    expect(page.locator("#cut-title")).to_contain_text("at True σ = 30")
    expect(page.locator("#cut .point")).to_have_count(10)
    page.locator("#map-plot").press("Enter")
    expect(field(page, "sigma")).to_have_value("30")


@pytest.mark.exhaustive
def test_a_bad_range_gets_a_message_and_the_map_stays(visit):
    page = visit(SMALL)
    drawn(page, "121")
    page.get_by_label("End of the x axis").fill("-5")
    expect(control(page, "map_x_low")).to_contain_text("is reversed")
    assert page.evaluate(CELLS) == 100
    page.get_by_label("End of the x axis").fill("50")
    refused = control(page, "map_y").locator("option[value=mu_param]")
    expect(refused).to_have_text("μₚ: has no effect here")
    expect(refused).to_be_disabled()


def test_table_1_on_demand(visit):
    page = visit(SMALL)
    page.get_by_text("The paper's Table 1").click()
    expect(page.locator("#table-one tbody tr")).to_have_count(10)
    expect(page.locator("#table-one tbody tr").first).to_contain_text("2.65e7")


@pytest.mark.exhaustive
def test_diagnostics_are_folded_until_asked_for(page):
    expect(page.locator("#diagnostics")).to_be_hidden()
    pick(page, "Preset", "Rest at P± hides σ")
    press(page, "Diagnostics")
    expect(page.locator("#diagnostic-plot")).to_contain_text("fitted threshold")
    expect(page.locator("#diagnostic-plot")).to_contain_text("skipped")
    expect(page.locator("#conditions tr", has_text="denominator")).to_contain_text("✕ no")


@pytest.mark.exhaustive
def test_a_pinned_map_shows_where_a_change_helps(visit):
    page = visit(f"{SMALL}&spin_up=100")
    drawn(page, "121")
    press(page, "Pin")
    expect(page.locator("#map-pinned")).to_contain_text("Pinned.")
    type_in(page, "spin_up", "0")
    before, after = (
        sweep(Experiment(method="continuous", spin_up=s), "rho=0:150", "sigma=0:150", grid=(11, 11))
        for s in (100, 0)
    )
    saved = sum(
        b.works and not a.works for a, b in zip(before.outcomes, after.outcomes, strict=True)
    )
    assert saved > 5
    page.wait_for_function(CELLS.replace("Number.isFinite", "kind => kind === 5") + f" === {saved}")
    expect(page.locator("#map-pinned")).to_contain_text("Against the pinned map (Spin-up: 100)")


@pytest.mark.exhaustive
def test_a_click_can_hold_the_cut(visit):
    page = visit(SMALL)
    drawn(page, "121")
    page.locator("#map-plot").click(position={"x": 200, "y": 200}, modifiers=["Shift"])
    expect(page.get_by_role("button", name="Hold")).to_have_attribute("aria-pressed", "true")
    held, cell = page.inner_text("#cut-title"), page.inner_text("#cell-title")
    page.locator("#map-plot").hover(position={"x": 300, "y": 90})
    expect(page.locator("#cell-title")).not_to_have_text(cell)
    expect(page.locator("#cut-title")).to_have_text(held)


@pytest.mark.exhaustive
def test_methods_are_compared_on_the_same_observations(visit):
    page = visit(f"{SMALL}&t_end=15")
    drawn(page, "121")
    press(page, "Pin")
    pick(page, "Method", "Gauss–Newton nudging (not from the paper)")
    pinned = "Continuous nudging; another start for the copy), on the same truth and observations"
    expect(page.locator("#map-pinned")).to_contain_text(pinned)
    press(page, "Pin")

    pick(page, "Methods beside it", "Least squares")
    drawn(page, "242")
    assert "v=3" in page.url
    page.locator("#map-plot .nsewdrag").last.click(position={"x": 150, "y": 60}, force=True)
    expect(page.get_by_label("Method", exact=True).first).to_have_value("least-squares")
    expect(field(page, "t_end")).to_have_value("15")


@pytest.mark.exhaustive
def test_repeats_the_colour_bar_s_range_and_diverged_cells(visit):
    page = visit(
        "#view=map&t_end=100&map.x=dt_obs&map.x_low=0.05&map.x_high=0.12&map.nx=4"
        "&map.y=rho&map.y_low=27&map.y_high=30&map.ny=4"
    )
    drawn(page, "16")
    expect(page.locator("#map-plot .legendtext")).to_have_text(["diverged"])
    expect(page.locator("#map-plot .colorbar")).to_contain_text("◂")
    page.get_by_label("Low end of the colour bar").fill("-1")
    expect(page.locator("#map-span-problem")).to_contain_text("must be above 0")
    page.get_by_label("Low end of the colour bar").fill("1e-8")
    page.wait_for_function("document.querySelector('#map-plot').layout.coloraxis.cmin === -8")
    assert "map.colour_low=1e-8" in page.url

    page.get_by_label("Runs in each cell").fill("3")
    expect(page.locator("#map-headline")).to_contain_text(re.compile("^16 cells of 3 runs"))
    expect(page.locator("#map-plot .colorbar")).to_contain_text("100%")
    expect(page.locator("#cell-facts")).to_contain_text("of 3 runs work")


@pytest.mark.exhaustive
def test_the_lab_shows_the_signal_fading(visit):
    page = visit("#method=continuous&rho=10&mu1=10000&relax=5&t_end=75")
    expect(page.locator("#verdict")).to_contain_text("|y − x| fell below 1e-4 for good at t =")
    expect(page.locator("#time")).to_contain_text("threshold 1e-4")
    type_in(page, "rho", "28")
    expect(page.locator("#time")).not_to_contain_text("threshold")
