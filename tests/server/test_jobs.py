import json
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import eventually

from benchmarks.server import Client, Server
from callbacks import lab
from callbacks.config import Config
from callbacks.jobs import task
from callbacks.jobs.scheduler import slots
from callbacks.jobs.scheduler.dispatcher import LocalDispatcher
from callbacks.jobs.scheduler.execution import INTERNAL_ERROR
from callbacks.jobs.scheduler.job import Job
from callbacks.jobs.scheduler.worker import Worker
from callbacks.jobs.stores.job_store import JobStore
from callbacks.jobs.task import Plan, Task
from layouts.lab.advice import remedies_result
from lorenz_core import Experiment
from lorenz_core.twin.assessment.remedies import search_remedies


def computed(server):
    return server.output().count("outcome=done")


def test_health(server):
    assert Client(server.port).request("GET", "/healthz") == (200, b"OK")


def test_a_result_is_computed_once_for_all_workers_however_it_is_spelled(server):
    before = computed(server)
    spellings = [{"rho": 31.5}, {"rho": "63/2", "method": "sparse"}, {"true": [10, 31.5, "8/3"]}]

    def ask(seq):
        request = {"seq": seq, "experiment": spellings[seq % 3]}
        return Client(server.port, keep_alive=False).ask("run", request)

    with ThreadPoolExecutor(30) as pool:
        replies = list(pool.map(ask, range(30)))
    assert [reply["seq"] for reply in replies] == list(range(30))
    assert all(reply["result"] == replies[0]["result"] for reply in replies)
    assert eventually(lambda: computed(server) - before) == 1


@pytest.mark.parametrize(
    ("request_", "culprit"),
    [
        ({"experiment": {"noise": -1}}, "noise"),
        ({"experiment": {"rho": {"a": []}}}, "rho"),
        ({"experiment": {"t_end": 1e6}}, "t_end"),
        ({"experiment": [1]}, "experiment"),
        ({"experiment": {f"unknown{i}": 1 for i in range(200)}}, "unknown0"),
    ],
)
def test_the_server_checks_what_the_browser_sends(server, request_, culprit):
    assert culprit in Client(server.port).ask("run", request_)["problems"]


def test_a_quick_reply_comes_with_its_handle_only_when_asked_and_equals_the_polled_one(server):
    client = Client(server.port)
    request = {"seq": 7, "experiment": {"rho": 30.25}}
    client.ask("run", request)
    handle = client.post("run", request)
    polled = client.post("run", None, cacheKey=handle["cacheKey"], job=handle["job"])
    assert "reply" not in handle
    assert client.post("run", request, wait="1")["reply"] == polled["response"]["run-reply"]["data"]


def test_a_long_run_reports_progress_and_stops_when_nobody_waits(server):
    before = server.output().count("outcome=abandoned")
    request = {"experiment": {"method": "continuous", "t_end": 99_000, "forcing": 1e-3}}
    progress = next(p for p in Client(server.port).follow("run", request) if "fraction" in p)
    assert 0 < progress["fraction"] < 1
    eventually(lambda: server.output().count("outcome=abandoned") > before)


@pytest.mark.installation
@pytest.mark.parametrize(
    "command",
    [
        ["-m", "gunicorn", "app:server", "-b", "127.0.0.1:{port}", "-w", "3", "--threads", "4"],
        ["-m", "gunicorn", "app:server", "-b", "127.0.0.1:{port}"],
        [
            "-c",
            "import app, callbacks.serve as s; app.serve = s.serve_with_waitress; app.main()",
            *("--no-browser", "--port", "{port}"),
        ],
    ],
    ids=["threads", "plain", "waitress"],
)
def test_nothing_hangs_under_other_servers(tmp_path, command):
    with Server(tmp_path, [sys.executable, *command]) as server, ThreadPoolExecutor(12) as pool:

        def ask(i):
            request = {"experiment": {"method": "continuous", "rho": 30 + i}}
            return Client(server.port, keep_alive=False).ask_once("run", request)["result"]

        for i, result in enumerate(pool.map(ask, range(60))):
            assert result["parameters"]["rho"]["true"] == 30 + i


def test_remedies_arrive_one_by_one_and_end_as_the_library_s(server):
    settings = {"rho": 24.4, "noise": 0.2}
    *reports, reply = Client(server.port).follow("remedies", {"experiment": settings})
    pieces = [piece for report in reports for piece in report.get("partial") or []]
    assert 0 < len(pieces[0]["remedies"]) < len(reply["result"]["remedies"])
    assert reply["result"] == json.loads(
        json.dumps(remedies_result(search_remedies(Experiment(**settings))))
    )


def test_the_key_covers_the_experiment_and_the_code(monkeypatch):
    def key(**experiment):
        return lab.RUN.key(lab.RUN.plan({"experiment": experiment}, Config()))

    before = key()
    assert before == key(rho="28") != key(seed=1)
    monkeypatch.setattr(task, "code_version", lambda: "another release")
    assert key() != before


def test_an_error_is_not_cached(tmp_path):
    outcomes = iter([RuntimeError("secret detail"), {"fine": True}])

    def compute(context, arguments):
        outcome = next(outcomes)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    config = Config(cache_dir=tmp_path)
    store = JobStore.open(config)
    worker = Worker(store, config)
    replies = []
    for _ in range(2):
        assert store.acquire_lease("key")
        job = Job(Task("flaky", None, compute), Plan({}), "key")
        worker.hold(job)
        worker.execute(job)
        replies.append(store.reply("key"))
    assert replies[0]["error"] == INTERNAL_ERROR
    assert "secret" not in replies[0]["error"]
    assert replies[1] == {"result": b'{"fine": true}'}


def test_jobs_at_once_are_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(slots, "SLICE_SECONDS", 60)  # so that none outlasts its slice
    config = Config(cache_dir=tmp_path, max_queue=5)
    gate = threading.Event()
    running = set()
    counts = []

    def compute(context, arguments):
        running.add(context)
        counts.append(len(running))
        gate.wait(30)
        running.remove(context)
        return {}

    worker = Worker(JobStore.open(config), config)
    dispatcher = LocalDispatcher(worker, config)
    for i in range(5):
        assert dispatcher.has_room(task.QUICK)
        worker.store.mark_wanted(str(i))
        dispatcher.dispatch(Job(Task("waiting", None, compute), Plan({}), str(i)))
    assert not dispatcher.has_room(task.QUICK)
    assert dispatcher.has_room(task.SLOW)
    eventually(lambda: len(running) >= 2)
    gate.set()
    eventually(lambda: not worker.jobs)
    assert (len(counts), max(counts)) == (5, 2)
