"""Where an optimisation starts: guesses at the constants, and nodes to go with them."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lorenz_core.inference.constants import (
    ASSUMED_NOISES,
    FARTHEST_GUESS,
    GLANCE,
    GUESS_FACTOR,
    NEAR_ZERO,
    NEGLIGIBLE,
    OVERCONFIDENT,
    PRIOR_WIDTH,
    SMOOTHING,
    STARTS,
    WINDOW_ROWS,
)
from lorenz_core.inference.likelihood.model import Estimate, Model
from lorenz_core.inference.optimiser.filtering import FilterState, usual_states
from lorenz_core.support.jit import Floats

_FIRST_PASSES = (0, 2, 3)  # starts take turns to begin with these of `ASSUMED_NOISES`


class Start(NamedTuple):
    model: Model
    estimate: Estimate


def evenly(dimensions: int, first: int = 0) -> Iterator[Floats]:
    """Points that fill the unit cube evenly, from its centre: a Kronecker sequence."""
    root = 2.0
    for _ in range(40):  # to the generalised golden ratio, whose powers are the steps
        root = (1 + root) ** (1 / (dimensions + 1))
    steps = root ** -np.arange(1.0, dimensions + 1)
    return ((0.5 + number * steps) % 1 for number in itertools.count(first))


def with_parameters(model: Model, constants: Floats, parameters: Floats) -> Floats:
    """`constants`, with the learned parameters replaced and kept within their bounds."""
    learned = list(model.equations.learned)
    constants = constants.copy()
    constants[learned] = parameters[learned]
    return constants.clip(*model.equations.bounds)


def scattered(model: Model, shares: Floats, factor: float) -> Floats:
    """The guess, with each parameter moved by up to this factor."""
    guess = model.equations.guess
    sizes = np.where(guess, guess, model.scales.floors)
    return guess + sizes * (factor ** (2 * shares - 1) - 1)  # type: ignore[no-any-return]


def guesses(model: Model, constants: Floats, first: int = 0) -> Iterator[Floats]:
    """Other parameters for these constants, from the guess or the data outward."""
    equations, system = model.equations, model.equations.system
    seen = np.full((len(model.observations), len(system.channels)), np.nan)
    gains, offsets = constants[equations.gains], constants[equations.offsets]
    seen[:, equations.channels] = (model.observations.values - offsets) / gains
    held = {i: value for i, value in enumerate(equations.guess) if i not in equations.learned}
    for shares in evenly(len(equations.guess), first):
        if system.guesses_from_data:
            parameters = system.guess_from(seen, shares, held)
        else:
            parameters = scattered(model, shares, GUESS_FACTOR)
        yield with_parameters(model, constants, parameters)


def across_gaps(model: Model) -> Model:
    """Cut at each gap of over a period and a few rows, as a filter loses the phase there."""
    observations = model.observations
    is_long = observations.elapsed > max(model.scales.period, 4 * observations.cadence)
    is_long &= np.isfinite(observations.elapsed)
    if not is_long.any():
        return model
    return model.changed(observations=observations.cut_at(is_long))


def by_annealing(model: Model, constants: Floats, noises: Sequence[float]) -> Start:
    """The filter passes over the rows again and again, and assumes less noise each time.

    The start is from the boldest pass whose innovations still fitted the noise that it assumed.
    """
    model = across_gaps(model).with_process_noise(SMOOTHING)
    passes: list[Estimate] = []
    for share in noises:
        state = FilterState.assuming(model, constants, share)
        track, innovation = state.follow(model)
        if passes and innovation > OVERCONFIDENT:
            break
        constants = state.constants
        passes.append(Estimate(constants, track[:, : model.equations.variables], share))
    return Start(model, passes[-1])


def by_free_run(model: Model, constants: Floats) -> Start:
    """The equations are solved from the first row, and the data have no say."""
    model = model.changed(process_noise=0.0, single_shooting=True)
    nodes = np.zeros((len(model.observations), model.equations.variables))
    starts = model.observations.starts
    nodes[starts] = usual_states(model, constants, starts)
    return Start(model, Estimate(constants, nodes))


def by_data(model: Model, constants: Floats) -> Start:
    """Where every variable is observed, the nodes are the data, and the equations may err at will.

    The first step is then a regression on the differences from row to row.
    """
    model = across_gaps(model).with_process_noise(PRIOR_WIDTH**2)
    observations = model.observations
    rows = np.arange(len(observations))
    nodes = usual_states(model, constants, rows)
    for column, variable in zip(*model.equations.direct, strict=True):
        is_seen = observations.is_seen[:, column]
        if is_seen.any():
            nodes[:, variable] = np.interp(rows, rows[is_seen], nodes[is_seen, variable])
    return Start(model, Estimate(constants, nodes))


def by_following(model: Model, estimate: Estimate) -> Estimate:
    """The nodes that the filter finds in the model's rows, with the estimate's constants held."""
    share = float(np.clip(estimate.miss, NEGLIGIBLE / 10, ASSUMED_NOISES[0]))
    state = FilterState.assuming(model, estimate.constants, share, learns=False)
    rows_a_period = model.scales.period / model.observations.cadence
    forcing = model.process_noise / (1 + model.process_noise)
    state.process_noise = (1 + forcing * rows_a_period) * share**2
    track, _ = state.follow(model, iterations=GLANCE.steps)
    return estimate._replace(nodes=track[:, : model.equations.variables])


def in_given_units(model: Model, each: Iterable[Floats]) -> Iterator[Start]:
    """From each of these constants, in each way that suits the model.

    A system that needs no guess is chaotic, and needs the filter. Of any other that is not known,
    so the filter and a free run take turns.
    """
    equations = model.equations
    can_regress = equations.sees_every_variable and len(model.observations) > WINDOW_ROWS
    can_regress &= not model.integrator.made_the_data
    for number, constants in enumerate(each):
        if can_regress and number % 2 == 0:
            yield by_data(model, constants)
            continue
        if not equations.system.guesses_from_data:
            yield by_free_run(model, constants)
        first_pass = _FIRST_PASSES[number % len(_FIRST_PASSES)]
        yield by_annealing(model, constants, ASSUMED_NOISES[first_pass:])


def far_and_wide(model: Model) -> Iterator[Start]:
    """Free runs from ever more decades away, for a guess that says next to nothing.

    Every other one moves all the parameters by one factor, as a wrong unit of time would.
    """
    equations = model.equations
    for number, shares in enumerate(itertools.islice(evenly(len(equations.guess), 1), 2 * STARTS)):
        if number % 2:
            shares = np.full(len(shares), shares[0])
        reach = FARTHEST_GUESS ** ((number + STARTS) / (3 * STARTS))
        constants = with_parameters(model, equations.nominal, scattered(model, shares, reach))
        sizes = abs(constants[: equations.time_scale])
        floors = np.minimum(model.scales.floors, np.where(sizes, NEAR_ZERO * sizes, np.inf))
        yield by_free_run(model.changed(scales=model.scales._replace(floors=floors)), constants)
