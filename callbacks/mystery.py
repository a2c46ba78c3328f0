"""The mystery's job. The truth stays on the server until it is asked for."""

from callbacks.config import Config
from callbacks.jobs.task import Json, Plan, Report, Task
from layouts.lessons.mystery import STAGES, mystery_result
from lorenz_core.methods.base import PARAMETERS
from lorenz_core.paper.diagnostics import diagnose
from lorenz_core.support.settings import Choice, Number
from lorenz_core.teaching.mystery import RANGES, mystery

_CASE = Number("", "", 0, 1e9, whole=True)


def _plan(request: Json, config: Config) -> Plan:
    guess = [Number("", "", *RANGES[p][:2]).read(request.get(p), p) for p in PARAMETERS]
    stage = Choice("", "", STAGES).read(request.get("stage"), "stage")
    return Plan({"case": _CASE.read(request.get("case"), "case"), "guess": guess, "stage": stage})


def _mystery(report: Report, arguments: Json) -> Json:
    e = mystery(arguments["case"], arguments["guess"], arguments["stage"] != STAGES[0])
    return mystery_result(diagnose(e, 0, e.t_end, report), arguments["stage"])


MYSTERY = Task("mystery", _plan, _mystery)
