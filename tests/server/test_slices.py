"""Any job that outlasts its time slice yields its slot, and shows that it is moving."""

import sys
import threading

import psutil
import pytest
from helpers import eventually

from benchmarks import large_systems
from benchmarks.server import Client, Server
from callbacks import exports, lab, sweeps
from callbacks.config import SMALL_MB, Config
from callbacks.jobs.scheduler.compilers import CompilerPool
from callbacks.jobs.scheduler.context import COMPILING_EQUATIONS
from callbacks.jobs.scheduler.dispatcher import OWN_JOBS, LocalDispatcher
from callbacks.jobs.scheduler.job import Job
from callbacks.jobs.scheduler.memory import MemoryBudget
from callbacks.jobs.scheduler.slots import SLOTS
from callbacks.jobs.scheduler.system_cache import SystemCacheLimiter
from callbacks.jobs.scheduler.worker import Worker
from callbacks.jobs.stores.job_store import JobStore
from callbacks.jobs.stores.quota import Quota
from callbacks.jobs.stores.store import Store
from callbacks.jobs.stores.stored_names import LOCK_PREFIX
from callbacks.jobs.task import QUICK, Plan, Task
from lorenz_core.support.machine_code import object_code
from lorenz_core.systems.compiler.emit import assembly
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.text import reader
from lorenz_core.systems.text.reader import SYSTEMS, read_system


def test_jobs_that_never_reach_a_checkpoint_lose_their_slots_too(tmp_path):
    config = Config(cache_dir=tmp_path, max_queue=SLOTS + 1)
    gate = threading.Event()
    worker = Worker(JobStore.open(config), config)
    dispatcher = LocalDispatcher(worker, config)
    stuck = [
        Job(Task("stuck", None, lambda *_: gate.wait(60)), Plan({}), str(i)) for i in range(SLOTS)
    ]
    slider = Job(Task("slider", None, lambda *_: "drawn"), Plan({}), "slider")
    try:
        for job in (*stuck, slider):
            worker.store.mark_wanted(job.key)
            dispatcher.dispatch(job)
        assert slider.done.wait(30)
        assert not any(job.done.is_set() for job in stuck)
        assert worker.store.reply("slider") == {"result": b'"drawn"'}
        assert dispatcher.has_room(QUICK)
    finally:
        gate.set()


@pytest.fixture
def started(server):
    """Starts jobs, polls them when asked, and cancels them after the test."""
    handles = []

    def start(job, request, client=None):
        client = client or Client(server.port)
        handle = client.post(job, request)
        handles.append((client, job, handle["job"]))

        def poll():
            answer = client.post(job, None, cacheKey=handle["cacheKey"], job=handle["job"])
            if "response" in answer:
                return answer["response"][f"{job}-reply"]["data"]
            return answer["progress"][f"{job}-progress.data"]

        return poll

    yield start
    for client, job, key in handles:
        client.post(job, {"cancel": True}, oldJob=key)


def test_a_slider_is_answered_while_runs_that_look_short_go_on(server, started):
    ring = {"system": "lorenz96", "method": "filter", "observe": "x1", "t_end": 2, "noise": 1}
    client = Client(server.port)
    others = []
    for seed in range(4):
        client.visitor = f"{seed:032x}"  # one connection, so that all reach one process
        others.append(started("run", {"experiment": ring | {"seed": seed}}, client))
    assert client.ask("run", {"experiment": {"rho": 29.125}})["result"]["status"] == "recovered"
    assert ["at" in poll() for poll in others] == [True] * 4


def test_a_visitor_s_third_long_run_waits_for_one_of_the_others(server, started):
    client = Client(server.port)
    long = {"method": "continuous", "t_end": 97_000, "forcing": 1e-3}
    polls = []
    for seed in range(2):
        polls.append(started("run", {"experiment": long | {"seed": seed}}, client))
        eventually(lambda: [poll() for poll in polls][-1].get("fraction", 0) > 0.03)
    assert client.ask_once("run", {"experiment": long | {"seed": 2}})["retry"] == OWN_JOBS
    assert "result" in client.ask_once("run", {"experiment": {"rho": 29.375}})


@pytest.mark.parametrize(
    "task",
    [lab.RUN, lab.ZOOM, lab.PIN, lab.COMPARISON, lab.REMEDIES, sweeps.SWEEP, exports.EXPORT],
    ids=lambda task: task.name,
)
def test_a_web_request_neither_reads_nor_compiles_equations(task, monkeypatch):
    monkeypatch.setattr(reader, "_read", lambda text: pytest.fail("the text was read"))
    experiment = {"system": large_systems.oscillators(77)}
    request = {"experiment": experiment, "start": 0, "end": 1, "what": "map-table"}
    plans = [task.plan(request | {"seq": n, "visitor": str(n)}, Config()) for n in (1, 2)]
    assert not plans[0].checked
    assert task.key(plans[0]) == task.key(plans[1])


def test_the_job_checks_what_the_request_could_not(server):
    client = Client(server.port)
    for settings, culprit in (({"true.c": "many"}, "true.c"), ({"t_end": 1e12}, "t_end")):
        reply = client.ask("run", {"experiment": {"system": "rossler"} | settings})
        assert list(reply["problems"]) == [culprit]


def test_another_system_s_result_is_computed_once_however_it_is_spelled(server):
    def outcomes():
        return [server.output().count(f"outcome={word}") for word in ("done", "cached")]

    client = Client(server.port)
    done, cached = outcomes()
    first, second = (
        client.ask("run", {"experiment": {"system": "rossler"} | settings})["result"]
        for settings in ({"c": 5.25}, {"true.c": "21/4", "seed": 0})
    )
    assert first == second
    eventually(lambda: outcomes() == [done + 1, cached + 1])


def test_a_compiler_gives_the_library_s_code_and_ends_with_its_job():
    def stop():
        raise InterruptedError

    def compiling():
        children = psutil.Process().children()
        return {child.pid for child in children if "machine_code" in " ".join(child.cmdline())}

    before = compiling()
    compilers = CompilerPool()
    small = assembly(read_system("x' = -a*sin(x)\npar a=1").field, 1, True, False)
    assert compilers.compile(small, 2, lambda: None) == object_code(small, 2)
    assert len(compiling() - before) == 1
    large = assembly(read_system(large_systems.oscillators()).field, 16, True, True)
    with pytest.raises(InterruptedError):
        compilers.compile(large, 2, stop)
    assert not compiling() - before


SERVER_WHOSE_COMPILER_WAITS = """
import os, time, app
from callbacks.jobs.scheduler.compilers import CompilerPool

compile_now = CompilerPool.compile

def compile_once_allowed(*arguments, **named):
    while not os.path.exists(os.environ["MAY_COMPILE"]):
        time.sleep(0.02)
    return compile_now(*arguments, **named)

CompilerPool.compile = compile_once_allowed
app.main()
"""


def test_the_page_is_told_that_its_equations_are_compiling(tmp_path):
    """The compiler is held until the page has been told, as it could end between two polls."""
    allowed = tmp_path / "may-compile"
    flags = ["--no-browser", "--port", "{port}"]
    command = [sys.executable, "-c", SERVER_WHOSE_COMPILER_WAITS, *flags]
    with Server(tmp_path, command, MAY_COMPILE=str(allowed)) as server:
        reports = Client(server.port).follow("system", {"text": large_systems.oscillators(5)})
        assert COMPILING_EQUATIONS in (report.get("waiting") for report in reports)
        allowed.touch()
        *_, reply = reports
        assert "experiment" in reply["result"]
        assert "Traceback" not in server.output()


@pytest.mark.sampled(1)
@pytest.mark.parametrize("job", ["remedies", "sweep", "fit"])
def test_a_job_on_the_widest_system_shows_progress_long_before_it_ends(started, job):
    text = large_systems.widest()
    experiment = {"system": text, "observe": "x1"}
    if job == "remedies":  # the quickest trials of a short run would all end between two polls
        experiment["t_end"] = 2000
    poll = started(job, {"experiment": experiment, "system": text, "map": large_systems.WIDEST_MAP})
    fractions = []

    def moved_thrice():
        report = poll()
        assert "at" in report, report
        fractions.extend(filter(None, [report.get("fraction")]))
        return len(set(fractions)) >= 3

    eventually(moved_thrice, 90)
    assert fractions == sorted(fractions)
    assert 0 < fractions[0] < 0.2


def test_compiled_systems_count_against_the_memory_and_make_way_for_a_job(tmp_path, monkeypatch):
    monkeypatch.setattr(SYSTEMS, "most_bytes", 1e9)
    config = Config(cache_dir=tmp_path, memory_mb=670)
    store = JobStore.open(config)
    budget = MemoryBudget(store, config.job_mb)
    for edit in range(18):
        latest = read_system(large_systems.powers(edit))
    bare = SYSTEMS.trim()
    Program(latest.field)
    assert SYSTEMS.trim() > bare + 300_000
    assert SYSTEMS.trim() > 30e6

    def reserved():
        limiter.enforce()
        return sum(share for share, _ in store.leases.get(budget.quota.name).values())

    limiter = SystemCacheLimiter(budget, config)
    assert 10 < reserved() <= config.job_mb / 8
    assert reserved() == pytest.approx(SYSTEMS.trim() / 1e6 - SMALL_MB)
    assert not budget.reserve("key attempt", config.job_mb)
    budget.signal_pressure()
    assert reserved() == 0
    assert budget.reserve("key attempt", config.job_mb)


def test_a_quota_that_has_lost_its_lock_neither_writes_nor_unlocks():
    store = Store()
    lock = f"{LOCK_PREFIX}:quota"
    seen = []
    store.put("quota", {"first": (1, 0)}, 60)

    def alive(holder, age):
        if not seen:  # The lock expires here, and another process takes it and reserves.
            store.put(lock, "another", 60)
            store.put("quota", {"first": (1, 0), "another": (1, 0)}, 60)
            threading.Timer(0.1, another_unlocks).start()
            seen.append("lost")
        return True

    def another_unlocks():
        seen.append(store.get(lock))
        store.delete(lock)

    quota = Quota(name="quota", store=store, lock_store=store, is_alive=alive)
    assert not quota.reserve("slow", 1, limit=2)
    assert seen == ["lost", "another"]
    assert store.get("quota").keys() == {"first", "another"}
    assert store.get(lock) is None
