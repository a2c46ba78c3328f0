"""How fast and how far a system moves, from a trial run. Defaults and units come from here."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lorenz_core.support.host import HOST
from lorenz_core.support.jit import Floats
from lorenz_core.support.lanes import zeros
from lorenz_core.systems.compiler.program import LONG_STEP, Program
from lorenz_core.systems.integrators import EULER
from lorenz_core.systems.system import System
from lorenz_core.systems.text.reader import read_system

_ROWS, _LOOPS = 4000, 30  # the trial is lengthened until it holds this many loops
_ROWS_AT_A_TIME = 250  # between checkpoints
_MOST_STEPS_A_ROW = 64
_MOST_WORK = 2e9  # steps × the cost of the rates, in all trials: about two seconds
_STILL = 1e-3  # of its greatest speed: an orbit that stays slower has come to rest
_PROBES = 48  # states at which the Jacobian is taken


class Scales(NamedTuple):
    loop: float
    """About how long one swing takes."""
    step: float
    """A step with which RK4 is stable and accurate."""
    duration: float
    """When the orbit comes to rest or blows up; infinite if it goes on."""
    centres: Floats
    spreads: Floats
    """Each channel's mean and standard deviation; never 0."""
    sizes: Floats
    """Each parameter's magnitude or, for 0, a change that would alter the rates by a fifth."""


def rounded(value: float) -> float:
    """Down to 1, 2 or 5 times a power of ten."""
    power = math.floor(math.log10(value) + 1e-9)
    return max(v for m in (1, 2, 5) if (v := float(f"{m}e{power}")) <= value * (1 + 1e-8))


def linearise(system: System, parameters: Sequence[float], states: Floats, t: Floats) -> Floats:
    """Shape (states, variables + parameters + 1, variables): ∂f/∂x, ∂f/∂θ and f, as rows."""
    program, n = Program(system.field, 1, EULER, linear=True), len(system.variables)
    code, found = program.code, []
    seeds = np.eye(code.clock)[[*range(n), *range(code.channels, code.clock)]]
    for state, time in zip(states, t, strict=True):
        HOST.get().give_way()
        point, columns = (
            program.point(state[:n], parameters, LONG_STEP, time),
            zeros(*seeds.shape, 1),
        )
        columns[..., 0] = seeds
        program.carry(point, 1, columns)
        found.append(np.vstack([columns[:, :n, 0] - seeds[:, :n], point[:n, 0] - state[:n]]))
    slopes: Floats = np.array(found) / LONG_STEP
    return np.nan_to_num(slopes, nan=0.0, posinf=0.0, neginf=0.0)


def _fastest_rate(slopes: Floats) -> float:
    n = slopes.shape[2]
    return float(abs(np.linalg.eigvals(slopes[:: 1 + n // 12, :n].clip(-1e100, 1e100))).max())


def _moving(path: Floats) -> int:
    """The rows before the orbit comes to rest."""
    speeds = (abs(np.diff(path, axis=0)) / (np.ptp(path, axis=0) + 1e-300)).max(axis=1)
    brisk = np.flatnonzero(speeds > _STILL * np.quantile(speeds, 0.995))
    return int(brisk[-1]) + 2 if len(brisk) else len(path)


def _loop_rows(path: Floats) -> float:
    """The period of a sine wave with the same ratio of spread to speed, in rows."""
    speeds = np.sqrt(np.mean(np.diff(path, axis=0) ** 2, axis=0))
    moves = speeds > 1e-13 * abs(path).max(axis=0)
    ratios = path.std(axis=0)[moves] / speeds[moves]
    return 2 * math.pi * float(np.quantile(ratios, 0.4)) if moves.any() else math.inf


def _trial(
    system: System, parameters: Sequence[float], start: Sequence[float], step: float, each: int
) -> Floats:
    """The rows before any blow-up."""
    program = Program(system.field)
    point = program.point(start, parameters, step)
    pieces = []
    for _ in range(_ROWS // _ROWS_AT_A_TIME):
        HOST.get().give_way()
        pieces.append(program.path(point, _ROWS_AT_A_TIME, each))
    path = np.concatenate(pieces)[..., 0]
    sound = abs(path[:, : len(start)]).sum(axis=1) < system.blow_up
    return np.nan_to_num(path[: max(1, np.logical_and.accumulate(sound).sum())], False, 0, 0, 0)


def survey(system: System, parameters: tuple[float, ...], start: tuple[float, ...]) -> Scales:
    return _survey_text(system.text, parameters, start)


@lru_cache(maxsize=64)
def _survey_text(text: str, parameters: tuple[float, ...], start: tuple[float, ...]) -> Scales:
    """Cached by the text, since a `System` as the key would keep its compiled code alive."""
    with np.errstate(all="ignore"):
        return _survey(read_system(text), parameters, start)


def _survey(system: System, parameters: Sequence[float], start: Sequence[float]) -> Scales:
    n, total = len(start), system.hints.get("total", 20.0)
    rate = _fastest_rate(linearise(system, parameters, np.array([start]), np.zeros(1)))
    step = float(np.clip(0.1 / max(rate, 1e-12), 1e-12, system.hints.get("dt", math.inf)))
    step, each, ended = step if rate else min(step, total / 400), 1, math.nan
    work = 0.0
    for _ in range(14):
        path = _trial(system, parameters, start, step, each)
        spacing, rows = step * each, _moving(path[:, :n]) if len(path) > 2 else len(path)
        picks = np.unique(
            np.linspace(0, rows * (0.999 if len(path) == _ROWS else 0.5), _PROBES) // 1
        )
        slopes = linearise(system, parameters, path[picks.astype(int)], picks * spacing)
        rate, loop = _fastest_rate(slopes), _loop_rows(path[:rows, :n]) if rows > 2 else math.inf
        if (work := work + 4 * _ROWS * each * system.field.cost) > _MOST_WORK / 4:
            break
        if len(path) < _ROWS:  # a blow-up that a shorter step does not move is the system's own
            if step < 1e-11 or (len(path) > 100 and abs(len(path) * spacing / ended - 1) < 0.1):
                break
            step, ended = step / 4, len(path) * spacing
            each = min(_MOST_STEPS_A_ROW, max(1, len(path) * each // 500))
        elif step * rate > 1.5 or (loop * each < 30 and step > 1e-11):
            step, each = step / 4, min(_MOST_STEPS_A_ROW, each * (4 if loop > 30 else 1))
        elif rows < 0.7 * _ROWS or loop * _LOOPS < _ROWS:
            break
        elif step * rate < 0.1 and loop * each > 400 and _ROWS * spacing < 1e3 * total:
            step *= 4
        elif each < _MOST_STEPS_A_ROW:
            each *= 2 if loop * _LOOPS < 2 * _ROWS else 4
        else:
            break
    span, seen = rows * spacing, path[:rows]
    if math.isinf(loop):  # nothing moves, or nothing can be computed
        span, loop = total, min(total / 10, 2 * math.pi / max(rate, 1e-12))
    elif loop * 4 > rows:  # it never comes round
        span = system.hints.get(
            "total", span if rows < 0.7 * _ROWS else min(span, 20 / (rate or 1))
        )
        seen, loop = seen[: max(3, int(span / spacing))], span / 6
    else:
        span, loop = span if rows < 0.7 * _ROWS else math.inf, loop * spacing
    centres = seen.mean(axis=0)
    spreads = np.maximum(seen.std(axis=0), 1e-3 * abs(centres))
    spreads = np.where(spreads > 1e-100, spreads, spreads.max() if spreads.max() > 1e-100 else 1.0)
    effects = np.sqrt(np.mean((slopes[:, n:] / spreads[:n]) ** 2, axis=(0, 2)))
    natural = np.nan_to_num(0.2 * effects[-1] / effects[:-1], nan=1.0, posinf=1.0)
    sizes = np.where(np.array(parameters) != 0, np.abs(parameters), np.where(natural, natural, 1.0))
    loop = float(np.clip(loop, 1e-9, 1e9))
    step = max(min(loop / 100, 0.5 / max(rate, 1e-12)), loop * 1e-5)
    return Scales(loop, step, max(span, loop), centres, spreads, sizes)


def usual_scales(system: System) -> Scales:
    """With the text's own values and start."""
    return survey(system, system.values, system.start)
