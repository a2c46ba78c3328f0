"""A real redis-server and real Celery workers. The tests share them, and run in order."""

import contextlib
import re
import signal
import sys
import time
from types import SimpleNamespace

import pytest
from helpers import eventually, installed

from benchmarks.server import Announcing, Client, Redis, Server
from callbacks.config import Config
from callbacks.jobs.cluster import registry
from callbacks.jobs.cluster.broker import with_tls_verification
from callbacks.jobs.stores.job_store import JobStore
from callbacks.jobs.stores.redis_cache import connect
from lorenz_core.data.fitting.example import example_file

pytestmark = pytest.mark.cluster


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    installed("redis-server")
    folder = tmp_path_factory.mktemp("cluster")
    redis = Redis(folder, "--maxmemory", "100mb", "--maxmemory-policy", "volatile-lru")
    switch = {"REDIS_URL": redis.url}

    def worker(name, queue):
        command = [sys.executable, "-m", "callbacks.work", queue]
        return Announcing("Working on", command, folder / f"{name}.log", **switch)

    parts = {
        "redis": redis,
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
    for worker in (cluster.first, cluster.second):
        eventually(lambda log=worker.output: re.search("job=(sweep|assist)", log()))
    assert "job=sweep" not in cluster.web.output() + cluster.runs.output()


def test_a_run_that_outlasts_its_slice_moves_to_a_worker_for_long_jobs(cluster):
    long = {"system": "rossler", "method": "filter", "t_end": 4000, "noise": 0.1}
    assert "result" in Client(cluster.web.port).ask_once("run", {"experiment": long})
    key = re.findall(r"key=(\w+) queue=slow outcome=passed-on", cluster.runs.output())[-1]
    done = f"key={key} queue=slow outcome=done"
    eventually(lambda: done in cluster.first.output() + cluster.second.output())
    assert key not in cluster.web.output()


def test_an_upload_reaches_a_worker(cluster):
    client = Client(cluster.web.port)
    token = client.upload(example_file())["token"]
    assert client.ask("fit", {"upload": token})["result"]["status"] == "fitted"


def test_an_upload_is_never_pushed_out_and_what_cannot_be_kept_is_refused(cluster):
    early, other = Client(cluster.web.port), Client(cluster.web.port)
    token = early.upload(example_file())["token"]
    assert "52 MB that this server can keep" in other.upload(bytes(110_000_000))["problem"]
    assert "token" in other.upload(bytes(30_000_000))
    assert "no room" in other.upload(bytes(30_000_000))["problem"]
    results = JobStore.open(Config(redis_url=cluster.redis.url)).results
    for number in range(300):
        results.put_bytes(str(number), bytes(500_000), 60)
    assert results.uses_primary
    kept = sum(results.get_bytes(str(number)) is not None for number in range(300))
    assert 0 < kept < 150, "results fill what the uploads leave; which ones stay is up to Redis"
    assert early.ask("fit", {"upload": token})["result"]["status"] == "fitted"


def test_an_expired_upload_leaves_redis(cluster):
    store = JobStore.open(Config(redis_url=cluster.redis.url))
    store.uploads.put_bytes("mine", b"secret", 1)
    assert store.uploads.uses_primary
    assert store.uploads.get_bytes("mine")
    eventually(lambda: store.delete_expired() or not store.uploads.get_bytes("mine"), 5)


def test_a_worker_of_another_release_is_logged(cluster, monkeypatch, tmp_path):
    config = Config(redis_url=cluster.redis.url, cache_dir=tmp_path)
    monkeypatch.setattr(registry, "release", lambda: "numpy 0.1")
    registry.WorkerRegistry(config.redis_url, JobStore.open(config).leases).heartbeat("nothing")
    eventually(lambda: run_lands_on(cluster, cluster.runs) and "numpy 0.1" in cluster.web.output())
    eventually(lambda: "numpy 0.1" in cluster.runs.output())


@pytest.mark.parametrize(
    ("query", "expected"),
    [("", (2, True)), ("?ssl_ca_certs=/ca.pem", (2, True)), ("?ssl_cert_reqs=none", (0, False))],
)
def test_the_broker_s_certificate_is_verified(query, expected):
    from kombu import Connection

    ssl = Connection(with_tls_verification(f"rediss://127.0.0.1:1/0{query}")).ssl
    assert (ssl["ssl_cert_reqs"], ssl["ssl_check_hostname"]) == expected


def test_a_busy_worker_that_is_told_to_stop_no_longer_counts(cluster):
    slow = {"experiment": {"method": "filter", "t_end": 50_000, "noise": 1}}
    config = Config(redis_url=cluster.redis.url)
    onlooker = registry.WorkerRegistry(config.redis_url, JobStore.open(config).leases)
    reports = Client(cluster.web.port).follow("run", slow)
    next(report for report in reports if "fraction" in report)
    for worker in (cluster.first, cluster.second):
        worker.process.terminate()
    eventually(lambda: next(reports) and not onlooker.live_workers("sweeps"))
    assert None in (cluster.first.process.poll(), cluster.second.process.poll())
    assert "result" in Client(cluster.web.port).ask("sweep", sweep_request(6))
    for worker in (cluster.first, cluster.second):
        worker.stop()
        worker.start()


def test_a_worker_killed_mid_job(cluster, server):
    client = Client(cluster.web.port)
    reports = client.follow("sweep", sweep_request(90))
    next(report for report in reports if report.get("fraction"))
    cluster.first.stop()
    *_, reply = reports
    reply = reply if "result" in reply else client.ask("sweep", sweep_request(90))
    assert reply["result"] == Client(server.port).ask("sweep", sweep_request(90))["result"]


def test_a_frozen_redis_is_waited_for_once(cluster):
    cluster.redis.process.send_signal(signal.SIGSTOP)
    try:
        store = JobStore.open(Config(redis_url=cluster.redis.url, cache_dir=cluster.web.cache))
        store.mark_wanted("anything")
        time.sleep(3)  # no later call may be the one to try again
        with pytest.raises(Exception, match="Redis does not answer"):
            connect(cluster.redis.url).ping()
        eventually(lambda: run_lands_on(cluster, cluster.web))
    finally:
        cluster.redis.process.send_signal(signal.SIGCONT)
    eventually(lambda: run_lands_on(cluster, cluster.runs), 90)


def test_redis_lost_and_back(cluster):
    cluster.redis.stop()
    for _ in range(8):  # each request may reach another web process
        client = Client(cluster.web.port, keep_alive=False)
        assert "result" in client.ask("fit", {"upload": client.upload(example_file())["token"]})
    eventually(lambda: run_lands_on(cluster, cluster.web))
    assert cluster.web.ready()
    cluster.redis.start()
    eventually(lambda: run_lands_on(cluster, cluster.runs), 90)


def test_with_no_worker_the_web_process_computes(cluster):
    cluster.runs.stop()
    cluster.second.stop()
    eventually(lambda: run_lands_on(cluster, cluster.web))
    assert "result" in Client(cluster.web.port).ask("sweep", sweep_request(5))
