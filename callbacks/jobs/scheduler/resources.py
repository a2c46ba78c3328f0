"""What the jobs of one process share."""

from callbacks.config import Config
from callbacks.jobs.scheduler.compilers import CompilerPool
from callbacks.jobs.scheduler.fair_share import FairShareScheduler
from callbacks.jobs.scheduler.memory import MemoryBudget
from callbacks.jobs.scheduler.slots import Slots
from callbacks.jobs.stores.job_store import JobStore
from lorenz_core.support.cores import usable_cores


class Resources:
    def __init__(self, store: JobStore, config: Config) -> None:
        self.store = store
        self.slots = Slots()
        self.cores = FairShareScheduler(usable_cores())
        self.memory = MemoryBudget(store, config.job_mb)
        self.compilers = CompilerPool()
