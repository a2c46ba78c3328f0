"""The Lab in Chromium with no graphics card, counted in pixels."""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from playwright.sync_api import Browser, Page

from benchmarks.chromium import chromium
from benchmarks.report import Row
from benchmarks.screencast import changes, filming, first_ink
from benchmarks.server import Client, Server

DRAG_SECONDS = 3.0
_MOVES_A_SECOND = 30
_PLOTS = {"#time": "time plots", "#attractor": "attractor"}
_BYTES = "performance.getEntries().reduce((sum, entry) => sum + (entry.transferSize ?? 0), 0)"

_COUNT_CHANGES = """(selector) => {
    window.changes = 0;
    let last = document.querySelector(selector).textContent;
    const look = () => {
        window.changes += last !== (last = document.querySelector(selector).textContent);
        requestAnimationFrame(look);
    };
    look();
}"""


_TIME_EVENTS = """() => {
    window.delays = [];
    let began = NaN;
    for (const type of ["pointerup", "keydown"])
        addEventListener(type, (event) => (began = event.timeStamp), true);
    Lorenz.on("run", () => {
        const since = began;
        requestAnimationFrame(() => setTimeout(() => delays.push(performance.now() - since)));
    });
}"""


class Feel(NamedTuple):
    first_picture: float
    megabytes: float
    rates: dict[str, float]
    lag: float


def _open(web: Browser, url: str) -> tuple[Page, float]:
    """A first visit to the bare address, and the seconds to its first picture."""
    page = web.new_context(viewport={"width": 1280, "height": 720}).new_page()
    with filming(page) as film:
        began = time.time()
        page.goto(url, wait_until="commit")
        page.wait_for_selector("#attractor canvas")
        page.wait_for_timeout(2500)
    return page, min(first_ink(page, film, plot) for plot in _PLOTS) - began


def _grab(page: Page, name: str) -> tuple[float, float]:
    box: Any = page.locator(f'[data-control="{name}"] [role=slider]').bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    return x, y


def drag(page: Page, slider: str = "rho") -> float:
    """A slider is dragged one way, so that no run is in the cache. Returns when that began.

    Playwright's own mouse makes only some 14 moves a second with a button down, so the moves go
    straight to Chromium.
    """
    (x, y), mouse = _grab(page, slider), page.context.new_cdp_session(page)
    held, began = {"type": "mouseMoved", "y": y, "button": "left", "buttons": 1}, time.time()
    while (share := (time.time() - began) / DRAG_SECONDS) < 1:
        mouse.send("Input.dispatchMouseEvent", held | {"x": x + 45 * share})
        page.wait_for_timeout(1e3 * ((began - time.time()) % (1 / _MOVES_A_SECOND)))
    page.mouse.up()
    return began


def _rates(page: Page) -> dict[str, float]:
    with filming(page) as film:
        began = drag(page)
    during = [frame for frame in film if began < frame[0] < began + DRAG_SECONDS]
    return {plot: len(changes(page, during, plot)) / DRAG_SECONDS for plot in _PLOTS}


def _lag(page: Page) -> float:
    """The median time from one move of a held slider to a new picture of the time plots."""
    (x, y), moves = _grab(page, "sigma"), []
    with filming(page) as film:
        for step in range(1, 12):
            page.wait_for_timeout(1200)
            moves.append(time.time())
            page.mouse.move(x + 2 * step, y)
        page.wait_for_timeout(2000)
    page.mouse.up()
    shown = changes(page, film, "#time")
    return statistics.median(min(t for t in [*shown, 1e99] if t > move) - move for move in moves)


def feel(web: Browser, server: Server) -> Feel:
    visits = []
    for _ in range(3):
        page, seconds = _open(web, server.url)
        visits.append(seconds)
        if len(visits) < 3:
            page.context.close()
    page.locator("#verdict").click()
    page.wait_for_selector("#attractor .gl-container canvas", state="attached")
    page.wait_for_timeout(3000)
    megabytes, lag = page.evaluate(_BYTES) / 1e6, _lag(page)
    page.locator('[data-action="reset:sigma"]').click()
    page.wait_for_timeout(3000)
    found = Feel(statistics.median(visits), megabytes, _rates(page), lag)
    page.context.close()
    return found


def count_changes(page: Page, selector: str) -> None:
    """From now on, `window.changes` counts the frames in which an element's text is new."""
    page.evaluate(_COUNT_CHANGES, selector)


def _unfilmed(
    web: Browser, server: Server, act: Callable[[Page], object], selector: str, settings: str = ""
) -> float:
    """Frames a second in which some text is new, with no screencast to share the cores."""
    page = web.new_context(viewport={"width": 1280, "height": 720}).new_page()
    page.goto(f"{server.url}#v=1&beta=2.7{settings}")  # not what the filmed drag has cached
    page.wait_for_selector('#attractor[data-drawn="plotly"]')
    count_changes(page, selector)
    began = time.time()
    act(page)
    rate: float = page.evaluate("window.changes") / (time.time() - began)
    page.context.close()
    return rate


def _play(page: Page) -> None:
    page.get_by_role("button", name="Play", exact=True).click()
    page.wait_for_timeout(6000)


def _play_fast(page: Page) -> None:
    page.get_by_label("Playback speed").select_option("3")
    _play(page)


def _move_the_copy(page: Page) -> None:
    page.get_by_role("button", name="Move the copy").click()
    handle = page.locator("#copy-handle")
    handle.hover()
    box: Any = handle.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] - 20, box["y"] - 20, steps=2)
    page.wait_for_timeout(100)
    page.mouse.up()


def _switch_nudging(page: Page) -> None:
    page.locator('[data-action="switch-nudging"]').click()


def _change_the_truth(page: Page) -> None:
    page.get_by_role("slider", name="from now on").press("ArrowRight")


def event_delays(web: Browser, server: Server) -> list[float]:
    """Milliseconds from each of twelve events in playback to the first frame of its run."""
    page = web.new_context(viewport={"width": 1280, "height": 720}).new_page()
    page.goto(f"{server.url}#v=1&beta=2.6&plot.t=25")
    page.wait_for_selector('#attractor[data-drawn="plotly"]')
    page.evaluate(_TIME_EVENTS)
    page.get_by_role("button", name="Play", exact=True).click()
    for interfere in 3 * [_move_the_copy, _switch_nudging, _switch_nudging, _change_the_truth]:
        page.wait_for_timeout(2000)
        interfere(page)
    page.wait_for_timeout(1000)
    delays: list[float] = page.evaluate("delays")
    page.context.close()
    return delays


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, chromium() as web, Server(Path(folder)) as server:
        felt, client = feel(web, server), Client(server.port)
        unfilmed = _unfilmed(web, server, drag, "#estimates")
        playback = _unfilmed(web, server, _play, "#clock")
        nudged_hard = "&method=gauss-newton&noise=3&plot.t=40"  # every nudge is an arrow
        busy_playback = _unfilmed(web, server, _play_fast, "#clock", nudged_hard)
        delays = event_delays(web, server)
        client.ask("run", {"experiment": {}})
    for plot, title in _PLOTS.items():
        yield Row(f"New pictures in a drag: {title}", felt.rates[plot], " a second", 12)
    yield Row("The same drag, not filmed: frames with a new run", unfilmed, " a second")
    yield Row("Pointer to pixels", 1e3 * felt.lag, " ms", None, 120, "median")
    yield Row("First visit to first picture", felt.first_picture, " s", None, 1.28, "median")
    yield Row("First visit", felt.megabytes, " MB", None, 2, "with Plotly")
    yield Row("Bytes for a whole result", client.received / 1e3, " KB", None, 500, "uncompressed")
    yield Row("Playback", playback, " frames a second", 30, None, "not filmed")
    yield Row("The same, with an arrow at every nudge", busy_playback, " frames a second", 30)
    slowest = f"median of {len(delays)}; the slowest took {max(delays):.0f} ms"
    yield Row("From an event to its effect", statistics.median(delays), " ms", None, 150, slowest)
