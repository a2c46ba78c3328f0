from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.chromium import chromium

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser, server):
    """Opens pages, and fails the test on a console error or a request to another host."""
    complaints, contexts = [], []

    def open_page(address="", url=server.url, offline_ok=False, script=None, **options):
        options = {"viewport": {"width": 1366, "height": 768}} | options
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.add_init_script(path=Path(__file__).parent / "scripts" / "timers.js")
        if script:
            page.add_init_script(script)
        own = ("/".join(url.split("/")[:3]) + "/", "data:", "blob:")
        page.on("request", lambda r: r.url.startswith(own) or complaints.append(r.url))
        if not offline_ok:
            page.on("pageerror", lambda error: complaints.append(error.stack))
            page.on("console", lambda m: m.type == "error" and complaints.append(m.text))
        page.goto(url + address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not complaints


@pytest.fixture
def page(visit):
    opened = visit("#v=1")
    expect(opened.locator("#verdict")).to_have_attribute("data-status", "recovered")
    opened.wait_for_selector('#attractor[data-drawn="plotly"]')
    return opened
