"""Everything that the Lab shows of one run."""

from layouts.lab.figures import lab_attractor, pinned_traces, time_figure
from layouts.lab.story import lively_window, phases
from layouts.lab.trace_data import box_of, trace_data
from layouts.shared.arrays import Json
from layouts.shared.looks import parameter_looks
from layouts.shared.wording import STATUS_WORDS, on_screen
from layouts.sidebar.controls import control_state, setting_values
from layouts.sidebar.systems import system_config
from lorenz_core import Result, Status
from lorenz_core.methods.update_log import skip_reasons
from lorenz_core.support.tables import strict
from lorenz_core.support.words import show
from lorenz_core.systems.catalogue import LORENZ
from lorenz_core.twin.assessment.messages import sentence
from lorenz_core.twin.assessment.success import works
from lorenz_core.twin.description.conflicts import why_no_events
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.jumps import is_nudged, is_steered
from lorenz_core.twin.simulation.recording import window_length


def _notes(result: Result) -> list[str]:
    e = result.experiment
    notes = []
    if not e.algorithm.from_the_paper:
        notes.append("Not from the paper")
    if result.noise is not None and result.noise > 1e-10 * e.amplitude:
        notes.append(f"Noise estimated at {show(result.noise, 3)}")
    if e.as_published:
        notes.append("As published: updates read the noise-free truth")
    if e.algorithm.translated:
        notes.append("σ is built into what is observed")
    if abs(e.clock.dt_obs - e.dt_obs) > 1e-6 * e.dt_obs:
        notes.append(f"Cadence rounded to {show(e.clock.dt_obs)}")
    return notes


def _badge(result: Result) -> str:
    """A statistical method has no floor: its error sinks as observations come in."""
    e = result.experiment
    if result.status == Status.FAILED and result.reasons[0].code == "levelled_off":
        return "error floor"
    if result.status == Status.NOISE_FLOOR and e.algorithm.statistical:
        return "limited by noise"
    return STATUS_WORDS[result.status]


def _verdict(result: Result) -> Json:
    """With the guess held nothing is learned, and what matters is whether the copy keeps up."""
    e = result.experiment
    if not e.held or result.status == Status.DIVERGED:
        headline = sentence(e, result.reasons[0])  # all that a lesson shows
        words = {"badge": _badge(result), "message": result.message, "headline": headline}
        return {"status": str(result.status), **words}
    apart = f"The copy's distance from the truth ends near {show(result.state_error, 2)}."
    return {"status": "held", "badge": "guess held", "message": apart, "headline": apart}


def pinned_result(result: Result) -> Json:
    return {
        "given": result.experiment.given(),
        "values": setting_values(result.experiment),
        "traces": pinned_traces(result),
        **_verdict(result),
    }


def _update_gain(e: Experiment, place: int) -> float:
    """The factor in the formula of a parameter's update."""
    if e.algorithm.gain_setting:
        return float(getattr(e, e.algorithm.gain_setting))
    return 0 if e.algorithm.general else e.nudging_gains[place]


def _steering(e: Experiment) -> Json:
    """How the observations act on the copy."""
    declined = why_no_events(e.method)
    word = "nudge" if is_nudged(e) else "correction"
    return {
        "word": word if is_steered(e) else "",
        "observed": list(e.observed),
        "pulsed": len(e.clock.offsets) > 1,  # whether single nudges can be told apart
        "overshoots": e.algorithm.nudges_explicitly and max(e.nudging_gains) * e.dt > 1,
        "updatesAlways": e.algorithm.statistical,  # at every observation
        "overWindow": e.algorithm.fits_a_window,
        "skips": skip_reasons(e.skip_below),
        "learns": not e.held,
        "noEvents": on_screen(declined) if declined else "",
    }


def lab_result(result: Result) -> Json:
    e = result.experiment
    box = box_of(e, result.trace)
    final = e.true_at(result.t_end)
    worst = max(error / size for error, size in zip(result.error, e.sizes, strict=True))
    parameters = {
        look.name: {
            "name": look.name,
            "key": look.key,
            "tint": look.tint,
            "label": look.estimate,
            "size": e.sizes[i],
            "place": i,
            "true": final[i],
            "tolerance": e.tolerances[i],
            "guess": e.guess[i],
            "estimate": result.estimate[i],
            "stderr": result.stderr and result.stderr[i],
            "learned": look.name in e.learn,
            "formula": e.algorithm.formulas.get(look.name, e.algorithm.formula),
            "gain": _update_gain(e, i),
        }
        for i, look in enumerate(parameter_looks(e.equations))
    }
    return {
        **_verdict(result),
        "regime": e.regime.describe() if e.regime else "",
        "phases": phases(e, box),
        "events": [
            {"t": event["t"], "text": text}
            for event, text in zip(e.events, e.describe_events(), strict=True)
        ],
        "steering": _steering(e),
        "tolerance": e.equations.tolerance_in_words,
        "system": None if e.system == LORENZ else system_config(e.system),  # the page has the first
        "notes": _notes(result),
        "parameters": strict(parameters),
        "controls": control_state(e),
        "figures": {"time": time_figure(result), "attractor": lab_attractor(result, box)},
        "curable": not e.held and not works(result.status, float(worst)),
        "faded": any(why.code == "signal_faded" for why in result.reasons),
        "tempo": 1 if e.equations.has_known_scales else e.period,
        "window": window_length(e),
        "period": e.period,
        "lively": lively_window(result, box),
        "cadence": e.clock.dt_obs,
        "trace": trace_data(e, result.trace, box=box),
    }
