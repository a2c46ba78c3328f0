"""The picker and the editor, and every view on a system that is not Lorenz's."""

import json
import re
from pathlib import Path

import pytest
from helpers import DUFFING
from playwright.sync_api import expect
from screen import (
    at_rest,
    choose_file,
    control,
    downloaded,
    estimate,
    expect_status,
    field,
    open_exports,
    pick,
    press,
    type_in,
)

from benchmarks.server import Client


def editor(page):
    return page.get_by_label("Equations", exact=True)


def test_a_mistake_is_marked_and_the_last_good_run_stays(page, visit):
    pick(page, "System", "Rössler")
    expect(estimate(page, "c")).to_contain_text("5.7")
    press(page, "Edit")
    editor(page).fill(DUFFING)
    expect(page.locator("#editor-problem")).to_contain_text("Line 3, column 22: g has no value")
    expect(page.locator("#editor-text mark")).to_have_text("g")
    expect(estimate(page, "c")).to_contain_text("5.7")
    press(page, "Add it")
    expect(estimate(page, "g")).to_contain_text("1.0000")
    expect(page.locator("#editor-formulas math")).to_have_count(2)
    notes = page.locator("#editor-notes")
    expect(notes).to_be_hidden()
    editor(page).fill(DUFFING + "par g=3/2\n")  # and Save at once, before it has been checked
    assert downloaded(page, "Save .ode").read_text().startswith(DUFFING + "par g=1.5\n")
    expect(notes).to_contain_text("Line 6, column 5: g is 1.5 here, but 3 in XPPAUT")
    expect(estimate(page, "g")).to_contain_text("1.5000")

    type_in(page, "true.g", "0.3")
    expect(estimate(page, "g")).to_contain_text("0.3000")
    at_rest(page)
    assert "#v=2&" in page.url
    shared = visit("#" + page.url.partition("#")[2])
    expect(estimate(shared, "g")).to_contain_text("0.3000")
    expect(shared.locator("#editor-notes")).to_contain_text("g is 1.5 here")
    editor(shared).fill("x' = (")
    assert downloaded(shared, "Save .ode").read_text() == "x' = ("
    expect(shared.locator("#notice")).to_contain_text("saved as typed")
    open_exports(shared)
    assert json.loads(downloaded(shared, "Save to a file").read_text())["format"] == 2

    pick(page, "System", "Lorenz-63")
    expect(field(page, "rho")).to_have_value("28")
    expect(notes).to_be_empty()
    at_rest(page)
    assert "#v=1&" in page.url


@pytest.mark.exhaustive
def test_a_file_opens_and_a_remedy_cures_a_trade_off(page):
    pick(page, "System", "Your own equations…")
    text = "h' = (a - b*l)*h\nl' = (d*h - c)*l\np a=1,b=.05,c=1,d=.05\ni h=40,l=8\ndone"
    choose_file(page, "Open .ode", "prey.ode", text.encode("utf-16"))
    control(page, "observe").get_by_role("button", name="l", exact=True).click()
    expect(page.locator("#verdict")).to_contain_text("b trades against the unobserved l")
    page.get_by_role("button", name="Observe l too").click()
    expect_status(page, "recovered")


@pytest.mark.exhaustive
def test_the_map_and_your_data_take_the_system(page):
    pick(page, "System", "van der Pol")
    press(page, "Failure map")
    expect(page.locator("#map-headline")).to_contain_text("384 runs: ")
    pick(page, "Colour by", "Best possible error in μ")
    expect(page.locator("#cell-facts")).to_contain_text("Best possible at the rated noise: μ")
    press(page, "Open this run in the Lab")
    expect(field(page, "noise")).to_have_value(re.compile(r"^\d.*e-"))  # the cell's own
    press(page, "Your data")
    press(page, "Try an example")
    expect(estimate(page, "mu", "#fit-estimates")).to_contain_text("2.")
    shown = estimate(page, "mu", "#fit-estimates").inner_text()
    assert float(shown.partition("±")[0]) == pytest.approx(2.2, rel=0.02)  # the example's own μ


@pytest.mark.exhaustive
def test_an_admin_s_systems_are_listed_and_a_visitor_cannot_name_a_file(visit, small_server):
    (path,) = Path(small_server.environment["LORENZ_SYSTEMS_DIR"]).iterdir()
    page = visit("#v=1", small_server.url)
    pick(page, "System", "<b>Mine</b>")
    expect(estimate(page, "g")).to_contain_text("0.3000")
    client = Client(small_server.port)
    for job, request in (
        ("run", {"experiment": {"system": str(path)}}),
        ("fit", {"system": str(path)}),
    ):
        assert "not understood" in client.ask(job, request)["problems"]["system"]
    settings = json.dumps({"system": str(path)}).encode()
    assert client.request("POST", "/settings", settings)[0] == 400
