"""The lessons' task: whether a mark's claims are true of the run that is on screen."""

from dataclasses import replace

from pydantic import TypeAdapter, ValidationError

from callbacks.config import Config
from callbacks.jobs.task import JobContext, Json, Plan, Task
from callbacks.lab import RUN, experiment_of
from lorenz_core import SettingsError, run
from lorenz_core.teaching.claims import Claims, refuted

_CLAIMS: TypeAdapter[Claims] = TypeAdapter(Claims)


def _plan(request: Json, config: Config) -> Plan:
    """The claims travel as JSON text, because a range may end at infinity."""
    text = request.get("claims", "")
    try:
        _CLAIMS.validate_json(text)
    except ValidationError:
        raise SettingsError({"claims": "These are not the claims of a lesson."}) from None
    plan = RUN.check({"experiment": request.get("experiment", {})}, config)
    return replace(plan, arguments=plan.arguments | {"claims": text})


def _check_mark(context: JobContext, arguments: Json) -> Json:
    result = run(experiment_of(arguments), context)
    claims = _CLAIMS.validate_json(arguments["claims"])
    return {"holds": not list(refuted(claims, result))}


MARK = Task("mark", _plan, _check_mark)
