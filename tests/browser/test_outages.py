"""Faults as an open page meets them. None leaves a spinner or loses a setting."""

import pytest
from helpers import eventually
from playwright.sync_api import expect
from screen import estimate, expect_status, field, job, type_in

from benchmarks.server import Client, Server

LONG = "#method=continuous&t_end=60000&forcing=1e-9"


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    with Server(
        tmp_path_factory.mktemp("own"), LORENZ_MAX_QUEUE="3", LORENZ_WORKERS="1"
    ) as running:
        yield running


def test_a_restart_with_the_page_open(visit, own):
    page = visit(url=own.url, offline_ok=True)
    expect_status(page, "recovered")
    own.stop()
    type_in(page, "rho", "41")
    expect(job(page)).to_contain_text("does not answer")
    own.start()
    expect(estimate(page, "rho")).to_have_text("41.000000000")


def test_a_worker_killed_mid_job(visit, own):
    page = visit(LONG, url=own.url, offline_ok=True)
    expect(job(page).locator("progress[value]")).to_be_visible()
    for worker in own.family()[1:]:
        worker.kill()
    expect(page.locator("#verdict")).to_have_attribute("data-status", "recovered", timeout=90_000)
    expect(field(page, "t_end")).to_have_value("60000")


def test_a_page_closed_mid_sweep_stops_it(visit, own):
    before = own.output().count("queue=sweeps outcome=abandoned")
    page = visit("#view=map&map.nx=110&map.ny=110", url=own.url)
    expect(page.locator("#map-headline")).to_contain_text("of 12,100")
    page.close()
    eventually(lambda: own.output().count("queue=sweeps outcome=abandoned") > before, 10)


def test_past_capacity_a_visitor_is_told_and_recovers_without_a_reload(visit, own):
    hog = Client(own.port).follow("sweep", {"map": {"nx": 111, "ny": 111}})
    next(hog)
    page = visit("#view=map&method=continuous&map.nx=6&map.ny=6", url=own.url)
    eventually(lambda: next(hog) and "server is busy" in job(page, "sweep").text_content())
    hog.close()
    expect(page.locator("#map-headline")).to_contain_text("36 runs")
