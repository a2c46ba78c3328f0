"""The two suites, and the servers that tests share."""

import subprocess
import sys
from collections import Counter

import pytest
from helpers import DUFFING
from hypothesis import settings

from benchmarks.server import ROOT, Server
from lorenz_core.support.cores import usable_cores

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")

THOROUGH = {"statistical", "installation", "cluster", "exhaustive"}
"""The marks that keep a test out of `make test`."""

COSTLY_FIXTURES = {"small_server", "guarded", "own", "cluster", "source"}
"""Tests that share one of these run in one process, in order, so that it is set up once."""

_COMPILE = """
from lorenz_core.cli.warm import rehearsals
for rehearsal in rehearsals()[::{}]:
    rehearsal()
"""


def pytest_xdist_auto_num_workers():
    """Each has a server and a browser, which keep more than one core busy at times."""
    return min(usable_cores(), 6)


def pytest_sessionstart(session):
    """Compile the kernels here, from both ends of the list, and not in each process."""
    if not hasattr(session.config, "workerinput"):
        print("Loading the kernels. The first time, they take most of a minute to compile.")
        commands = [[sys.executable, "-c", _COMPILE.format(step)] for step in (1, -1)]
        compilers = [subprocess.Popen(command, cwd=ROOT) for command in commands]
        if any([compiler.wait() for compiler in compilers]):  # noqa: C419 (it waits for both)
            pytest.exit("The kernels could not be compiled.", 1)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    cases = Counter()
    for item in items:
        cases[item.function] += 1
        sampled = item.get_closest_marker("sampled")
        if sampled and cases[item.function] > sampled.args[0]:
            item.add_marker("exhaustive")
        if not THOROUGH & {mark.name for mark in item.iter_markers()}:
            item.add_marker("everyday")
        for fixture in COSTLY_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group(fixture))


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """`lorenz-lab` as it ships: gunicorn with two threaded workers."""
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running
        assert "Traceback" not in running.output()


@pytest.fixture(scope="session")
def small_server(tmp_path_factory):
    """With tight limits, an admin's own system, and an environment that asks for debugging."""
    systems = tmp_path_factory.mktemp("systems")
    (systems / "a=b.ode").write_text(DUFFING + "par g=0.3")
    environment = {
        "LORENZ_MEMORY_MB": "700",
        "LORENZ_CACHE_MB": "1",
        "LORENZ_UPLOAD_MB": "2",
        "LORENZ_SYSTEMS_DIR": str(systems),
        "DASH_DEBUG": "true",
        "FLASK_DEBUG": "1",
    }
    with Server(tmp_path_factory.mktemp("small"), **environment) as running:
        yield running
        assert "Traceback" not in running.output()
