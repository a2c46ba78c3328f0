"""How fast and how far a system moves, from a trial run. Defaults and units come from here."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from lorenz_core.support.host import HOST
from lorenz_core.support.jit import Floats
from lorenz_core.support.lanes import zeros
from lorenz_core.systems.compiler.field import Field
from lorenz_core.systems.compiler.program import LONG_STEP, Program
from lorenz_core.systems.integrators import EULER

_ROWS = 4000
_PERIODS = 30  # the trial is lengthened until it holds this many
_MOST_TRIALS = 14
_ROWS_AT_A_TIME = 250  # between checkpoints
_MOST_STEPS_A_ROW = 64
_MOST_WORK = 2e9  # steps × the cost of the rates, in all trials: about two seconds
_STILL = 1e-3  # of its greatest speed: an orbit that stays slower has come to rest
_PROBES = 48  # states at which the Jacobian is taken


class Equations(Protocol):
    """What a trial run needs of a `System`."""

    @property
    def text(self) -> str: ...
    @property
    def field(self) -> Field: ...
    @property
    def values(self) -> tuple[float, ...]: ...
    @property
    def start(self) -> tuple[float, ...]: ...
    @property
    def hints(self) -> dict[str, float]: ...
    @property
    def blow_up(self) -> float: ...


class Scales(NamedTuple):
    period: float
    """The characteristic period: about how long one oscillation takes."""
    step: float
    """A step with which RK4 is stable and accurate."""
    duration: float
    """When the orbit comes to rest or blows up; infinite if it goes on."""
    means: Floats
    deviations: Floats
    """Each channel's standard deviation; never 0."""
    sizes: Floats
    """Each parameter's magnitude or, for 0, a change that would alter the rates by a fifth."""


def rounded(value: float) -> float:
    """Down to 1, 2 or 5 times a power of ten."""
    power = math.floor(math.log10(value) + 1e-9)
    candidates = [float(f"{mantissa}e{power}") for mantissa in (1, 2, 5)]
    return max(candidate for candidate in candidates if candidate <= value * (1 + 1e-8))


def nearly_rounded(value: float) -> float:
    """Up or down to 1, 2 or 5 times a power of ten. 1.4 is about halfway on a log scale."""
    return rounded(value * 1.4)


def linearise(system: Equations, parameters: Sequence[float], states: Floats, t: Floats) -> Floats:
    """Shape (states, variables + parameters + 1, variables): ∂f/∂x, ∂f/∂θ and f, as rows."""
    program = Program(system.field, 1, EULER, linear=True)
    code = program.code
    n = code.variables
    seeds = np.eye(code.clock)[[*range(n), *range(code.channels, code.clock)]]
    found = []
    for state, time in zip(states, t, strict=True):
        HOST.get().give_way()
        point = program.point(state[:n], parameters, LONG_STEP, time)
        columns = zeros(*seeds.shape, 1)
        columns[..., 0] = seeds
        program.carry(point, 1, columns)
        found.append(np.vstack([columns[:, :n, 0] - seeds[:, :n], point[:n, 0] - state[:n]]))
    slopes: Floats = np.array(found) / LONG_STEP
    return np.nan_to_num(slopes, nan=0.0, posinf=0.0, neginf=0.0)


def _fastest_rate(slopes: Floats) -> float:
    """The largest spectral radius of the Jacobians. Of a large system's, only some are taken."""
    n = slopes.shape[2]
    jacobians = slopes[:: 1 + n // 12, :n].clip(-1e100, 1e100)
    return float(abs(np.linalg.eigvals(jacobians)).max())


def _moving_rows(path: Floats) -> int:
    """The number of rows before the orbit comes to rest."""
    if len(path) <= 2:
        return len(path)
    speeds = (abs(np.diff(path, axis=0)) / (np.ptp(path, axis=0) + 1e-300)).max(axis=1)
    brisk = np.flatnonzero(speeds > _STILL * np.quantile(speeds, 0.995))
    return int(brisk[-1]) + 2 if len(brisk) else len(path)


def _period_in_rows(path: Floats) -> float:
    """The period of a sine wave with the same ratio of standard deviation to speed."""
    if len(path) <= 2:
        return math.inf
    speeds = np.sqrt(np.mean(np.diff(path, axis=0) ** 2, axis=0))
    moves = speeds > 1e-13 * abs(path).max(axis=0)
    ratios = path.std(axis=0)[moves] / speeds[moves]
    return 2 * math.pi * float(np.quantile(ratios, 0.4)) if moves.any() else math.inf


class _Trial(NamedTuple):
    """One trial run, and what it shows."""

    path: Floats
    """The channels at each row before any blow-up."""
    spacing: float
    """The time between rows."""
    moving: int
    """The number of rows before the orbit comes to rest."""
    period: float
    """In rows."""
    slopes: Floats
    """See `linearise`."""
    rate: float

    @property
    def blew_up(self) -> bool:
        return len(self.path) < _ROWS

    @property
    def stopped(self) -> bool:
        """Whether it came to rest, or blew up, well before its end."""
        return self.moving < 0.7 * _ROWS


def _try(
    system: Equations, parameters: Sequence[float], start: Sequence[float], step: float, each: int
) -> _Trial:
    """A run with `each` steps from one row to the next."""
    program = Program(system.field)
    point = program.point(start, parameters, step)
    pieces = []
    for _ in range(_ROWS // _ROWS_AT_A_TIME):
        HOST.get().give_way()
        pieces.append(program.path(point, _ROWS_AT_A_TIME, each))
    path = np.concatenate(pieces)[..., 0]

    n = len(start)
    bounded = abs(path[:, :n]).sum(axis=1) < system.blow_up
    length = max(1, np.logical_and.accumulate(bounded).sum())
    path = np.nan_to_num(path[:length], nan=0.0, posinf=0.0, neginf=0.0)

    spacing = step * each
    moving = _moving_rows(path[:, :n])
    probed_share = 0.999 if len(path) == _ROWS else 0.5  # keep clear of a blow-up
    probes = np.unique(np.linspace(0, moving * probed_share, _PROBES) // 1)
    slopes = linearise(system, parameters, path[probes.astype(int)], probes * spacing)
    period = _period_in_rows(path[:moving, :n])
    return _Trial(path, spacing, moving, period, slopes, _fastest_rate(slopes))


def _best_trial(
    system: Equations, parameters: Sequence[float], start: Sequence[float], total: float
) -> _Trial:
    """Adjust the step and the length until a trial is stable and holds many periods."""
    first_rate = _fastest_rate(linearise(system, parameters, np.array([start]), np.zeros(1)))
    step = float(np.clip(0.1 / max(first_rate, 1e-12), 1e-12, system.hints.get("dt", math.inf)))
    if not first_rate:
        step = min(step, total / 400)
    each = 1
    last_lifetime = math.nan
    work = 0.0
    for _ in range(_MOST_TRIALS):
        trial = _try(system, parameters, start, step, each)
        rows = len(trial.path)
        steps_a_period = trial.period * each
        work += 4 * _ROWS * each * system.field.cost
        if work > _MOST_WORK / 4:
            break
        if trial.blew_up:
            # A blow-up that a shorter step does not move is the system's own.
            lifetime = rows * trial.spacing
            if step < 1e-11 or (rows > 100 and abs(lifetime / last_lifetime - 1) < 0.1):
                break
            last_lifetime = lifetime
            step /= 4
            each = min(_MOST_STEPS_A_ROW, max(1, rows * each // 500))
        elif step * trial.rate > 1.5 or (steps_a_period < 30 and step > 1e-11):
            step /= 4
            if trial.period > 30:
                each = min(_MOST_STEPS_A_ROW, 4 * each)
        elif trial.stopped or trial.period * _PERIODS < _ROWS:
            break
        elif (
            step * trial.rate < 0.1 and steps_a_period > 400 and _ROWS * trial.spacing < 1e3 * total
        ):
            step *= 4
        elif each < _MOST_STEPS_A_ROW:
            each *= 2 if trial.period * _PERIODS < 2 * _ROWS else 4
        else:
            break
    return trial


def _parameter_sizes(parameters: Sequence[float], slopes: Floats, deviations: Floats) -> Floats:
    n = slopes.shape[2]
    effects = np.sqrt(np.mean((slopes[:, n:] / deviations[:n]) ** 2, axis=(0, 2)))
    of_parameters, of_rates = effects[:-1], effects[-1]
    natural = np.nan_to_num(0.2 * of_rates / of_parameters, nan=1.0, posinf=1.0)
    natural = np.where(natural, natural, 1.0)
    return np.where(np.array(parameters) != 0, np.abs(parameters), natural)


def _measure(system: Equations, parameters: Sequence[float], start: Sequence[float]) -> Scales:
    total = system.hints.get("total", 20.0)
    trial = _best_trial(system, parameters, start, total)
    rate = max(trial.rate, 1e-12)
    duration = trial.moving * trial.spacing
    seen = trial.path[: trial.moving]
    if math.isinf(trial.period):  # nothing moves, or nothing can be computed
        duration = total
        period = min(total / 10, 2 * math.pi / rate)
    elif trial.period * 4 > trial.moving:  # it never comes round
        if not trial.stopped:
            duration = min(duration, 20 / (trial.rate or 1))
        duration = system.hints.get("total", duration)
        seen = seen[: max(3, int(duration / trial.spacing))]
        period = duration / 6
    else:
        duration = duration if trial.stopped else math.inf
        period = trial.period * trial.spacing
    period = float(np.clip(period, 1e-9, 1e9))

    means = seen.mean(axis=0)
    deviations = np.maximum(seen.std(axis=0), 1e-3 * abs(means))
    largest = deviations.max() if deviations.max() > 1e-100 else 1.0
    deviations = np.where(deviations > 1e-100, deviations, largest)
    return Scales(
        period=period,
        step=max(min(period / 100, 0.5 / rate), period * 1e-5),
        duration=max(duration, period),
        means=means,
        deviations=deviations,
        sizes=_parameter_sizes(parameters, trial.slopes, deviations),
    )


@lru_cache(maxsize=64)
def _cached(text: str, parameters: tuple[float, ...], start: tuple[float, ...]) -> list[Scales]:
    """Empty until the scales are measured. A `System` as the key would keep its code alive."""
    return []


def measure_scales(
    system: Equations, parameters: tuple[float, ...], start: tuple[float, ...]
) -> Scales:
    cached = _cached(system.text, parameters, start)
    if not cached:
        with np.errstate(all="ignore"):
            cached.append(_measure(system, parameters, start))
    return cached[0]


def usual_scales(system: Equations) -> Scales:
    """With the text's own values and start."""
    return measure_scales(system, system.values, system.start)
