"""Everything that the Lab shows of one run."""

from layouts.arrays import Json
from layouts.controls import control_state
from layouts.lab_figures import lab_attractor, time_figure
from layouts.trace_data import trace_data
from lorenz_core import Experiment, Result
from lorenz_core.methods.base import PARAMETERS
from lorenz_core.regime import Regime
from lorenz_core.result import strict
from lorenz_core.settings import show


def _notes(e: Experiment) -> list[str]:
    notes = []
    if e.as_published:
        notes.append("As published: updates read the noise-free truth")
    if e.algorithm.translated:
        notes.append("σ is built into what is observed")
    if abs(e.clock.dt_obs - e.dt_obs) > 1e-6 * e.dt_obs:
        notes.append(f"Cadence rounded to {show(e.clock.dt_obs)}")
    return notes


def lab_result(result: Result) -> Json:
    e = result.experiment
    parameters = {
        name: {
            "true": e.true[i],
            "guess": e.guess[i],
            "estimate": result.estimate[i],
            "learned": name in e.learn,
            "formula": e.algorithm.formulas.get(name),
            "gain": e.mu_param if e.uses("mu_param") else e.mu[i],
        }
        for i, name in enumerate(PARAMETERS)
    }
    return {
        "status": str(result.status),
        "message": result.message,
        "regime": Regime(*e.true).describe(),
        "notes": _notes(e),
        "parameters": strict(parameters),
        "controls": control_state(e),
        "figures": {"time": time_figure(result), "attractor": lab_attractor(result)},
        "trace": trace_data(e, result.trace),
    }
