"""The `lorenz-worker` command: a Celery worker for a server that has `REDIS_URL` set."""

import contextlib
import sys
import threading

from callbacks.config import Config
from callbacks.jobs.scheduler.worker import Worker, start_logging
from callbacks.jobs.stores.job_store import Board
from callbacks.sweeps import ASSIST
from callbacks.wiring import TASKS
from lorenz_core.cli.flags import Parser
from lorenz_core.cli.warm import warm_up
from lorenz_core.support.errors import SettingsError


def work(config: Config, queue: str) -> None:
    board = Board.open(config)
    from celery.signals import worker_ready, worker_shutting_down

    from callbacks.jobs.cluster.dispatcher import Cluster

    warm_up()
    cluster = Cluster(Worker(board, config), config)
    cluster.accept(TASKS, {ASSIST.name: ASSIST})

    leaving = threading.Event()

    def beat() -> None:
        while not leaving.is_set():
            with contextlib.suppress(Exception):  # Celery logs that Redis is away, and waits
                cluster.beat(queue)
            leaving.wait(1)
        with contextlib.suppress(Exception):  # it finishes its jobs, but takes no more
            cluster.resign(queue)

    def ready(**_: object) -> None:
        threading.Thread(target=beat, daemon=True).start()
        print(f"Working on {queue}.", flush=True)

    worker_ready.connect(ready, weak=False)
    worker_shutting_down.connect(lambda **_: leaving.set(), weak=False)
    threads = config.max_queue * (2 if queue == "runs" else 1)  # runs may outlast their slices
    cluster.celery.Worker(
        queues=[cluster.address(queue)], pool_cls="threads", concurrency=threads,
        prefetch_multiplier=1, loglevel="WARNING", quiet=True, redirect_stdouts=False,
        without_gossip=True, without_mingle=True, without_heartbeat=True,
    ).start()  # fmt: skip


def main() -> int:
    parser = Parser(prog="lorenz-worker", description="Compute for a Lorenz Lab server.")
    parser.add_argument("queue", choices=("runs", "sweeps"), help="The jobs that it takes.")
    try:
        queue, config = parser.parse_args().queue, Config.from_environment()
        if not config.redis_url:
            raise SettingsError({"redis_url": "Set REDIS_URL to the server's Redis."})
        start_logging()
        work(config, queue)
    except SettingsError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
