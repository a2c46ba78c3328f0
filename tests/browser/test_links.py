"""The address and settings files."""

import pytest
from helpers import command_json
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

from benchmarks.server import ROOT
from lorenz_core import Experiment, run
from lorenz_core.twin.description.settings_files import FORMAT

FORMATS = ROOT / "tests" / "formats"


@pytest.mark.exhaustive
def test_reload_back_and_forward(page):
    for rho in ("35", "81/2"):
        type_in(page, "rho", rho)
        expect(estimate(page, "rho")).to_contain_text("35.0" if rho == "35" else "40.5")
    page.reload()
    expect(field(page, "rho")).to_have_value("81/2")
    page.go_back()
    expect(estimate(page, "rho")).to_have_text("35.000000000")
    page.go_back()
    expect(field(page, "rho")).to_have_value("28")
    page.go_forward()
    expect(field(page, "rho")).to_have_value("35")


def opened(visit, kind, version):
    page = visit((FORMATS / f"link-{version}.txt").read_text().strip() if kind == "link" else "")
    if kind == "file":
        open_exports(page)
        choose_file(
            page, "Load a file", "s.json", (FORMATS / f"settings-{version}.json").read_bytes()
        )
    expect(page.locator("#map-headline")).to_contain_text("42 runs")
    expect(page.locator("#cut-title")).to_contain_text("Verdict")
    return page


def test_every_format_version_has_a_test_here():
    assert FORMAT == 3


@pytest.mark.sampled(1)
@pytest.mark.parametrize("kind", ["link", "file"])
def test_format_2_opens_whole(visit, kind):
    page = opened(visit, kind, 2)
    press(page, "Lab")
    expect(estimate(page, "c")).to_contain_text("4.5000")
    expect(field(page, "guess.a")).to_have_value("0.25")
    expect(page.locator("#time .annotation").first).to_have_text("z")
    expect(page.get_by_label("Axis 1")).to_have_value("power")
    expect(page.locator("#editor-formulas math")).to_have_count(4)
    expect(page.locator("#pinned")).to_contain_text("True c: 4")
    press(page, "Your data")
    expect_status(page, "fitted", "#fit-verdict")
    expect(page.locator("#fit-units")).to_contain_text("given")
    expect(page.locator("#notice")).to_be_hidden()


@pytest.mark.sampled(1)
@pytest.mark.parametrize("kind", ["link", "file"])
def test_format_1_opens_whole(visit, kind):
    page = opened(visit, kind, 1)
    expect(page.locator("html")).to_have_attribute("data-projector", "")
    press(page, "Lab")
    expect(field(page, "rho")).to_have_value("35")
    expect(page.locator("#time .annotation").first).to_have_text("y")
    expect(page.locator("#path-note")).to_contain_text("t = 2 to")
    expect(page.locator("#pinned")).to_contain_text("True ρ: 30")
    expect(page.locator("#conditions")).to_contain_text("μ₁ = 10000")
    press(page, "Your data")
    expect_status(page, "fitted", "#fit-verdict")
    press(page, "Lessons")
    expect(page.locator("#lesson-place")).to_have_text("Step 2 of 3")
    pick(page, "Lesson", "Mystery: find the hidden truth")
    expect(estimate(page, "rho", "#mystery-estimates")).to_have_text("40")
    expect(page.locator("#notice")).to_be_hidden()


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_the_command_reads_each_format_version(capsys, version):
    path = FORMATS / f"settings-{version}.json"
    same = Experiment(method="continuous", observe="xy", rho=35, mu1=1e4, t_end=12)
    if version == 2:
        values = {"true": {"c": 4.5}, "guess": {"a": 0.25}, "start": (1, -6, 0.1)}
        same = Experiment(
            system="rossler", observe="y", t_end=120, copy_start=(0.5, -3, 0), **values
        )
    if version == 3:
        events = [
            {"t": 7, "copy": {"x": -15, "z": 44}},
            {"t": 10, "nudge": False},
            {"t": 12, "nudge": True},
            {"t": 20, "true": {"rho": 36}},
        ]
        same = same.replace(t_end=40, events=events)
    assert (
        command_json(capsys, "run", "--settings", path)["estimate"] == run(same).estimate._asdict()
    )
    assert len(command_json(capsys, "sweep", "--settings", path)["cells"]) == 42


@pytest.mark.sampled(1)
@pytest.mark.parametrize(
    ("address", "message", "rho"),
    [
        ("#v=4&rho=40", "newer Lorenz Lab", "28"),
        ("#v=%ZZ&rho=40", "damaged", "28"),
        ("#v=1&rho=40&noise=-1&<img src=x>=1", "Noise η cannot be negative", "40"),
        ("#v=1&rho=40&method=magic&observe=", "no method", "40"),
        ("#v=1&rho=40&view=attic", "view that does not exist", "40"),
        ("#v=1&rho=40&pin.rho=abc&lesson.name=gone&plot.from=9e9&plot.to=x", "pinned run", "40"),
        ("#v=1&dt=0.1&__proto__=1&constructor.x=2", "damaged", "28"),
    ],
)
def test_a_damaged_or_newer_link_gets_a_message_and_a_working_page(visit, address, message, rho):
    page = visit(address)
    expect(page.locator("#notice")).to_contain_text(message)
    expect(estimate(page, "rho")).to_have_text(f"{rho}.000000000")
    assert not page.locator("main img").count()


@pytest.mark.exhaustive
def test_saved_settings_load_here_and_on_the_command_line(page, visit, capsys):
    type_in(page, "rho", "67/2")
    expect(estimate(page, "rho")).to_have_text("33.500000000")
    open_exports(page)
    path = downloaded(page, "Save to a file")
    assert command_json(capsys, "run", "--settings", path)["experiment"]["rho"] == 33.5

    other = visit(offline_ok=True)  # a refused file shows in the console as a 400
    for content, message in ((b"{oops", "not valid JSON"), (b'{"format": 9}', "newer")):
        open_exports(other)
        choose_file(other, "Load a file", "s.json", content)
        expect(other.locator("#notice")).to_contain_text(message)
    open_exports(other)
    choose_file(other, "Load a file", "s.json", path.read_bytes())
    expect(field(other, "rho")).to_have_value("67/2")
