"""From a page's request to the first remedy that it can show, on the runs of `remedies`."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.remedies import RUNS, SEED, experiments, works
from benchmarks.report import Row
from benchmarks.server import Client, Server
from lorenz_core import Experiment, run


def _seconds(client: Client, experiment: Experiment) -> float:
    """The search is followed to its end, so that it does not slow the next."""
    began, times = time.perf_counter(), []
    for report in client.follow("remedies", {"experiment": experiment.given()}, 600):
        if report.get("partial") or report.get("result", {}).get("remedies"):
            times.append(time.perf_counter() - began)
    return min(times, default=float("inf"))


def rows() -> Iterator[Row]:
    failing = [e for e in experiments(RUNS, SEED) if not works(run(e))]
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        client = Client(server.port)
        times = sorted(_seconds(client, experiment) for experiment in failing)
    detail = f"median {statistics.median(times):.2f} s, slowest {times[-1]:.1f} s"
    yield Row("First remedy: nine in ten", times[len(times) * 9 // 10], " s", None, 1.5, detail)
