import io
import json
import re
import shutil
import sys
from datetime import datetime
from urllib.parse import quote

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from helpers import as_text, series
from laboratory import SI, VALUES, moments, outbreak, table
from playwright.sync_api import expect
from screen import (
    choose_file,
    downloaded,
    estimate,
    expect_status,
    field,
    open_exports,
    pick,
    press,
    type_in,
)

from benchmarks.server import Announcing, free_port
from lorenz_core.data.fitting.example import example_file

T = np.arange(400) * 0.02
STATES = series(T)
VERDICT = "#fit-verdict"


def test_the_example_is_fitted_downloaded_and_opened_in_the_lab(visit):
    page = visit("#view=data")
    press(page, "Try an example")
    expect_status(page, "fitted", VERDICT)
    expect(estimate(page, "rho", "#fit-estimates")).to_contain_text("±")
    expect(page.locator("#fit-caption")).to_contain_text("Forecasts of unseen rows hold for")
    page.get_by_text("The orbit and its residuals").click()
    expect(page.locator("#fit-time")).to_contain_text("not observed")
    rho = json.loads(downloaded(page, "Download JSON").read_text("utf-8"))["estimate"]["rho"]
    assert downloaded(page, "Download CSV").read_text().startswith("t,x,x_fit,y_fit,z_fit,x_res")
    press(page, "Open in the Lab")
    expect_status(page, "noise_floor")
    assert abs(float(field(page, "rho").input_value()) - rho) < 1e-5


@pytest.mark.exhaustive
def test_columns_can_be_corrected_and_stay_text(visit, server):
    page = visit("#view=data")
    content = as_text(np.column_stack([T, STATES[:, ::-1]]), "t,x,<img src=x>,z").encode()
    choose_file(page, "Choose a file", "<b>run</b>.csv", content)
    expect(page.locator("#file-name")).to_have_text("<b>run</b>.csv")
    expect_status(page, "poor_fit", VERDICT)
    expect(page.locator("#preview th").nth(2)).to_have_text("<img src=x>")
    expect(page.locator("#fit-estimates")).to_be_hidden()

    shutil.rmtree(server.cache / "uploads")  # the page sends the file again by itself
    page.get_by_label("What z holds").select_option("x")
    expect_status(page, "fitted", VERDICT)
    page.reload()
    expect_status(page, "fitted", VERDICT)

    stranger = visit("#" + page.url.partition("#")[2])
    expect(stranger.locator(VERDICT)).to_contain_text("another browser")


@pytest.mark.exhaustive
def test_a_dropped_file_opens_from_any_view_and_a_bad_one_gets_a_message(page):
    drop = """text => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "dropped.txt"));
        dispatchEvent(new DragEvent("drop", {dataTransfer}));
    }"""
    page.evaluate(drop, "only words")
    expect(page.locator(VERDICT)).to_contain_text("no rows of numbers")
    page.evaluate(drop, as_text(np.column_stack([T, STATES]), "", " ") + "the end")
    expect_status(page, "fitted", VERDICT)
    expect(page.locator("#file-notes")).to_contain_text("Skipped 1 line")


def test_the_filter_in_the_lab_and_beside_the_others(page):
    pick(page, "Preset", "Filter: all three from noisy x")
    expect(page.locator("#regime")).to_contain_text("Not from the paper")
    expect(estimate(page, "sigma")).to_contain_text("±")
    expect(page.locator("#time .js-fill")).to_have_count(3)
    press(page, "Next update")
    expect(page.locator("#formula")).to_contain_text("gain × innovation")
    press(page, "Compare")
    expect(page.locator("#comparison-table tbody tr")).to_have_count(6)
    page.get_by_role("slider", name="Time", exact=True).press("End")
    type_in(page, "rho", "15")
    page.get_by_text("More settings").click()
    type_in(page, "spin_up", "300")
    expect_status(page, "unidentifiable")
    expect(estimate(page, "sigma")).to_have_text("undetermined")


@pytest.mark.exhaustive
def test_an_upload_works_inside_a_frame_on_another_site(browser, server, tmp_path):
    (tmp_path / "index.html").write_text(
        f'<iframe src="{server.url}#view=data" width="1200" height="700"></iframe>'
    )
    command = [
        sys.executable,
        "-u",
        "-m",
        "http.server",
        port := str(free_port()),
        "-b",
        "127.0.0.1",
    ]
    with Announcing("Serving", command, tmp_path / "log", tmp_path), browser.new_context() as own:
        page, cookies = own.new_page(), []
        page.on("request", lambda r: "upload" in r.url and cookies.append(r))
        page.goto(f"http://localhost:{port}/")
        frame = page.frame_locator("iframe")
        with page.expect_file_chooser() as chooser:
            frame.get_by_role("button", name="Choose a file").first.click()
        chooser.value.set_files({"name": "x.csv", "mimeType": "text/csv", "buffer": example_file()})
        expect(frame.locator("#fit-verdict")).to_have_attribute("data-status", "fitted")
        assert [request.header_value("cookie") for request in cookies] == [None]


@pytest.mark.exhaustive
def test_units_are_shown_and_can_be_fixed(visit):
    page = visit("#view=data")
    volts = 0.1 * STATES + np.random.default_rng(0).normal(0.5, 0.005, STATES.shape)
    choose_file(page, "Choose a file", "scope.csv", as_text(volts, "x,y,z").encode())
    expect_status(page, "fitted", VERDICT)
    expect(field(page, "data_dt_obs")).to_have_attribute(
        "placeholder", re.compile("0.0.*estimated")
    )
    page.get_by_text("Units", exact=True).click()
    gain = page.get_by_label("Gain of x")
    for typed, status in (("zero", "question"), ("0.1", "fitted")):
        gain.fill(typed)
        gain.press("Enter")
        expect_status(page, status, VERDICT)
    expect(page.locator("#fit-units tr").nth(2)).to_contain_text("0.1given")


@pytest.mark.exhaustive
def test_several_files_and_a_choice_of_arrays(visit):
    page, files = visit("#view=data"), []
    for start in ((1, 2, 3), (5, -4, 20)):
        np.savez(file := io.BytesIO(), t=T, junk=np.ones((400, 3)), states=series(T, start=start))
        files.append(
            {"name": f"{start[0]}.npz", "mimeType": "text/plain", "buffer": file.getvalue()}
        )
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a file").first.click()
    chooser.value.set_files(files)
    pick(page, "Array", "states")
    expect(page.locator(VERDICT)).to_contain_text("these 800 rows of x, y, z")
    expect(page.locator("#file-notes")).to_contain_text("2 runs")


PASTE = """text => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    document.body.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}));
}"""


def test_a_pasted_table_is_shown_as_understood_and_its_unit_can_be_changed(visit):
    page = visit(f"#v=2&view=data&system={quote(SI)}")
    dates = [moment.strftime("%d/%m/%Y") for moment in moments()]
    expect(page.locator("#drop-zone")).to_be_visible()
    page.evaluate(PASTE, table("date,S,I,by", dates, VALUES, ["Ann"] * 50, separator="\t"))
    expect(page.locator(VERDICT)).to_contain_text("Rates are per day")
    expect(page.locator("#understood tbody tr").nth(1)).to_contain_text("5 March 20241")
    expect(page.get_by_label("What by holds")).to_have_value("-")
    expect(page.locator("#file-notes")).to_contain_text("Left out “by”")
    page.get_by_label("Unit of time").select_option("week")
    expect(page.locator(VERDICT)).to_contain_text("Rates are per week")
    page.reload()
    expect(estimate(page, "b", "#fit-estimates")).to_contain_text("2.09")


@pytest.mark.exhaustive
def test_questions_about_names_and_dates_are_answered_with_menus(visit):
    page = visit(f"#v=2&view=data&system={quote(SI)}")
    days = np.arange(48) // 4 + np.arange(48) % 4 / 8  # nobody counts at night
    dates = [moment.strftime("%d/%m/%Y,%H:%M") for moment in moments(days, datetime(2024, 3, 1))]
    cells = np.repeat(dates, 2), ["well", "<i>ill</i>"] * 48, outbreak(days, 0.2).ravel()
    press(page, "Paste")
    page.locator("#paste textarea").fill(table("date,clock,state,value", *cells))
    with page.expect_download() as saved:
        press(page, "Save as a file")
    assert saved.value.suggested_filename == "pasted.txt"
    assert saved.value.path().read_text().startswith("date,clock")
    press(page, "Fit")
    expect(page.locator(VERDICT)).to_contain_text("are “well”, “<i>ill</i>”")
    page.get_by_label("What well names").select_option("S")
    expect(page.locator(VERDICT)).to_contain_text("with the month first")
    page.get_by_label("What <i>ill</i> names").select_option("I")
    page.get_by_label("Order of dates").select_option("dmy")
    expect(page.locator(VERDICT)).to_contain_text("these 48 rows of S, I")
    assert not Axe().run(page, "#preview-fold").violations_count

    page.get_by_label("What clock holds").select_option("-")
    expect(page.locator("#file-notes")).to_contain_text("Left out “clock”")
    page.get_by_label("What clock holds").select_option("t")
    expect(page.get_by_label("What date holds")).to_have_value("t")
    expect(page.locator("#understood")).to_contain_text("1 March 2024, 03:00:00")
    expect_status(page, "fitted", VERDICT)
    open_exports(page)
    script = downloaded(page, "Python").read_text("utf-8")
    assert all(part in script for part in ("pasted.txt", "date_order=", "names="))
