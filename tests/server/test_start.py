"""The first start, with nothing compiled."""

import psutil
from helpers import eventually

from benchmarks.server import Client, Server
from callbacks.jobs.scheduler.context import WAITING_FOR_KERNEL


def compilers(server):
    return [member for member in server.family() if "callbacks.kernels" in member.cmdline()]


def test_it_serves_before_the_rest_is_compiled_and_an_early_job_says_so(tmp_path):
    with Server(tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "kernels")) as server:
        (compiler,) = compilers(server)
        compiler.suspend()  # so that the jobs below are early, however quick the machine is
        kernels = {path.name.partition(".")[0] for path in tmp_path.rglob("*.nbi")}
        assert "sparse" in kernels
        assert not kernels & {"kalman", "gauss_newton", "continuous"}

        client = Client(server.port)
        opening = list(client.follow("run", {"experiment": {}}))
        early = list(client.follow("run", {"experiment": {"method": "continuous"}}))
        assert not any("waiting" in report for report in opening)
        assert WAITING_FOR_KERNEL in [report.get("waiting") for report in early]
        assert [reports[-1]["result"]["status"] for reports in (opening, early)] == [
            "recovered"
        ] * 2

        compiled = len(list(tmp_path.rglob("*.nbc")))
        compiler.resume()
        eventually(lambda: len(list(tmp_path.rglob("*.nbc"))) > compiled, 120)
        server.process.terminate()
        eventually(lambda: not compiler.is_running() or compiler.status() == psutil.STATUS_ZOMBIE)
        assert "Traceback" not in server.output()


def test_with_every_kernel_on_disk_nothing_is_compiled(server):
    assert not compilers(server)
    assert "compiling" not in server.output()
