import pytest
from playwright.sync_api import expect
from screen import downloaded, expect_status, open_exports, type_in

from lorenz_core import Experiment, run


def test_exports(page):
    type_in(page, "noise", "1e-3")
    expect_status(page, "noise_floor")
    found = {}
    for button in ("Time plots as SVG", "Attractor as PNG", "Data (CSV)", "Python"):
        open_exports(page)
        found[button] = downloaded(page, button).read_bytes()
    assert b"nudged copy" in found["Time plots as SVG"]
    assert found["Attractor as PNG"].startswith(b"\x89PNG")
    assert len(found["Attractor as PNG"]) > 50_000
    assert found["Data (CSV)"].count(b"\n") == 3002
    exec(found["Python"], names := {})
    assert names["result"].estimate == run(Experiment(noise=1e-3)).estimate


@pytest.mark.exhaustive
def test_a_map_s_cells_download(visit):
    page = visit("#view=map&method=continuous&map.nx=5&map.ny=4")
    expect(page.locator("#map-headline")).to_contain_text("20 runs")
    open_exports(page)
    assert downloaded(page, "Cells (CSV)").read_text("utf-8").count("\n") == 21
