"""Computes one job, and leaves its result or its failure in the job store."""

import logging

from callbacks.config import Config
from callbacks.jobs.scheduler.context import RunningJob
from callbacks.jobs.scheduler.job import Abandoned, Deferred, Job, Outcome, PassedOn, short_key
from callbacks.jobs.stores.job_store import ATTEMPT_SECONDS
from callbacks.jobs.task import Plan
from layouts.shared.wording import on_screen_all
from lorenz_core.support.cores import usable_cores
from lorenz_core.support.errors import SettingsError

log = logging.getLogger("lorenz")

_MAX_CRASHES = 3

INTERNAL_ERROR = "The server hit an unexpected error; its log has the details. Try again."
OUT_OF_MEMORY = "The server ran out of memory for this. Use a smaller file or a shorter run."
GAVE_UP = (
    f"The server stopped {_MAX_CRASHES} times while working on this, and has given up on it for "
    f"{ATTEMPT_SECONDS // 60} minutes. Try a smaller file or a shorter run."
)


def threads_for(plan: Plan) -> int:
    return usable_cores() if plan.parallel else 1


def attempt_job(job: Job, context: RunningJob, config: Config) -> Outcome:
    """Make one attempt at the job, unless too many earlier ones have killed their workers."""
    store = context.store
    outcome = Outcome.GIVEN_UP
    try:
        crashes = store.begin_attempt(job.key, context.attempt)
        if crashes < _MAX_CRASHES:
            outcome = _compute_or_fail(job, context, config)
        else:
            store.put_failure(job.key, {"error": GAVE_UP})
    finally:
        succeeded = outcome in (Outcome.DONE, Outcome.CACHED)
        store.end_attempt(job.key, context.attempt, succeeded=succeeded)
    return outcome


def _compute_or_fail(job: Job, context: RunningJob, config: Config) -> Outcome:
    store = context.store
    try:
        with context.hosting():
            return _compute(job, context, config)
    except Abandoned:
        return Outcome.ABANDONED
    except PassedOn:
        return Outcome.PASSED_ON
    except Deferred as deferred:
        store.put_failure(job.key, {"retry": deferred.message})
        return Outcome.DEFERRED
    except SettingsError as error:
        # The problems are worded here, because JSON would strip them of their codes.
        store.put_failure(job.key, {"problems": on_screen_all(error.problems)})
        return Outcome.REFUSED
    except Exception as error:
        log.exception("job=%s key=%s raised", job.task.name, short_key(job.key))
        message = OUT_OF_MEMORY if isinstance(error, MemoryError) else INTERNAL_ERROR
        store.put_failure(job.key, {"error": message})
        return Outcome.ERROR


def _compute(job: Job, context: RunningJob, config: Config) -> Outcome:
    context(0.0)
    if context.store.has_result(job.key):  # Another worker has just finished it.
        return Outcome.CACHED
    if not job.plan.checked:
        return _check_and_compute(job, context, config)
    result = job.task.compute(context, job.plan.arguments)
    context.store.results.put(job.key, result, job.plan.keep_seconds)
    return Outcome.DONE


def _check_and_compute(job: Job, context: RunningJob, config: Config) -> Outcome:
    """An unchecked job is named by its request as it was sent, so equal jobs may differ in key.

    They find each other's results through an alias, which leads from the key of the checked plan
    to the key of the job that computed it.
    """
    results = context.store.results
    plan = job.task.finish_checking(job.plan, config)
    context.share.threads = threads_for(plan)

    alias = f"alias:{job.task.key(plan)}"
    earlier_key = results.get(alias)
    earlier_result = results.get_bytes(earlier_key) if earlier_key else None
    if earlier_result is not None:
        results.put_bytes(job.key, earlier_result, plan.keep_seconds)
        return Outcome.CACHED

    result = job.task.compute(context, plan.arguments)
    results.put(job.key, result, plan.keep_seconds)
    results.put(alias, job.key, plan.keep_seconds)
    return Outcome.DONE
