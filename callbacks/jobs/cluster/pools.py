"""The two pools of Celery workers. `lorenz-worker` takes the name of the one that it joins."""

from callbacks.jobs.task import QUICK

QUICK_POOL = "runs"
LONG_POOL = "sweeps"
"""It takes every long job, so that only this pool needs many workers."""

POOLS = (QUICK_POOL, LONG_POOL)


def pool_for(queue: str) -> str:
    return QUICK_POOL if queue == QUICK else LONG_POOL
