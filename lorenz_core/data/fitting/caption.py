"""A fit's data and result in a few sentences, to stand under a figure."""

from lorenz_core.data.fitting.result import Fit
from lorenz_core.data.fitting.wording import time_in_words
from lorenz_core.methods import METHODS
from lorenz_core.support.summary import show_within
from lorenz_core.support.words import counted, first_few, show
from lorenz_core.systems.system import symbol
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.caption import MOST_LISTED, names_of


def _data(fit: Fit) -> str:
    data = fit.data
    text = f"Data: {counted(len(data.t), 'row')} of {names_of(data.names)}"
    if len(data.firsts) > 1:
        text += f" in {len(data.firsts)} runs"
    if data.timed:
        step = time_in_words(data.cadence, data, 4)
        text += f", typically {step} apart" + ("" if data.time_unit else " in time")
    if data.time_origin:
        text += f", with time 0 at {data.time_origin}"
    return f"{text}."


def _estimate(fit: Fit, name: str) -> str:
    if name in fit.undetermined:
        return f"{symbol(name)} is undetermined"
    stderr = fit.stderr[name] if fit.stderr else None
    second_digit = stderr and stderr / 10
    stated = f"{symbol(name)} = {show_within(fit.estimate[name], second_digit)}"
    if stderr is None:
        return stated
    return f"{stated} ± {show(stderr, 2)}" if stderr else f"{stated} (held)"


def _result(fit: Fit) -> str:
    if fit.is_near_miss:
        pairs = [f"{symbol(name)} = {show(v, 4)}" for name, v in fit.closest._asdict().items()]
        closest = f"The closest values, with no error bars: {first_few(pairs, MOST_LISTED)}."
        return f"Result: a poor fit, which gives no estimates. {closest}"
    if fit.status == Status.POOR_FIT:
        return "Result: a poor fit, which gives no estimates."
    if fit.status != Status.FITTED:
        return "Result: several answers fit as well, and the best of them is drawn."
    estimates = first_few([_estimate(fit, name) for name in fit.estimate._fields], MOST_LISTED)
    heading = "Estimates, with standard errors" if fit.stderr else "Estimates"
    return f"{heading}: {estimates}. The noise is estimated at {show(fit.noise, 2)}."


def _method(fit: Fit) -> str:
    """A nudging method runs only after the filter, and its result names it."""
    for why in fit.reasons:
        if why.code in ("method_agrees", "method_disagrees"):
            title = METHODS[why.values["method"]].short_title
            return f"Method: {title}, checked against the filter, whose curves are drawn."
    return f"Method: {METHODS['filter'].short_title}."


def fit_caption(fit: Fit) -> str:
    """The system, the method, the data and the result, as plain text."""
    return " ".join([f"{fit.subject.system.title}.", _method(fit), _data(fit), _result(fit)])
