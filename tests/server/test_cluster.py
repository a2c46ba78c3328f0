"""A real redis-server and real Celery workers. The tests share them, and run in order."""

import contextlib
import json
import re
import sys
from types import SimpleNamespace

import pytest
from helpers import eventually, installed

from benchmarks.server import Client, Process, Server, free_port
from lorenz_core.data.example import example_file


class Announcing(Process):
    """Ready once it has said so one more time."""

    def __init__(self, words, *arguments, **environment):
        super().__init__(*arguments, **environment)
        self.words = words

    def start(self):
        self.said = self.output().count(self.words) if self.log.exists() else 0
        super().start()

    def ready(self):
        return self.output().count(self.words) > self.said


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("cluster"), free_port()
    command = [installed("redis-server"), "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    switch = {"REDIS_URL": f"redis://127.0.0.1:{port}/0"}

    def worker(name, queue):
        command = [sys.executable, "-m", "callbacks.work", queue]
        return Announcing("Working on", command, folder / f"{name}.log", **switch)

    parts = {
        "redis": Announcing("Ready to accept", command, folder / "redis.log", cwd=folder),
        "web": Server(folder, **switch),
        "runs": worker("runs", "runs"),
        "first": worker("first", "sweeps"),
        "second": worker("second", "sweeps"),
    }
    with contextlib.ExitStack() as stack:
        yield SimpleNamespace(**{name: stack.enter_context(part) for name, part in parts.items()})
        assert "Traceback" not in parts["web"].output()


RHO = iter(range(30, 999))


def run_lands_on(cluster, process):
    before, rho = process.output().count("job=run"), next(RHO)
    result = Client(cluster.web.port).ask("run", {"experiment": {"rho": rho}})["result"]
    assert result["parameters"]["rho"]["true"] == rho
    return process.output().count("job=run") > before


def sweep_request(length):
    return {"experiment": {"method": "continuous", "t_end": length}, "map": {"nx": 60, "ny": 60}}


def test_runs_go_to_their_own_worker_and_nothing_to_disk(cluster):
    eventually(lambda: run_lands_on(cluster, cluster.runs))
    assert "job=run" not in cluster.first.output() + cluster.second.output()
    assert not cluster.web.cache.exists()


def test_a_sweep_spreads_over_the_workers_and_equals_the_local_one(cluster, server):
    spread = Client(cluster.web.port).ask("sweep", sweep_request(60))["result"]
    assert spread == Client(server.port).ask("sweep", sweep_request(60))["result"]
    logs = eventually(
        lambda: re.findall(
            r"job=assist.*parts=(\d+)", cluster.first.output() + cluster.second.output()
        )
    )
    assert max(map(int, logs)) >= 5
    assert "job=sweep" not in cluster.web.output() + cluster.runs.output()


def test_an_upload_reaches_a_worker(cluster):
    client = Client(cluster.web.port)
    token = json.loads(client.request("POST", "/upload", example_file())[1])["token"]
    assert client.ask("fit", {"upload": token})["result"]["status"] == "fitted"


def test_a_worker_killed_mid_job(cluster, server):
    client = Client(cluster.web.port)
    reports = client.follow("sweep", sweep_request(90))
    next(report for report in reports if report.get("fraction"))
    cluster.first.stop()
    *_, reply = reports
    reply = reply if "result" in reply else client.ask("sweep", sweep_request(90))
    assert reply["result"] == Client(server.port).ask("sweep", sweep_request(90))["result"]


def test_redis_lost_and_back(cluster):
    cluster.redis.stop()
    eventually(lambda: run_lands_on(cluster, cluster.web))
    assert cluster.web.ready()
    cluster.redis.start()
    eventually(lambda: run_lands_on(cluster, cluster.runs), 90)


def test_with_no_worker_the_web_process_computes(cluster):
    cluster.runs.stop()
    cluster.second.stop()
    eventually(lambda: run_lands_on(cluster, cluster.web))
    assert "result" in Client(cluster.web.port).ask("sweep", sweep_request(5))
