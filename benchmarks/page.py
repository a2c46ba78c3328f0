"""The Lab in Chromium, against the real server."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.chromium import chromium
from benchmarks.report import Row
from benchmarks.server import Client, Server

_TIME_A_KEY = """() => new Promise(done => {
    addEventListener("keydown", key => window.pressed = key.timeStamp, {once: true, capture: true});
    window.answered = new Promise(resolve => new PerformanceObserver((marks, observer) => {
        observer.disconnect();
        resolve(marks.getEntries()[0].startTime - window.pressed);
    }).observe({type: "mark"}));
    done();
})"""

_TIME_A_MAP = """t_end => new Promise(done => {
    const began = performance.now();
    let arrived = false;
    Lorenz.on("sweep", () => arrived = true);
    new PerformanceObserver(marks => {
        const [drawn] = marks.getEntriesByName("lorenz:map");
        if (drawn && arrived) done(drawn.startTime - began);
    }).observe({type: "mark"});
    Lorenz.controls.load({...Lorenz.controls.given(), t_end});
})"""

_FRAME_RATE = """() => new Promise(done => {
    let frames = 0;
    const counter = new MutationObserver(() => frames++);
    counter.observe(document.querySelector("#curtain"), {attributes: true});
    setTimeout(() => done(frames / 4), 4000);
})"""


def _latency(page: Page, key: str) -> float:
    times = []
    for _ in range(9):
        page.evaluate(_TIME_A_KEY)
        page.keyboard.press(key)
        times.append(page.evaluate("window.answered"))
        page.wait_for_timeout(1800)  # let the drawing finish
    return float(statistics.median(times))


def _first_cells(page: Page) -> float:
    """Figure 3's map, with a new length each time so that nothing is cached."""
    times = []
    page.evaluate("Lorenz.emit('input', 'map_preset', 'figure-3')")
    for length in range(76, 81):
        page.wait_for_timeout(3000)
        times.append(page.evaluate(_TIME_A_MAP, length))
    return float(statistics.median(times))


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server, chromium() as web:
        page = web.new_page(viewport={"width": 1366, "height": 768})
        page.goto(server.url)
        page.wait_for_selector("#attractor canvas")
        page.wait_for_timeout(2000)
        page.get_by_role("slider", name="True ρ").focus()
        yield Row(
            "Slider moved to result", _latency(page, "ArrowRight"), " ms", None, 250, "median"
        )
        yield Row("The same, cached", _latency(page, "ArrowLeft"), " ms", None, 120, "median")
        client = Client(server.port)
        client.ask("run", {"experiment": {}})
        yield Row("Bytes for one result", client.received / 1e3, " KB", None, 500, "uncompressed")
        page.get_by_role("button", name="Play", exact=True).click()
        rate = page.evaluate(_FRAME_RATE)
        yield Row("Playback", rate, " frames/s", 30, None, "with the 3-D overlay; no graphics card")
        page.get_by_role("button", name="Failure map").click()
        yield Row("First cells of a map on screen", _first_cells(page), " ms", None, 500, "median")
