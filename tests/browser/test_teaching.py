import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from screen import expect_status, field, press, type_in

VIEWS = {
    "#view=lab&diagnostics.open=1&comparison.open=1": "#comparison-table table",
    "#view=map&method=continuous&map.nx=9&map.ny=9": "#cut .point",
    "#view=data&data.example=1": "#fit-forecast .point",
    "#view=lessons": "#course-contents button",
    "#view=lessons&lesson.name=2-nudging&lesson.choice=1&lesson.ran=1": "#time .js-line",
    "#view=lessons&lesson.name=mystery": "#mystery-plot .js-line",
}


@pytest.mark.exhaustive
def test_a_pinned_run_stays_behind_the_next(page):
    press(page, "Pin")
    type_in(page, "noise", "1e-4")
    expect(page.locator("#pinned")).to_contain_text("Noise η: 0")
    expect(page.locator("#time")).to_contain_text("pinned")
    press(page, "Pin")
    expect(page.locator("#time")).not_to_contain_text("pinned")


@pytest.mark.exhaustive
def test_the_projector_enlarges_type_and_lines(page):
    press(page, "Projector")
    page.wait_for_function("document.querySelector('#time').data?.[0].line.width > 3.5")
    assert (
        page.evaluate("parseFloat(getComputedStyle(document.querySelector('#verdict')).fontSize)")
        > 16
    )


def test_by_keyboard_alone(page):
    reached = []
    while len(reached) < 90 and "Diagnostics" not in reached:
        page.keyboard.press("Tab")
        reached.append(page.evaluate("document.activeElement.ariaLabel"))
        if reached[-1] == "True ρ":
            page.keyboard.press("ArrowRight")
        if reached[-1] in ("Next update", "Diagnostics"):
            page.keyboard.press("Enter")
    assert {"Failure map", "Share", "Preset", "Play", "Time"} <= set(reached)
    assert any(label and "three dimensions" in label for label in reached)
    expect(field(page, "rho")).to_have_value("28.1")
    expect(page.locator("#formula")).to_be_visible()
    expect(page.locator("#diagnostics")).to_be_visible()
    page.locator("#time").press("+")
    expect(page.get_by_role("button", name="Whole run")).to_be_visible()


@pytest.mark.sampled(1)
@pytest.mark.parametrize("scheme", ["light", "dark"])
@pytest.mark.parametrize("address", VIEWS)
def test_axe_finds_nothing_serious(visit, address, scheme):
    page = visit(address, color_scheme=scheme, reduced_motion="reduce")
    page.wait_for_selector(VIEWS[address], state="attached")
    found = Axe().run(page).response["violations"]
    serious = [v for v in found if v["impact"] in ("serious", "critical")]
    assert not [(v["id"], node["html"][:200]) for v in serious for node in v["nodes"]]


@pytest.mark.exhaustive
@pytest.mark.parametrize("address", VIEWS)
def test_a_phone_needs_no_sideways_scrolling(visit, address):
    page = visit(address, viewport={"width": 375, "height": 720}, is_mobile=True, has_touch=True)
    page.wait_for_selector(VIEWS[address], state="attached")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


@pytest.mark.exhaustive
def test_with_reduced_motion_nothing_moves_unasked(visit):
    page = visit(reduced_motion="reduce")
    expect_status(page, "recovered")
    press(page, "Lessons")
    press(page, "Next")
    expect(page.locator("#clock")).to_have_text("t = 36.00", timeout=10_000)
    assert page.evaluate("document.getAnimations().length") == 0
    press(page, "Run it")
    assert page.locator(".explanation").is_visible()


@pytest.mark.exhaustive
def test_without_webgl_the_attractor_is_still_drawn_and_turns(visit):
    script = """const real = HTMLCanvasElement.prototype.getContext;
    HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
        return kind.includes("webgl") ? null : real.call(this, kind, ...rest);
    };"""
    page = visit("#v=1", script=script)
    page.wait_for_selector('#time[data-drawn="plotly"]')
    before = page.locator("#attractor").screenshot()
    page.locator("#attractor").press("ArrowLeft")
    page.locator("#attractor").blur()
    assert len(before) > 30_000
    assert page.locator("#attractor").screenshot() != before
