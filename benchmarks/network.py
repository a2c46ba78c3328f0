"""A drag in Chromium at 10 Mbit/s and 40 ms, beside the same drag on the loopback address."""

import itertools
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser

from benchmarks.chromium import chromium
from benchmarks.page import DRAG_SECONDS, count_changes, drag
from benchmarks.report import Row
from benchmarks.server import Client, Json, Server
from benchmarks.slow_line import SlowLine
from lorenz_core.methods import METHODS
from lorenz_core.systems.catalogue import LORENZ, NAMES, system_of

_REPEATS = 5
_SEEDS = itertools.count(1)  # a seed of its own keeps each drag out of the cache

_DRAGS = {
    "the opening run": ("", "rho"),
    "the filter, noisy x": ("method=filter&observe=x&noise=1", "rho"),
    "Rössler": ("system=rossler", "true.c"),
}

_REPLIES = """(since) => performance.getEntriesByType("resource")
    .filter((entry) => entry.name.includes("_dash-update") && entry.startTime > since)
    .map((entry) => entry.transferSize)"""


def _dragged(web: Browser, url: str, settings: str, slider: str) -> tuple[float, float]:
    """Frames a second that show a new run, and the bytes that arrived for each."""
    page = web.new_context(viewport={"width": 1280, "height": 720}).new_page()
    page.goto(f"{url}#v=2&seed={next(_SEEDS)}&{settings}")
    page.wait_for_selector('#attractor[data-drawn="plotly"]')
    count_changes(page, "#estimates")
    since = page.evaluate("performance.setResourceTimingBufferSize(9999), performance.now()")
    drag(page, slider)
    pictures, sizes = page.evaluate("window.changes"), page.evaluate(_REPLIES, since)
    page.context.close()
    return pictures / DRAG_SECONDS, sum(sizes) / pictures


def _drags(server: Server) -> Iterator[Row]:
    with chromium() as web, SlowLine(server.port) as line:
        for name, how in _DRAGS.items():
            pairs = [
                (_dragged(web, server.url, *how), _dragged(web, line.url, *how))
                for _ in range(_REPEATS)
            ]
            near = statistics.median(rate for (rate, _), _ in pairs)
            far = statistics.median(rate for _, (rate, _) in pairs)
            size = statistics.median(size for _, (_, size) in pairs)
            detail = f"{far:.1f} against {near:.1f} a second"
            yield Row(f"Pictures against loopback: {name}", far / near, "×", 0.8, None, detail)
            yield Row("The same: bytes for a picture", size / 1e3, " KB", None, 25)


def usual_view(source: str) -> list[object]:
    """What a page draws of a system before anybody chooses otherwise."""
    system = system_of(source)
    return [None, 0, [] if system.ring else list(range(min(3, len(system.variables))))]


def every_method_and_system() -> Iterator[Json]:
    for source in NAMES:
        for name, method in METHODS.items():
            if source == LORENZ or method.general:
                yield {"system": source, "method": name}


def _largest_sketch(server: Server) -> Row:
    client, sizes = Client(server.port, Accept_Encoding="gzip"), {}
    for settings, noise in itertools.product(every_method_and_system(), (0, 0.01)):
        request = {"experiment": settings | {"noise": noise}}
        client.ask("run", request)["result"]
        whole = client.received
        client.ask("run", request | {"sketch": usual_view(settings["system"])})["result"]
        name = f"`{settings['system']}`, `{settings['method']}`, η = {noise}"
        sizes[name] = client.received, whole
    largest = max(sizes, key=sizes.__getitem__)
    sketch, whole = sizes[largest]
    detail = f"{largest}, whose whole run is {whole / 1e3:.0f} KB"
    return Row("Largest sketch of any method and system", sketch / 1e3, " KB", None, 25, detail)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        yield _largest_sketch(server)
        yield from _drags(server)
