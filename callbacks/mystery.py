"""The mystery's task. The truth stays on the server until it is asked for."""

from callbacks.config import Config
from callbacks.jobs.task import JobContext, Json, Plan, Task
from layouts.lessons.mystery import STAGES, mystery_result
from lorenz_core.paper.diagnostics import diagnose
from lorenz_core.support.settings import Choice, Number
from lorenz_core.systems.lorenz63.settings import PARAMETERS
from lorenz_core.teaching.mystery import RANGES, mystery

_CASE = Number("", "", 0, 1e9, whole=True)
_STAGE = Choice("", "", STAGES)


def _read_guess(request: Json, parameter: str) -> float:
    low, high = RANGES[parameter][:2]
    guess: float = Number("", "", low, high).read(request.get(parameter), parameter)
    return guess


def _plan(request: Json, config: Config) -> Plan:
    guess = [_read_guess(request, parameter) for parameter in PARAMETERS]
    stage = _STAGE.read(request.get("stage"), "stage")
    case = _CASE.read(request.get("case"), "case")
    return Plan({"case": case, "guess": guess, "stage": stage})


def _mystery(context: JobContext, arguments: Json) -> Json:
    stage = arguments["stage"]
    is_past_first_stage = stage != STAGES[0]
    experiment = mystery(arguments["case"], arguments["guess"], is_past_first_stage)
    diagnostics = diagnose(experiment, 0, experiment.t_end, context)
    return mystery_result(diagnostics, stage)


MYSTERY = Task("mystery", _plan, _mystery)
