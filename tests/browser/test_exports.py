import re
from urllib.parse import quote
from xml.etree import ElementTree

import pytest
import segno
from PIL import Image
from playwright.sync_api import expect
from screen import at_rest, downloaded, expect_status, open_exports, pick, press, type_in

from lorenz_core import Experiment, run


def saved(page, button, size="Slide, 16:9", panel=None):
    open_exports(page)
    press(page, size)
    if panel:
        pick(page, "Panel of Time plots", panel)
    return downloaded(page, button)


def texts(path):
    return ["".join(node.itertext()) for node in ElementTree.parse(path).findall(".//{*}text")]


def words(path):
    return " ".join(texts(path))


def test_exports(page):
    type_in(page, "noise", "1e-3")
    expect_status(page, "noise_floor")
    found = {}
    for button in ("Time plots as SVG", "Attractor as PNG", "Data (CSV)", "Python"):
        open_exports(page)
        found[button] = downloaded(page, button).read_bytes()
    assert b"copy</text>" in found["Time plots as SVG"]
    assert "η = 0.001".encode() in found["Time plots as SVG"]
    assert found["Attractor as PNG"].startswith(b"\x89PNG")
    assert len(found["Attractor as PNG"]) > 50_000
    assert found["Data (CSV)"].count(b"\n") == 3002
    exec(found["Python"], names := {})
    assert names["result"].estimate == run(Experiment(noise=1e-3)).estimate


@pytest.mark.exhaustive
def test_a_map_downloads_as_cells_and_as_a_figure(visit):
    page = visit("#view=map&method=continuous&map.nx=5&map.ny=4")
    expect(page.locator("#map-headline")).to_contain_text("20 runs")
    open_exports(page)
    assert downloaded(page, "Cells (CSV)").read_text("utf-8").count("\n") == 21
    figure = words(saved(page, "All in one as SVG"))
    for part in ("(a) Map", "(b) Cut", "ρc", "Error", "σ varies", "5 × 4 cells"):
        assert part in figure


@pytest.mark.exhaustive
def test_a_figure_is_the_same_from_any_window(visit):
    phone = {"viewport": {"width": 390, "height": 800}}
    pages = visit("#v=1", **phone), visit("#v=1&look.projector=true", color_scheme="dark")
    pictures = []
    for page in pages:
        at_rest(page)
        pictures.append(Image.open(saved(page, "All in one as PNG")))
    assert pictures[0].size == (2560, 1440)
    assert pictures[0].convert("RGB").getpixel((0, 0)) == (255, 255, 255)
    assert pictures[0].tobytes() == pictures[1].tobytes()
    expect(pages[1].locator("html")).to_have_attribute("data-theme", "dark")

    column = Image.open(saved(page, "Attractor as PNG", "Column, 85 mm"))
    assert 25.4 * column.width / column.info["dpi"][0] == pytest.approx(85, abs=0.1)
    one_panel = texts(saved(page, "Time plots as SVG", panel="error"))
    assert {"error", "time"} <= set(one_panel)
    assert "estimates" not in one_panel


@pytest.mark.exhaustive
def test_a_title_in_the_equations_stays_text_in_a_caption(visit):
    equations = "# <b>Decay</b> & co\nx' = -k*x\npar k=1\ninit x=4"
    page = visit(f"#v=2&system={quote(equations)}")
    at_rest(page)
    assert "<b>Decay</b> & co. Method" in words(saved(page, "Time plots as SVG"))


@pytest.mark.exhaustive
def test_share_shows_the_code_of_its_link_or_says_why_not(visit):
    address = "#view=lessons&lesson.name=2-nudging&lesson.step=1"
    page = visit(address, permissions=["clipboard-read", "clipboard-write"])
    at_rest(page)
    press(page, "Share")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("The link is on the clipboard.")
    expect(dialog).to_contain_text("other devices cannot reach it")
    link = page.inner_text("#share-link")
    assert "lesson.name=2-nudging" in link
    assert page.evaluate("navigator.clipboard.readText()") == link
    bars = re.findall(r"M(\d+) (\d+)h(\d+)", page.get_attribute("#share-code path", "d"))
    drawn = {(int(x) + i, int(y)) for x, y, length in bars for i in range(int(length))}
    rows = segno.make_qr(link, error="L").matrix
    assert drawn == {(x, y) for y, row in enumerate(rows) for x, dark in enumerate(row) if dark}
    page.keyboard.press("PageDown")
    expect(dialog).to_be_hidden()
    assert not page.evaluate("Lorenz.state.snapshot().lesson.ran")

    equations = "x' = -k*x\npar k=1\ninit x=4" + f"\n# {'long' * 20}" * 40
    page.goto(f"{link.partition('#')[0]}#v=2&system={quote(equations)}")
    at_rest(page)
    press(page, "Share")
    expect(dialog).to_contain_text("too long for a QR code")
    expect(page.locator("#share-code")).to_be_hidden()
