"""A believed fit in words: the sentences that say what was found."""

import math
from collections.abc import Sequence

import numpy as np

from lorenz_core.data.fitting.modelling import Modelled
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.inference.assessment.adequacy import systematic_misfit
from lorenz_core.inference.constants import CONFIDENCE, NEGLIGIBLE
from lorenz_core.inference.diagnostics.forecasts import Forecasts
from lorenz_core.inference.intervals import Uncertainty
from lorenz_core.inference.likelihood.model import Group, Model
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.terms.selection import Selection
from lorenz_core.support.reason import Reason
from lorenz_core.support.words import counted, listed, show
from lorenz_core.systems.system import symbol
from lorenz_core.twin.assessment.messages import combination_in_words

MOST_NAMED = 6

_GIVEN = "the errors that you gave"
_NEAR_ONE = 0.25  # a time scale this near to 1 is a clock's error, not another unit


def time_in_words(time: float, data: Measurements, digits: int) -> str:
    """With the unit of the data's times, where that is known."""
    number = show(time, digits)
    return f"{number} {data.time_unit}{'s' * (number != '1')}" if data.time_unit else number


def time_axis_title(data: Measurements) -> str:
    if not data.timed:
        return "row"
    return f"time ({data.time_unit}s)" if data.time_unit else "time"


def percent(share: float) -> str:
    return f"{show(100 * share, 2)}%"


def _kind_and_columns(model: Model, group: Group) -> tuple[str, str]:
    """Of gains or offsets: which they are, and their columns in words."""
    equations = model.equations
    is_gain = group[0] in equations.gains
    places = (equations.gains if is_gain else equations.offsets).tolist()
    names = [symbol(equations.system.channels[equations.channels[places.index(i)]]) for i in group]
    columns = "every column" if len(names) == len(places) > 1 else listed(names)
    return "gain" if is_gain else "offset", columns


def constant_name(model: Model, group: Group) -> str:
    equations = model.equations
    if group[0] < equations.time_scale:
        return equations.system.parameters[group[0]]
    if group[0] == equations.time_scale:
        return "the time scale"
    if group[0] == equations.strength:
        return "the size of the change"
    kind, columns = _kind_and_columns(model, group)
    return f"the {kind} of {columns}"


def _calibration(data: Measurements, optimum: Optimum) -> str:
    model, equations = optimum.model, optimum.model.equations
    parts = []
    if model.places[equations.time_scale] >= 0:
        scale = optimum.constants[equations.time_scale]
        if data.timed and abs(scale - 1) < _NEAR_ONE:
            how = "long" if scale < 1 else "short"
            parts.append(f"times that are {percent(abs(1 / scale - 1))} too {how}")
        else:
            parts.append(f"rows {show(scale * data.cadence, 3)} time units apart")
    others = [group for group in model.calibration if group[0] != equations.time_scale]
    if len(others) > MOST_NAMED / 2:
        kinds = sorted({_kind_and_columns(model, group)[0] + "s" for group in others})
        parts.append(f"other {listed(kinds)} in its columns")
    else:
        for group in others:
            kind, columns = _kind_and_columns(model, group)
            article = "a" if kind == "gain" else "an"
            value = show(optimum.constants[group[0]], 3)
            parts.append(f"{article} {kind} of {value} in {columns}")
    return f", given {listed(parts)}" if parts else ""


def _rows_of(data: Measurements) -> str:
    names = ", ".join(map(symbol, data.names))
    if len(data.names) > MOST_NAMED:
        names = f"{len(data.names)} variables"
    return f"these {np.count_nonzero(data.has_value):,} rows of {names}"


def noise_in_words(optimum: Optimum) -> list[str]:
    """Of each column. An additive part that is below the least value's share is not mentioned."""
    noise, observations = optimum.model.noise, optimum.model.observations
    deviation = math.sqrt(optimum.solution.variance)
    least = np.nanmin(abs(observations.values), axis=0, initial=np.inf)
    levels = []
    for j, (a, b) in enumerate(zip(noise.additive, noise.proportional, strict=True)):
        additive, proportional = show(deviation * a, 2), f"{percent(deviation * b)} of the value"
        if observations.has_errors[j]:
            levels.append(_GIVEN if noise.is_given else f"{additive} times {_GIVEN}")
        elif not b:
            levels.append(additive)
        elif a < b * least[j] or not least[j]:
            levels.append(proportional)
        else:
            levels.append(f"{additive} plus {proportional}")
    return levels


def _noise(data: Measurements, optimum: Optimum) -> str:
    noise, levels = optimum.model.noise, noise_in_words(optimum)
    phrases = [level if level == _GIVEN else f"noise of {level}" for level in levels]
    if len(set(levels)) == 1:
        words = phrases[0]
    elif len(levels) <= MOST_NAMED:
        each = phrases if _GIVEN in levels else [phrases[0], *levels[1:]]
        pairs = zip(each, map(symbol, data.names), strict=True)
        words = listed([f"{phrase} in {name}" for phrase, name in pairs])
    else:
        words = "a level of noise for each"
    if noise.correlation:
        words += f" whose correlation from row to row is {show(noise.correlation, 2)}"
    return words


def _what_is_left(data: Measurements, selection: Selection, errors: Uncertainty) -> str:
    optimum, preferred = selection.optimum, selection.preferred
    model, noise = optimum.model, _noise(data, optimum)
    is_systematic = systematic_misfit(preferred) > 0
    if (is_systematic or preferred.model.process_noise) and optimum.miss < NEGLIGIBLE:
        return f"to within {show(optimum.miss, 1)} of their spread."
    if errors.solver_probability > CONFIDENCE:
        return f"with {noise} and a small error like that of a solver with a loose tolerance."
    if selection.richer:
        return f"with {noise}, not independent from row to row. The error bars allow for that."
    if is_systematic:
        return "apart from a small error that is not noise. The error bars allow for it."
    if model.process_noise:
        size = math.sqrt(np.mean(model.variable_sizes(optimum.constants) ** 2))
        forcing = optimum.drift * size / math.sqrt(model.scales.period)
        return f"with {noise} and random forcing of about {show(forcing, 1)}."
    return f"with {noise}."


def fitted_sentence(
    found: Modelled,
    selection: Selection,
    errors: Uncertainty,
    undetermined: Sequence[str],
    causes: Sequence[Reason],
) -> str:
    data = found.data
    units = _calibration(data, selection.optimum)
    opening = f"{found.subject.name} explain {_rows_of(data)}{units}"
    sentences = [f"{opening}, {_what_is_left(data, selection, errors)}"]
    explained = set()
    for cause in causes:
        if cause.code == "only_a_combination":
            sentences.append(combination_in_words(**cause.values))
            explained.update(cause.values["parameters"])
    lost = [symbol(name) for name in undetermined if name not in explained]
    if lost:
        sentences.append(f"They do not determine {listed(lost)}.")
    for cause in causes:
        if cause.code == "needs_known_start":
            names = cause.values["parameters"]
            some = f"For {listed([symbol(name) for name in names])}, that"
            which = "That" if set(undetermined) <= set(names) else some
            sentences.append(f"{which} is only because the start is free.")
    return " ".join(sentences)


def ambiguous_sentence(found: Modelled, best: Optimum, others: Sequence[Optimum]) -> str:
    """It names the unobserved variable in which the first two answers differ most."""
    equations = best.model.equations
    count = "Two" if len(others) == 1 else len(others) + 1
    opening = f"{count} answers explain {_rows_of(found.data)} equally well."
    unseen = [i for i in range(equations.variables) if i not in equations.channels]
    if not unseen:
        return f"{opening} Rows at other times may decide."
    ours, theirs = best.nodes, others[0].nodes
    direct = np.mean((ours - theirs) ** 2, axis=0)
    mirrored = np.mean((ours - equations.mirror * theirs) ** 2, axis=0)
    apart = np.sqrt(np.minimum(direct, mirrored))
    i = max(unseen, key=lambda i: apart[i] / (ours[:, i].std() + 1e-300))
    why = f"there they differ by about {show(apart[i], 2)}"
    return f"{opening} Measuring {symbol(equations.system.variables[i])} would decide: {why}."


def forecast_sentence(forecasts: Forecasts, data: Measurements) -> str:
    """The horizon is counted in rows too, where those are evenly spaced and have no unit."""
    steps = data.gaps[np.isfinite(data.gaps) & (data.gaps > 0)]
    is_even = bool(len(steps)) and steps.std() < steps.mean() / 2
    rows = max(1, round(forecasts.horizon / data.time_a_row))
    length = time_in_words(rows * data.time_a_row if is_even else forecasts.horizon, data, 2)
    if data.time_unit:
        span = length
    elif not data.timed:
        span = counted(rows, "row")
    elif is_even:
        span = f"{counted(rows, 'row')}, a time of {length}"
    else:
        span = f"{length} in the file's time"
    held = "as long as they were tried: " if forecasts.to_the_end else "about "
    return f"Forecasts of unseen rows hold for {held}{span}."
