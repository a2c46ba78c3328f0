import re

from playwright.sync_api import expect
from screen import at_rest, estimate, expect_status, plotly, press

from lorenz_core.teaching.mystery import hidden_truth


def guessed_height(page):
    at_rest(page)
    return page.evaluate(f"Math.max(...{plotly(page, 'mystery-guess')}.data.at(-1).y)")


def test_the_mystery(visit):
    page, rho = visit("#view=lessons&lesson.name=mystery&mystery.case=7"), hidden_truth(7)[1]
    verdict = page.locator("#mystery-verdict")
    expect_status(page, "your_turn", "#mystery-verdict")
    before = verdict.inner_text()
    first_height = guessed_height(page)
    page.get_by_role("slider", name="Your ρ").press("End")
    expect(verdict).not_to_have_text(before, use_inner_text=True)
    assert guessed_height(page) > 2 * first_height
    assert f"{rho:g}" not in page.locator("#shell").inner_text() + page.url
    expect(page.locator("#warmth")).to_contain_text("Warmer")
    best = page.inner_text("#warmth-text").partition("best")[2]
    assert re.search(r"\d", best)
    page.get_by_role("slider", name="Your ρ").press("Home")
    expect(page.locator("#warmth")).to_contain_text("Colder")
    expect(page.locator("#warmth")).to_contain_text(f"best{best}")
    press(page, "Let the algorithm try")
    expect_status(page, "algorithm", "#mystery-verdict")
    assert f"{rho:g}" not in page.locator("#shell").inner_text()
    press(page, "Reveal the answer")
    expect(estimate(page, "rho", "#mystery-estimates")).to_have_text(f"{rho:g}")
    expect(verdict).to_contain_text(f"ρ = {rho:g}")
