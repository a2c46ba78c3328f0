"""Faults as an open page meets them. None leaves a spinner or loses a setting."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from helpers import eventually
from playwright.sync_api import expect
from screen import estimate, expect_status, field, job, type_in

from benchmarks.server import Client, Server

LONG = "#method=continuous&t_end=60000&forcing=1e-9"


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    limits = {"LORENZ_MAX_QUEUE": "3", "LORENZ_WORKERS": "1", "LORENZ_MAX_SWEEP_STEPS": "1e12"}
    with Server(tmp_path_factory.mktemp("own"), **limits) as running:
        yield running


@contextmanager
def a_long_sweep(server):
    """Another visitor's. It polls from a thread, as the server drops a job nobody asks after."""
    request = {"experiment": {"t_end": 1000}, "map": {"nx": 200, "ny": 200}}
    done = threading.Event()

    def started():
        reports = Client(server.port).follow("sweep", request)
        return "retry" not in next(reports) and reports

    reports = eventually(started)
    with ThreadPoolExecutor(1) as pool:
        held_to_the_end = pool.submit(any, (done.is_set() for _ in reports))
        try:
            yield
        finally:
            done.set()
        assert held_to_the_end.result()


def test_a_restart_with_the_page_open(visit, own):
    page = visit(url=own.url, offline_ok=True)
    expect_status(page, "recovered")
    own.stop()
    type_in(page, "rho", "41")
    expect(job(page)).to_contain_text("does not answer")
    own.start()
    expect(estimate(page, "rho")).to_have_text("41.000000000")


@pytest.mark.exhaustive
def test_a_worker_killed_mid_job(visit, own):
    page = visit(LONG, url=own.url, offline_ok=True)
    expect(job(page).locator("progress[value]")).to_be_visible()
    for worker in own.family()[1:]:
        worker.kill()
    expect(page.locator("#verdict")).to_have_attribute("data-status", "recovered", timeout=90_000)
    expect(field(page, "t_end")).to_have_value("60000")


@pytest.mark.exhaustive
def test_a_page_closed_mid_sweep_stops_it(visit, own):
    before = own.output().count("queue=sweeps outcome=abandoned")
    page = visit("#view=map&map.nx=110&map.ny=110", url=own.url)
    expect(page.locator("#map-headline")).to_contain_text("of 12,100")
    page.close()
    eventually(lambda: own.output().count("queue=sweeps outcome=abandoned") > before, 10)


@pytest.mark.exhaustive
def test_past_capacity_a_visitor_is_told_and_recovers_without_a_reload(visit, own):
    with a_long_sweep(own):
        page = visit("#view=map&method=continuous&map.nx=6&map.ny=6", url=own.url)
        expect(job(page, "sweep")).to_contain_text("server is busy")
    expect(page.locator("#map-headline")).to_contain_text("36 runs")
