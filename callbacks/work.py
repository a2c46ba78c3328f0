"""The `lorenz-worker` command: a Celery worker for a server that has `REDIS_URL` set."""

import sys

from callbacks.config import Config
from callbacks.jobs.cluster.pools import POOLS
from callbacks.jobs.scheduler.worker import Worker
from callbacks.jobs.stores.job_store import JobStore
from callbacks.logs import start_logging
from callbacks.sweeps import SWEEP_HELPER
from callbacks.wiring import TASKS
from lorenz_core.cli.flags import Parser
from lorenz_core.cli.warm import warm_up
from lorenz_core.support.errors import SettingsError


def work(config: Config, pool: str) -> None:
    store = JobStore.open(config)  # This comes first, as it explains a missing `cluster` extra.

    from callbacks.jobs.cluster.consumer import Consumer

    warm_up()
    tasks = TASKS | {SWEEP_HELPER.name: SWEEP_HELPER}
    consumer = Consumer(Worker(store, config), config, pool=pool, tasks=tasks)
    consumer.run()


def main() -> int:
    parser = Parser(prog="lorenz-worker", description="Compute for a Lorenz Lab server.")
    parser.add_argument("queue", choices=POOLS, help="The jobs that it takes.")
    try:
        flags = parser.parse_args()
        config = Config.from_environment()
        if not config.redis_url:
            raise SettingsError({"redis_url": "Set REDIS_URL to the server's Redis."})
        start_logging()
        work(config, pool=flags.queue)
    except SettingsError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
