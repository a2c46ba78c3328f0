"""Starts for a search in which the file's units are unknown.

For each guess at the parameters, a trial run gives the gains, offsets and time scale that would
make its means, standard deviations and autocorrelation time those of the file.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from lorenz_core.inference.constants import (
    FOLLOWS,
    GUESS_FACTOR,
    HALVINGS_A_PERIOD,
    MOST_ROWS,
    REFERENCE_NOISE,
    STARTS,
)
from lorenz_core.inference.likelihood.accuracy import affordable
from lorenz_core.inference.likelihood.integration import channel_values, free_run
from lorenz_core.inference.likelihood.model import Integrator, Model
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.search.scaling import halving_lag, relative_noise
from lorenz_core.inference.search.starts import (
    Start,
    by_annealing,
    by_data,
    by_free_run,
    evenly,
    scattered,
    with_parameters,
)
from lorenz_core.support.jit import Floats
from lorenz_core.systems.integrators import BLOW_UP, RK4


def _signs(model: Model) -> list[Floats]:
    """Of the gains. A system that is its own mirror image needs only half of them.

    If there are too many to try for several guesses in a round, all are taken as positive.
    """
    equations = model.equations
    if 2 ** len(equations.channels) > STARTS / 2:
        return [np.ones(len(equations.channels))]
    symmetry = equations.system.symmetry or ()
    mirrored = [i for i in equations.channels if i < len(symmetry) and symmetry[i] < 0]
    choices = [
        (1.0,) if i in mirrored[:1] or i >= equations.variables else (1.0, -1.0)
        for i in equations.channels
    ]
    return [np.array(signs) for signs in itertools.product(*choices)]


def _trial(model: Model, constants: Floats) -> tuple[Floats, Floats]:
    """The nodes and the observed channels of a run at the model's times."""
    equations = model.equations
    start = equations.system.trial_start(constants[: equations.time_scale])
    nodes = free_run(model, constants, np.tile(start, (len(model.observations.starts), 1)))
    values = channel_values(model, constants, nodes)
    return nodes, np.where(model.observations.is_seen, values, np.nan)


def _is_usable(model: Model, nodes: Floats, values: Floats) -> bool:
    is_bounded = (abs(nodes) < BLOW_UP * model.equations.system.magnitude).all()
    return bool(is_bounded and (np.nanstd(values, axis=0) > 0).all())


def _matched(model: Model, constants: Floats, signs: Floats) -> tuple[Model, Floats] | None:
    """The model and the constants in the units that a trial run implies. None if it blows up."""
    equations, observations = model.equations, model.observations
    constants = constants.copy()
    if model.places[equations.time_scale] >= 0 and not equations.system.inputs:
        period = equations.system.period(constants[: equations.time_scale].tolist())
        constants[equations.time_scale] = period / model.scales.period
        nodes, values = _trial(model, constants)
        if not _is_usable(model, nodes, values):
            return None
        constants[equations.time_scale] *= halving_lag(values) / halving_lag(observations.values)
    nodes, values = _trial(model, constants)
    if not _is_usable(model, nodes, values):
        return None

    is_free = model.places >= 0
    gains = signs * observations.deviations / np.nanstd(values, axis=0)
    gains = np.where(is_free[equations.gains] & (gains != 0), gains, constants[equations.gains])
    offsets = observations.means - gains * np.nanmean(values, axis=0)
    constants[equations.gains] = gains
    offsets = np.where(is_free[equations.offsets], offsets, constants[equations.offsets])
    constants[equations.offsets] = offsets
    sizes = np.maximum(nodes.std(axis=0), REFERENCE_NOISE * abs(nodes).max())
    scales = model.scales._replace(variables=sizes, centres=nodes.mean(axis=0))
    return model.changed(scales=scales), constants


def _start(model: Model, constants: Floats, signs: Floats) -> Iterator[Start]:
    found = _matched(model, constants, signs)
    if found is None:
        return
    model, constants = found
    if model.equations.sees_every_variable:
        yield by_data(model, constants)
    else:
        yield by_annealing(model, constants, [FOLLOWS / 2, FOLLOWS / 2])
    if not model.equations.system.guesses_from_data:
        yield by_free_run(model, constants)


def with_units_free(model: Model, clock: bool) -> Model:
    """With every gain and offset free and, if `clock`, the time scale too."""
    equations, observations = model.equations, model.observations
    columns = np.where(observations.deviations > 0, observations.deviations, model.scales.columns)
    scales = model.scales._replace(columns=columns)
    if clock:
        halving_time = halving_lag(observations.values[:MOST_ROWS]) * observations.time_a_row
        scales = scales._replace(period=HALVINGS_A_PERIOD * halving_time)
    places = [i for i in equations.open_calibration if clock or i != equations.time_scale]
    model = model.changed(scales=scales)
    if observations.errors is None:
        model = model.changed(noise=relative_noise(scales))
    if clock and not equations.system.inputs:
        guess = equations.guess.tolist()
        share = 2 * equations.system.tangent_step(guess, 0.0) / equations.system.period(guess)
        model = affordable(model.changed(integrator=Integrator(RK4, share * scales.period)))
    return model.freeing([(place,) for place in places])


def in_other_units(model: Model, most: int) -> Iterator[Start]:
    """For a model from `with_units_free`, from `most` guesses and choices of the signs."""
    equations, system = model.equations, model.equations.system

    def guess(shares: Floats) -> Floats:
        if system.guesses_from_data:
            return system.guess_in_any_units(shares, equations.channels)
        return scattered(model, shares, GUESS_FACTOR / 2)  # farther off, a trial run is too unlike

    guesses = itertools.chain([equations.guess], map(guess, evenly(len(equations.guess), 1)))
    choices = ((parameters, signs) for parameters in guesses for signs in _signs(model))
    for parameters, signs in itertools.islice(choices, most):
        yield from _start(model, with_parameters(model, equations.nominal, parameters), signs)


def along_the_valley(best: Optimum, round_number: int) -> Iterator[Start]:
    """Larger rates on a slower clock look much alike, and false optima lie along that line.

    Each round tries a quarter of its starts there, at factors that no other round has.
    """
    model = best.model
    if model.places[model.equations.time_scale] < 0 or model.equations.sees_every_variable:
        return
    signs = np.sign(best.constants[model.equations.gains])
    count = STARTS // 4
    for (share,) in itertools.islice(evenly(1, round_number * count), count):
        parameters = best.parameters * GUESS_FACTOR ** (2 * share - 1)
        yield from _start(model, with_parameters(model, best.constants, parameters), signs)
