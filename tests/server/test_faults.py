import errno
import json
import os
import shutil
import time

import pytest
from helpers import eventually

from benchmarks.server import Client, Server
from callbacks.config import Config
from callbacks.jobs.scheduler.dispatcher import OWN_JOBS
from callbacks.jobs.stores import disk
from callbacks.jobs.stores.job_store import JobStore


def answers_rightly(server, rho):
    reply = Client(server.port).ask("run", {"experiment": {"rho": rho}})
    return reply["result"]["parameters"]["rho"]["estimate"] == pytest.approx(rho)


def test_the_cache_folder_deleted_corrupt_or_unwritable(tmp_path):
    with Server(tmp_path) as server:
        assert answers_rightly(server, 30)
        shutil.rmtree(server.cache)
        assert answers_rightly(server, 30)
        assert answers_rightly(server, 31)

        first, second = (server.cache / "results").iterdir()
        content = first.read_bytes()
        first.write_bytes(content[:999] + b"?" + content[1000:])
        second.write_bytes(content)  # sound, but another run's
        assert answers_rightly(server, 30)
        assert answers_rightly(server, 31)

        shutil.rmtree(server.cache)
        server.cache.touch()  # unlike a folder's permissions, this stops root as well
        assert all(answers_rightly(server, rho) for rho in (30, 32, 33))
        assert "working from memory" in server.output()
        assert "Traceback" not in server.output()


@pytest.mark.parametrize("fault", [errno.ENOSPC, errno.EROFS])
def test_a_full_or_read_only_disk_falls_back_to_memory_and_recovers(tmp_path, monkeypatch, fault):
    def fail(*_, **__):
        raise OSError(fault, os.strerror(fault))

    store = JobStore.open(Config(cache_dir=tmp_path))
    with monkeypatch.context() as patch:
        patch.setattr(disk.os, "fdopen", fail)
        assert (store.acquire_lease("key"), store.acquire_lease("key")) == (True, False)
        store.results.put("key", [1], 60)
        assert store.reply("key") == {"result": b"[1]"}
        assert not list((tmp_path / "results").iterdir())
    eventually(lambda: store.results.put("key", [2], 60) or store.results.uses_primary)
    assert JobStore.open(Config(cache_dir=tmp_path)).results.get("key") == [2]


def test_the_cache_is_bounded_and_spares_what_is_in_use(tmp_path):
    store = JobStore.open(Config(cache_dir=tmp_path, cache_mb=1)).results
    for i in range(60):
        store.put_bytes(str(i), bytes(100_000), 60)
        assert store.get_bytes("0")
        assert sum(path.stat().st_size for path in (tmp_path / "results").iterdir()) <= 1_000_000
        time.sleep(0.005)
    assert (store.get_bytes("1"), bool(store.get_bytes("59"))) == (None, True)


def test_an_expired_upload_is_deleted(tmp_path):
    store = JobStore.open(Config(cache_dir=tmp_path))
    store.uploads.put_bytes("mine", b"secret", 1)
    assert list((tmp_path / "uploads").iterdir())
    eventually(lambda: store.delete_expired() or not list((tmp_path / "uploads").iterdir()), 5)


def test_one_visitor_s_sweeps_cannot_starve_another_s(server):
    greedy = Client(server.port)
    sweeps = [greedy.follow("sweep", {"map": {"nx": 100 + i, "ny": 100}}) for i in range(3)]
    assert [next(sweep).get("retry") for sweep in sweeps] == [None, None, OWN_JOBS]
    small = {"experiment": {"method": "continuous"}, "map": {"nx": 12, "ny": 12}}
    for report in Client(server.port).follow("sweep", small):
        others = [next(sweep) for sweep in sweeps[:2]]
        assert all("at" in other and other.get("fraction", 0) < 0.9 for other in others)
        last = report
    assert last["result"]["headline"].startswith("144 runs")


GOOD = {
    "output": "run-reply.data",
    "outputs": {"id": "run-reply", "property": "data"},
    "inputs": [{"id": "run-request", "property": "data", "value": {}}],
}


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b"{", 400),
        (b"[]", 400),
        (b"[" * 50_000, 400),
        (GOOD | {"output": "nothing.data"}, 400),
        (GOOD | {"inputs": 3}, 400),
        (GOOD | {"outputs": None}, 400),
        (GOOD | {"changedPropIds": [1]}, 400),
        (GOOD | {"padding": "x" * 300_000}, 413),
    ],
    ids=range(8),
)
def test_a_malformed_or_oversized_request_gets_a_sentence(server, body, status):
    content = body if isinstance(body, bytes) else json.dumps(body).encode()
    answer = Client(server.port).request("POST", "/_dash-update-component", content)
    assert (answer[0], list(json.loads(answer[1]))) == (status, ["problem"])


@pytest.mark.parametrize("job", ["zoom", "sweep", "fit", "export", "mystery", "pin", "comparison"])
@pytest.mark.parametrize("junk", [[[]], "\ud800", {"x": None}, 1e308])
def test_junk_in_any_field_of_any_job_is_bad_input_not_an_error(server, job, junk):
    names = ("experiment", "map", "layer", "start", "what", "upload", "columns", "case", "visitor")
    assert Client(server.port).ask(job, dict.fromkeys(names, junk))["problems"]


def test_a_forged_handle_gets_no_traceback(server):
    path = "/_dash-update-component?cacheKey=abc&job=1&oldJob=2"
    assert Client(server.port).request("POST", path, json.dumps(GOOD).encode())[0] < 500
    assert "Traceback" not in server.output()


def test_an_oversized_upload_is_refused_before_it_is_read(server):
    status, body = Client(server.port).request("POST", "/upload", Content_Length=str(10**9))
    assert (status, "limit of 128 MB" in body.decode()) == (413, True)
