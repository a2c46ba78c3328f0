"""From the command to the first verdict in Chromium, with nothing compiled and with everything."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser

from benchmarks.chromium import chromium
from benchmarks.report import Row
from benchmarks.server import Server

_REPEATS = 3


def _first_verdict(web: Browser, compiled: bool) -> float:
    page = web.new_context().new_page()
    with tempfile.TemporaryDirectory() as folder:
        kernels = {} if compiled else {"NUMBA_CACHE_DIR": folder}
        began = time.perf_counter()
        with Server(Path(folder), **kernels) as server:  # type: ignore[arg-type]
            page.goto(f"{server.url}#v=1")
            page.wait_for_selector('#verdict[data-status="recovered"]')
            seconds = time.perf_counter() - began
            page.context.close()
    return seconds


def rows() -> Iterator[Row]:
    with chromium() as web:
        pairs = [(_first_verdict(web, False), _first_verdict(web, True)) for _ in range(_REPEATS)]
    cold, warm = map(statistics.median, zip(*pairs, strict=True))
    detail = f"{cold:.1f} s against {warm:.1f} s"
    yield Row(
        "First verdict with nothing compiled, against warm", cold / warm, "×", None, 2.5, detail
    )
