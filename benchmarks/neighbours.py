"""What one visitor's heavy work costs another, and how soon it shows that it moves."""

import itertools
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from benchmarks import large_systems
from benchmarks.report import Row
from benchmarks.server import Client, Json, Server

_SECONDS = 20
_NUMBERS = itertools.count(1)  # no request is in the cache

Request = Callable[[], tuple[str, Json]]


def _filter_on_a_ring() -> tuple[str, Json]:
    ring = {"system": "lorenz96", "method": "filter", "observe": "x1", "t_end": 2, "noise": 1}
    return "run", {"experiment": ring | {"seed": next(_NUMBERS)}}


def _edit() -> tuple[str, Json]:
    number = next(_NUMBERS)
    texts = large_systems.oscillators, large_systems.powers, large_systems.widest
    text = texts[number % 3](number / 10)
    return ("system", {"text": text}) if number % 2 else ("run", {"experiment": {"system": text}})


def _slider_times(server: Server, visitors: int, request: Request) -> list[float]:
    """Of a slider that moves five times a second, on Lorenz-63 and on Rössler's system in turn."""
    stop = threading.Event()

    def visit() -> None:
        client = Client(server.port)
        with suppress(ConnectionError):  # the server stops while they still wait
            while not stop.is_set():
                any(stop.is_set() for _ in client.follow(*request()))

    for _ in range(visitors):
        threading.Thread(target=visit, daemon=True).start()
    client, times, end = Client(server.port, keep_alive=False), [], time.monotonic() + _SECONDS
    for system in itertools.cycle(["lorenz63", "rossler"]):
        began = time.monotonic()
        if began > end:
            break
        client.ask("run", {"experiment": {"system": system, "seed": next(_NUMBERS)}})["result"]
        times.append(time.monotonic() - began)
        time.sleep(0.2)
    stop.set()
    return sorted(times)


def _sliders() -> Iterator[Row]:
    crowds = {
        "four who filter Lorenz-96": (4, _filter_on_a_ring),
        "three who type large systems": (3, _edit),
    }
    for name, crowd in crowds.items():
        with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
            times = _slider_times(server, *crowd)
        detail = f"slowest of {len(times)}; median {times[len(times) // 2]:.2f} s"
        yield Row(f"A slider beside {name}", times[-1], " s", None, 1, detail)


def _longest_standstill(client: Client, job: str, request: Json) -> float:
    """For which neither the fraction done nor what the job waits for changed."""
    began = changed = time.monotonic()
    longest, shown = 0.0, None
    handle = client.post(job, request)
    while time.monotonic() < began + 2 * _SECONDS:
        answer = client.post(job, None, cacheKey=handle["cacheKey"], job=handle["job"])
        if "response" in answer:
            answer["response"][f"{job}-reply"]["data"]["result"]  # a refusal is no measurement
            break
        report = answer["progress"][f"{job}-progress.data"]
        longest = max(longest, time.monotonic() - changed)
        if shown != (report.get("fraction"), report.get("waiting")):
            shown, changed = (report.get("fraction"), report.get("waiting")), time.monotonic()
    client.post(job, {"cancel": True}, oldJob=handle["job"])
    return longest


def _standstills() -> Row:
    text = large_systems.widest()
    jobs: dict[str, Json] = {
        "sweep": {"experiment": {"system": text}, "map": large_systems.WIDEST_MAP},
        "remedies": {"experiment": {"system": text, "observe": "x1"}},
        "fit": {"system": text},
    }
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        times = {job: _longest_standstill(Client(server.port), job, jobs[job]) for job in jobs}
    detail = ", ".join(f"{job} {seconds:.1f} s" for job, seconds in times.items())
    what = "Longest standstill in the progress of the widest system"
    return Row(what, max(times.values()), " s", None, None, detail)


def _edits() -> Row:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), LORENZ_MEMORY_MB="1000") as server,
        server.peak() as sizes,
    ):
        client = Client(server.port)
        for edit in range(60):
            client.ask("system", {"text": large_systems.powers(edit)})["result"]["experiment"]
    what = "60 edits of a large system, within 1,000 MB: peak memory"
    return Row(what, max(sizes), " MB", None, 1000, f"{sizes[1]:.0f} MB at the start")


def rows() -> Iterator[Row]:
    yield from _sliders()
    yield _standstills()
    yield _edits()
