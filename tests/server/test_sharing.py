"""Time, memory, connections and bytes, shared between visitors."""

import http.client
import json
import os
import socket
import struct
import sys
import threading
import time

import pytest
from helpers import decoded, eventually

from benchmarks.server import Client, Server
from callbacks.config import Config
from callbacks.jobs.scheduler import fair_share
from callbacks.jobs.scheduler.context import WAITING_FOR_MEMORY
from callbacks.jobs.scheduler.execution import GAVE_UP
from callbacks.jobs.scheduler.job import Job
from callbacks.jobs.scheduler.memory import MemoryBudget
from callbacks.jobs.scheduler.worker import Worker
from callbacks.jobs.stores import disk
from callbacks.jobs.stores.job_store import JobStore
from callbacks.jobs.task import SLOW, Plan, Task
from callbacks.lab import RUN
from lorenz_core.data.fitting.example import example_file
from lorenz_core.support.cores import usable_cores, usable_megabytes


def test_the_cache_touches_only_what_it_wrote(tmp_path):
    theirs = {}
    for kind in ("results", "notes", "uploads"):
        (tmp_path / kind / "deeper").mkdir(parents=True, mode=0o755)
        for name in ("thesis.tex", "empty", "a" * 64, "x.__wz_cache", "deeper/y.lorenz-cache"):
            theirs[tmp_path / kind / name] = b"" if name == "empty" else os.urandom(300_000)
    for path, content in theirs.items():
        path.write_bytes(content)
        os.utime(path, (1e9, 1e9))
    released = tmp_path / "uploads" / ("b" * 64)
    released.write_bytes(struct.pack("d", time.time() - 1) + b"an upload of the last release")
    mode = (tmp_path / "results").stat().st_mode
    store = JobStore.open(Config(cache_dir=tmp_path, cache_mb=1))
    for number in range(30):
        store.results.put_bytes(str(number), bytes(100_000), 60)
    store.delete_expired()
    assert {path: path.read_bytes() for path in theirs} == theirs
    assert store.results.get_bytes("29")
    assert (store.results.get_bytes("0"), released.exists()) == (None, False)
    assert (tmp_path / "results").stat().st_mode == mode


def test_a_file_that_is_briefly_locked_is_replaced(tmp_path, monkeypatch):
    refusals = [PermissionError(), PermissionError()]
    replace = os.replace

    def locked(*paths):
        if refusals:
            raise refusals.pop()
        replace(*paths)

    monkeypatch.setattr(disk.os, "replace", locked)
    disk.DiskCache(tmp_path).set("key", b"value", 60)
    assert disk.DiskCache(tmp_path).get("key") == b"value"


@pytest.mark.parametrize(
    "files",
    [
        {"cpu.max": "50000 100000", "memory.max": "1000000000"},
        {"a/cpu.max": "50000 100000", "a/b/cpu.max": "max 100000", "a/memory.max": "1000000000"},
        {
            "cpu/cpu.cfs_quota_us": "50000",
            "cpu/cpu.cfs_period_us": "100000",
            "memory/memory.limit_in_bytes": "9223372036854771712",
            "memory/a/memory.limit_in_bytes": "1000000000",
        },
    ],
    ids=["v2", "v2, nested", "v1"],
)
def test_a_container_s_limits_are_found(tmp_path, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": "4:memory:/a\n0::/a/b"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert (usable_cores(tmp_path), usable_megabytes(tmp_path)) == (1, 1000)


def test_whoever_has_had_least_time_goes_first_and_nobody_waits_for_ever(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(fair_share.time, "monotonic", lambda: now[0])
    cores = fair_share.FairShareScheduler(2)
    long = [fair_share.Share(visitor, 2) for visitor in "aaab"]
    for share in long:
        cores.add(share)
    had = [0] * 4
    for _ in range(600):
        now[0] += 0.1
        had = [n + cores.may_run(share) for n, share in zip(had, long, strict=True)]
    assert had == pytest.approx([100, 100, 100, 300], abs=10)
    short = fair_share.Share("c", 2)
    cores.add(short)
    for _ in range(10):
        assert [cores.may_run(share) for share in (short, *long)] == [True] + [False] * 4
        now[0] += 0.1


def start(worker, key, compute):
    assert worker.store.acquire_lease(key)
    worker.store.mark_wanted(key)
    job = Job(Task("test", None, compute), Plan({}, SLOW), key)
    worker.hold(job)
    threading.Thread(target=worker.execute, args=[job], daemon=True).start()
    return job


def reserving(megabytes, until=None):
    """Return a task's `compute` that reserves memory, and holds it until an event if given one."""

    def compute(context, arguments):
        context.reserve(megabytes)
        return until.wait(30) if until else True

    return compute


def test_processes_share_one_memory_budget(tmp_path):
    config = Config(cache_dir=tmp_path, memory_mb=1510)
    gate = threading.Event()
    one, other = (Worker(JobStore.open(config), config) for _ in range(2))
    start(one, "first", reserving(600, until=gate))
    quota = MemoryBudget(one.store, config.job_mb).quota
    eventually(lambda: one.store.leases.get(quota.name))
    second = start(other, "second", reserving(600))
    eventually(lambda: other.store.progress.get("second").get("waiting") == WAITING_FOR_MEMORY)
    assert start(other, "small", reserving(300)).done.wait(30)
    assert start(other, "huge", reserving(1001)).done.wait(30)
    assert "has 1,000 MB" in other.store.reply("huge")["problems"]["memory"]
    assert not second.done.is_set()
    gate.set()
    assert second.done.wait(30)
    assert other.store.reply("second") == {"result": b"true"}


def test_a_run_of_the_filter_asks_for_its_memory(small_server):
    reply = Client(small_server.port).ask("run", {"experiment": {"method": "filter", "t_end": 5e4}})
    assert "this server has 190 MB for jobs" in reply["problems"]["memory"]


@pytest.mark.exhaustive
def test_a_job_that_has_killed_three_workers_is_given_up(server):
    request = {"experiment": {"method": "filter", "t_end": 40_000, "noise": 1}}
    store = JobStore.open(Config(cache_dir=server.cache))
    replies = []
    for _ in range(4):
        replies.append(next(r for r in retried(server, request) if "fraction" in r or "error" in r))
        for worker in server.family()[1:] if "fraction" in replies[-1] else []:
            worker.kill()
        eventually(server.ready)
        eventually(lambda: not store.is_held(key_of(request)))
    assert [reply.get("error") for reply in replies] == [None, None, None, GAVE_UP]


def key_of(request):
    return RUN.key(RUN.plan(request, Config()))


def retried(server, request):
    """Reports of a job that is really under way, not those that a dead worker left."""
    JobStore.open(Config(cache_dir=server.cache)).progress.delete(key_of(request))
    while True:
        yield from Client(server.port).follow("run", request)


@pytest.mark.exhaustive
def test_stalled_requests_block_nobody_and_time_out(server):
    head = b"POST /upload HTTP/1.1\r\nHost: here\r\nContent-Length: 120000000\r\n"
    stalled = [socket.create_connection(("127.0.0.1", server.port), 40) for _ in range(13)]
    for number, line in enumerate(stalled):
        line.sendall(head + b"\r\nt,x\n" * bool(number))
    assert "token" in Client(server.port).upload(example_file())
    answers = [line.recv(100) for line in stalled]
    assert answers[0] == b""
    assert all(answer.startswith(b"HTTP/1.1 408") for answer in answers[1:])


def test_uploads_do_not_push_each_other_out(small_server):
    client = Client(small_server.port)
    token = client.upload(example_file())["token"]
    answers = [client.upload(bytes(1_900_000)) for _ in range(5)]
    assert ["token" in answer for answer in answers] == [True] * 3 + [False] * 2
    assert "no room" in answers[-1]["problem"]
    assert client.ask("fit", {"upload": token})["result"]["status"] == "fitted"


def test_a_page_gets_each_cell_of_a_sweep_once(server):
    reports = list(Client(server.port).follow("sweep", {"map": {"nx": 50, "ny": 50}}))
    pieces = [piece for report in reports for piece in report.get("partial") or []]
    cells = [cell for piece in pieces for cell in decoded(piece["cells"]).tolist()]
    assert len(cells) == len(set(cells)) > 0
    assert ["frame" in piece for piece in pieces] == [True] + [False] * (len(pieces) - 1)
    assert len(json.dumps(pieces)) < 1.5 * len(json.dumps(reports[-1]))


@pytest.mark.installation
def test_waitress_takes_a_class_s_connections(tmp_path):
    code = "import app, callbacks.serve as s; app.serve = s.serve_with_waitress; app.main()"
    with Server(tmp_path, [sys.executable, "-c", code, "--no-browser", "--port", "{port}"]) as web:
        lines = [http.client.HTTPConnection("127.0.0.1", web.port, timeout=5) for _ in range(300)]
        for line in lines:
            line.request("GET", "/assets/icon.svg")
            assert line.getresponse().read().startswith(b"<svg")
