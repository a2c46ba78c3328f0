"""Heavy jobs, large files and a frozen Redis, on the loopback address."""

import gzip
import io
import signal
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.load import at_once
from benchmarks.report import Row
from benchmarks.server import Client, Json, Redis, Server
from lorenz_core import Experiment
from lorenz_core.data.fitting.example import series_file
from lorenz_core.sweeps.presets import MAP_PRESETS


@contextmanager
def _server(**settings: str) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), **settings) as server:  # type: ignore[arg-type]
        yield server


def _timed(client: Client, job: str, request: Json) -> float:
    started, reply = time.perf_counter(), client.ask(job, request)
    return time.perf_counter() - started if "result" in reply else np.inf


def _class_on_one_map(server: Server) -> Iterator[Row]:
    first = next(iter(MAP_PRESETS.values()))
    maps = {"the first preset": (first.settings, first.plane), "41 × 41 of `sparse`": ({}, {})}
    for name, (settings, plane) in maps.items():

        def pages(count: int, seed: int, given: Json = settings, on: Json = plane) -> Any:
            def open_map(client: Client, _: int) -> tuple[float, int]:
                request = {"experiment": given | {"seed": seed}, "map": on}
                return _timed(client, "sweep", request), client.total

            return np.array(at_once(server.port, count, open_map))

        one = statistics.median(pages(1, seed)[0, 0] for seed in (1, 2, 3))
        classes = [pages(30, seed) for seed in (4, 5, 6)]
        slowest = statistics.median(found[:, 0].max() for found in classes)
        detail = f"{slowest:.2f} s against {one:.2f} s"
        yield Row(f"30 pages open {name}, against one", slowest / one, "×", None, 2, detail)
        yield Row("The same: sent", max(c[:, 1].sum() for c in classes) / 1e6, " MB", None, 15)


def _beside_heavy_jobs(server: Server) -> Iterator[Row]:
    def short(seed: int) -> list[float]:
        small = {"experiment": {"seed": seed}, "map": {"nx": 10, "ny": 10}}
        jobs: Json = {"sweep": small, "comparison": {"experiment": {"seed": seed, "noise": 1e-3}}}
        return [_timed(Client(server.port), *job) for job in jobs.items()]

    def hog(client: Client, job: str, seed: int) -> None:
        heavy = {"method": "filter", "t_end": 20_000, "noise": 1, "seed": seed}
        plane = {"nx": 4, "ny": 4, "x_low": 25, "y_low": 8, "y_high": 20}
        with suppress(ConnectionError):  # the server stops while they still wait
            for _ in client.follow(job, {"experiment": heavy, "map": plane}):
                if stop.is_set():
                    return

    alone, stop = np.min([short(seed) for seed in (1, 2, 3)], axis=0), threading.Event()
    for seed in range(12):
        client = Client(server.port)
        client.visitor = f"{seed // 4:032x}"
        job = ("sweep", "run")[seed % 2]
        threading.Thread(target=hog, args=[client, job, seed], daemon=True).start()
    time.sleep(3)
    beside = np.max([short(seed) for seed in range(4, 12)], axis=0)
    stop.set()
    for name, slow, quick in zip(("A small map", "Compare"), beside, alone, strict=True):
        detail = f"slowest of 8; {quick:.2f} s alone"
        yield Row(f"{name} beside three visitors' 12 heavy jobs", slow, " s", None, 2, detail)


def _frozen_redis() -> Iterator[Row]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Redis(Path(folder)) as redis,
        _server(REDIS_URL=redis.url) as server,
    ):
        client = Client(server.port)

        def slide(start: int) -> list[float]:
            requests = [{"experiment": {"rho": start + i / 200}} for i in range(200)]
            return [_timed(client, "run", request) for request in requests]

        usual = statistics.median(slide(30))
        redis.process.send_signal(signal.SIGSTOP)
        first, *later = slide(31)
    yield Row("A slider while Redis is frozen: first result", first, " s", None, 5)
    detail = f"median; slowest {max(later):.2f} s"
    yield Row("The same: later, against usual", np.median(later) / usual, "×", None, 1.5, detail)


def _past_the_limits() -> Iterator[tuple[str, bytes]]:
    yield "bytes", b"1\n" * 64_000_001
    yield "unpacked bytes", gzip.compress(b"1\n" * 64_000_001, 1)
    yield "rows", b"0.123456,1.234567,2.345678,3.456789\n" * 1_100_001
    yield "columns", (b"1.5," * 200 + b"1\n") * 50_000
    yield "cells", (b"1.2345," * 11 + b"1\n") * 1_000_001
    yield "cells, in rows", (b"1.2345," * 100_000 + b"1\n") * 120
    yield "300 long lines", (b"1.2345," * 60_000 + b"1\n") * 300
    yield "one line", b"1.2345," * 18_000_000
    np.save(file := io.BytesIO(), np.ones((1_100_001, 3)))
    yield "rows of an array", file.getvalue()


def _large_files() -> Iterator[Row]:
    times = {}
    with _server(LORENZ_MEMORY_MB="1000", LORENZ_CACHE_MB="1000") as server, server.peak() as sizes:
        for name, content in _past_the_limits():
            client, started = Client(server.port), time.perf_counter()
            try:
                reply = client.upload(content)
            except ConnectionError:  # the page checks a file's size before it sends it
                size = {"Content_Length": str(len(content))}
                reply = {"problem": client.request("POST", "/upload", None, **size)[1].decode()}
            reply = client.ask("fit", {"upload": reply["token"]}) if "token" in reply else reply
            times[name] = time.perf_counter() - started if "limit" in str(reply) else np.inf
    slowest = max(times, key=times.__getitem__)
    detail = f"slowest of {len(times)}: {slowest}"
    yield Row("A file just past a limit: to a sentence", times[slowest], " s", None, 5, detail)
    yield Row("The same: peak memory", max(sizes), " MB", None, 1000)


def _large_fits() -> Iterator[Row]:
    e = Experiment(method="filter", observe="x", noise=0.5, dt=0.0025, dt_obs=0.01, t_end=10_000)
    content = series_file(e)

    def fit(client: Client, _: int) -> bool:
        reply = [*client.follow("fit", {"upload": client.upload(content)["token"]}, 1800)][-1]
        return bool(reply["result"]["status"] == "fitted")

    with _server(LORENZ_MEMORY_MB="2000") as server, server.peak() as sizes:
        started, fitted = time.perf_counter(), sum(at_once(server.port, 8, fit))
    detail = f"in {time.perf_counter() - started:.0f} s"
    yield Row("Eight fits of a million rows in 2 GB: fitted", fitted, "", 8, None, detail)
    yield Row("The same: peak memory", max(sizes), " MB", None, 2000)


def rows() -> Iterator[Row]:
    with _server() as server:
        yield from _class_on_one_map(server)
        yield from _beside_heavy_jobs(server)
    yield from _frozen_redis()
    yield from _large_files()
    yield from _large_fits()
