"""What a user can tell a fit on the page: a start, the noise and inputs; and what it then shows."""

import json
from urllib.parse import quote

import numpy as np
import pytest
from helpers import as_text, series
from playwright.sync_api import expect
from screen import choose_file, downloaded, estimate, expect_status, pick, press

VERDICT = "#fit-verdict"
NOISE = np.random.default_rng(0).normal(size=24)
HOURS = np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24])
ORAL = "gut' = -ka*gut\nconc' = ka*gut/V - ke*conc\npar ka=1, ke=0.2, V=20\n"


def oral(t, dose):
    return dose * 1.3 / 32 / (1.3 - 0.11) * (np.exp(-0.11 * t) - np.exp(-1.3 * t))


def answer(page):
    return json.loads(downloaded(page, "Download JSON").read_text("utf-8"))


def assert_holds(found, true):
    assert all(abs(found["estimate"][p] - true[p]) < 4 * found["stderr"][p] for p in true)


def test_the_outbreak_opens_on_its_curve_and_can_be_shared(visit):
    page = visit("#view=data")
    press(page, "Try an outbreak")
    expect(page.locator(VERDICT)).to_contain_text("these 12 rows")
    expect(page.locator("#curve-caption")).to_contain_text("uncertainty of the curve")
    expect(page.locator("#fit-curve .point")).to_have_count(12)
    expect(page.locator("#fit-correlations")).to_be_hidden()
    page.get_by_text("Correlation of the estimates").click()
    expect(page.locator("#fit-correlations tbody tr")).to_have_count(2)
    page.reload()
    expect_status(page, "fitted", VERDICT)
    found = answer(page)
    assert_holds(found, {"beta": 0.42, "gamma": 0.14})
    assert found["start_time"] == 0


@pytest.mark.exhaustive
def test_one_click_fixes_the_start_and_errors_can_be_typed(visit):
    page = visit(f"#v=2&view=data&system={quote(ORAL + 'init gut=250')}")
    rows = np.column_stack([HOURS, oral(HOURS, 250) + 0.1 * NOISE[:12]])
    choose_file(page, "Choose a file", "drug.csv", as_text(rows, "t,conc").encode())
    expect(page.locator(VERDICT)).to_contain_text("only because the start is free")
    expect(estimate(page, "V", "#fit-estimates")).to_have_text("undetermined")
    press(page, "Fix the start at gut = 250, conc = 0")
    expect(estimate(page, "V", "#fit-estimates")).to_contain_text("±")
    assert_holds(answer(page), {"ka": 1.3, "ke": 0.11, "V": 32})

    pick(page, "Kind of noise", "Proportional to the value")
    expect(page.locator(VERDICT)).to_contain_text("% of the value")
    page.locator("#noise-fold summary").click()
    for typed, status in (("-1", "question"), ("0.3", "fitted")):
        page.get_by_label("Noise of conc").fill(typed)
        page.get_by_label("Noise of conc").press("Enter")
        expect_status(page, status, VERDICT)
    page.reload()
    expect_status(page, "fitted", VERDICT)
    found = answer(page)
    assert (found["noise_model"], found["start"]) == ("given", {"gut": 250, "conc": 0})


@pytest.mark.exhaustive
def test_a_name_with_no_value_is_taken_from_a_column(visit):
    page = visit("#view=data")
    pick(page, "System", "Your own equations…")
    page.get_by_label("Equations", exact=True).fill(ORAL + "gut(0)=dose\n")
    expect(page.locator("#editor-inputs")).to_contain_text("dose is taken from a column")
    t, doses = np.tile(HOURS, 2), np.repeat([100.0, 400], 12)
    rows = np.column_stack([t, doses, oral(t, doses) + 0.1 * NOISE])
    choose_file(page, "Choose a file", "doses.csv", as_text(rows, "t,dose,conc").encode())
    expect(page.locator("#file-notes")).to_contain_text("Took dose as a constant of each run")
    page.reload()
    expect_status(page, "fitted", VERDICT)
    assert_holds(answer(page), {"ka": 1.3, "ke": 0.11, "V": 32})


@pytest.mark.exhaustive
def test_a_near_miss_shows_its_closest_values_marked(visit):
    def with_drag(_, state, length):
        return [state[1], -9.81 / length * np.sin(state[0]) - 0.05 * state[1] * abs(state[1])]

    t = np.arange(400) * 0.02
    rows = np.column_stack([t, series(t, (0.5,), (1.6, 0), with_drag)])
    pendulum = "th' = w\nw' = -9.81/l*sin(th) - b*w\npar l=0.7, b=0.2\ninit th=1"
    page = visit(f"#v=2&view=data&system={quote(pendulum)}")
    choose_file(page, "Choose a file", "swing.csv", as_text(rows, "t,th,w").encode())
    expect_status(page, "poor_fit", VERDICT)
    expect(page.get_by_text("Closest values, with no error bars")).to_be_visible()
    assert float(estimate(page, "l", "#fit-estimates").inner_text()) == pytest.approx(0.5, rel=0.02)
