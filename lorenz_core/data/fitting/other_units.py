"""Finding the orbit when the file's units and time step are unknown.

For each of many guesses, a trial run gives the gains, offsets and time scale that would make
its means, spreads and pace those of the file. The filter scores each such start, and the best
few are descended with the units free.
"""

import itertools
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from lorenz_core.data.fitting.account import LOOSEST, drift
from lorenz_core.data.fitting.frames import Candidate, Setup, Units, faults_of, framed
from lorenz_core.data.fitting.subject import TIME_SCALE, Fault, Subject
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.methods.filtering.model import evenly
from lorenz_core.methods.filtering.orbit import Descent, Estimate, cheapest
from lorenz_core.methods.filtering.record import Record
from lorenz_core.methods.filtering.search import attempt, opening_belief
from lorenz_core.support.jit import Floats
from lorenz_core.support.progress import Progress, part
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.integrators import BLOW_UP
from lorenz_core.systems.scales import measure_scales
from lorenz_core.systems.system import System

Reading = tuple[list[str], Measurements]

_LORENZ_RANGES = np.array([(3.0, 30.0), (8.0, 250.0), (0.5, 8.0)])
_LASER_RANGES = np.array([(1.5, 20.0), (8.0, 60.0), (0.05, 4.0)])  # a laser's β is small
_HALVINGS = 70  # the length of the excerpt that is searched: some fifteen loops
_ROWS_A_HALVING = 8
_STARTS, _ROUNDS = 96, 4
_OPENINGS = (2, 3, 0)  # of the starts that each round descends
_VALLEY = np.array([0.45, 0.7, 1.0, 1.4, 2.0, 2.8])
_EXACT = 1e-4  # of the spread
_MOST_SIGNED = 3  # channels; with more, gains are taken as positive
_TRIAL_ROWS, _TRIAL_ROWS_A_LOOP = 1500, 50
_ASSUMED_NOISE = 0.1


def excerpt_of(data: Measurements, later: bool = False) -> Measurements:
    """The first rows or, `later`, those after them, as far as there are any."""
    stride = max(1, int(data.halving_time / data.time_a_row / _ROWS_A_HALVING))
    stop = max(200 * stride, round(_HALVINGS * data.halving_time / data.time_a_row))
    skipped = max(0, min(stop, len(data.t) - stop)) * later
    rows = np.arange(skipped, min(skipped + stop, len(data.t)), stride)
    firsts = np.unique(np.searchsorted(rows, data.firsts))
    short = replace(
        data, t=data.t[rows], values=data.values[rows], firsts=firsts[firsts < len(rows)]
    )
    return short if short.seen == data.seen and len(rows) > 2 * len(short.firsts) else data


def _guesses(subject: Subject, data: Measurements) -> Iterator[Floats]:
    learned = subject.learned(data.names)
    ranges = _LASER_RANGES if "x^2" in data.names else _LORENZ_RANGES
    low, high = np.transpose(subject.system.bounds)
    yield subject.guess
    for shares in evenly(len(subject.guess), 0):
        guess = subject.guess.copy()
        if subject.system.guesses_from_data:
            drawn = ranges[:, 0] * (ranges[:, 1] / ranges[:, 0]) ** shares
        else:
            drawn = (guess * 1.5 ** (2 * shares - 1)).clip(low, high)
        guess[learned] = drawn[learned]
        yield guess


@lru_cache(maxsize=256)
def _trial_run(
    system: System, guess: tuple[float, ...], start: tuple[float, ...], loop: float
) -> Floats:
    program, steps = Program(system.field), 4
    point = program.point(start, guess, loop / _TRIAL_ROWS_A_LOOP / steps)
    return program.path(point, _TRIAL_ROWS, steps)[..., 0]


def _dies_down(values: Floats) -> bool:
    late = values[-len(values) // 4 :]
    with warnings.catch_warnings(action="ignore"):  # a column may be constant, or end early
        return bool(np.nanmean(np.nanstd(late, axis=0) / np.nanstd(values, axis=0)) < 0.5)


def _matched(
    subject: Subject, data: Measurements, guess: Floats, signs: Sequence[int]
) -> Units | None:
    """None if the trial run blows up, or comes to rest where the series does not."""
    system, start = subject.system, subject.system.start
    if system.guesses_from_data:
        across = math.sqrt(guess[1] * guess[2])
        start = 1.6 * across, 1.6 * across, 0.8 * guess[1]  # well away from P±
        loop = 2 * math.pi / math.sqrt(guess[2] * (guess[0] + guess[1]))
    else:
        loop = measure_scales(system, tuple(subject.guess.tolist()), system.start).period
    path, spacing = (
        _trial_run(system, tuple(guess.tolist()), start, loop),
        loop / _TRIAL_ROWS_A_LOOP,
    )
    is_bounded = (abs(path) < BLOW_UP * system.magnitude).all()
    if not is_bounded or not np.ptp(path[:, data.seen], axis=0).all():
        return None
    if _dies_down(path[:, data.seen]) > _dies_down(data.values[:, data.seen]):
        return None
    values = np.full_like(path, np.nan)
    values[:, data.seen] = path[:, data.seen]
    trial = Measurements(
        np.arange(len(path)) * spacing, values, [], data.channels, np.zeros(1, int)
    )
    units = {TIME_SCALE: trial.halving_time / data.halving_time}
    for i, sign in zip(data.seen, signs, strict=True):
        gain = subject.known.get(
            Fault("gain", i), sign * np.nanstd(data.values[:, i]) / path[:, i].std()
        )
        units[Fault("gain", i)] = float(gain) or 1.0
        units[Fault("offset", i)] = float(np.nanmean(data.values[:, i]) - gain * path[:, i].mean())
    return units


def _signs(subject: Subject, data: Measurements) -> list[tuple[int, ...]]:
    """Lorenz-63 is its own mirror image, so the first of x and y may count as upright."""
    choices = [(1, -1) if len(data.seen) <= _MOST_SIGNED else (1,) for _ in data.seen]
    if data.seen[0] in subject.mirrored:
        choices[0] = (1,)
    if data.names[-1] == "x^2":
        choices[-1] = (1,)
    return list(itertools.product(*choices))


def _start(
    subject: Subject,
    reading: Reading,
    guess: Floats,
    signs: Sequence[int],
    pulse: Callable[[], None],
) -> Iterator[tuple[Setup, Record]]:
    roles, data = reading
    if units := _matched(subject, data, guess, signs):
        setup, record = framed(subject, data, roles, guess, units, faults_of(data))
        coarse = record.model.changed(step=4 * record.model.step)
        yield setup, replace(record, model=coarse, pulse=pulse)


def starts(
    subject: Subject, readings: Sequence[Reading], pulse: Callable[[], None]
) -> Iterator[tuple[Setup, Record]]:
    ways = [(reading, signs) for reading in readings for signs in _signs(subject, reading[1])]
    guesses = [_guesses(subject, data) for (_, data), _ in ways]
    for _ in range(_STARTS):
        for (reading, signs), guess in zip(ways, map(next, guesses), strict=True):
            yield from _start(subject, reading, guess, signs, pulse)


def _along_the_valley(best: Candidate, round_: int) -> Iterator[tuple[Setup, Record]]:
    """Larger rates on a slower clock look much alike, and false minima lie along that line."""
    subject, data, learned = best.setup.subject, best.setup.data, best.setup.subject.learned
    signs = [int(np.sign(best.units[Fault("gain", i)])) for i in data.seen]
    for factor in _VALLEY ** (1 + 0.3 * math.sin(round_)):
        guess = best.values.copy()
        guess[learned(data.names)] *= factor
        guess = guess.clip(*np.transpose(best.model.system.bounds))
        if (abs(guess) > 1e-3 * abs(subject.guess)).all() or not subject.system.guesses_from_data:
            yield from _start(
                subject, (best.setup.roles, data), guess, signs, best.orbit.record.pulse
            )


def _scored(setup: Setup, record: Record) -> tuple[float, Candidate]:
    """How far a start's forecasts miss after a little learning, and what it learned."""
    model, parameters = record.model, record.model.parameters
    if np.isfinite(record.values[:, : len(model.start)]).all():  # a regression on differences
        start = Estimate(np.nan_to_num(record.values), parameters, 1e2, np.ones(model.width))
        found = Candidate(setup, Descent(record, start).descend(10).orbit())
        return found.deviance, found
    for _ in range(2):
        belief = opening_belief(parameters, record, _ASSUMED_NOISE, record.size)
        track = belief.follow(record, record.size)[0]
        parameters = belief.mean[model.width :]
    start = Estimate(
        np.ascontiguousarray(track[:, : model.width]), parameters, 0.1, np.ones(model.width)
    )
    found = Candidate(setup, Descent(record, start).descend(2).orbit())
    return found.deviance - found.orbit.unsettled, found


def _search(
    subject: Subject, short: Sequence[Reading], pulse: Callable[[], None], progress: Progress | None
) -> list[Candidate]:
    untried = starts(subject, short, pulse)
    found: list[Candidate] = []
    waiting: list[tuple[float, Candidate]] = []
    for round_ in range(_ROUNDS):
        if progress:
            progress(round_ / _ROUNDS)
        waiting += [_scored(*start) for start in itertools.islice(untried, _STARTS // _ROUNDS)]
        waiting += [
            _scored(*start) for best in found[:1] for start in _along_the_valley(best, round_)
        ]
        waiting.sort(key=lambda scored: scored[0])
        for opening, (_, (setup, near)) in zip(_OPENINGS, waiting, strict=False):
            annealed = attempt(near.record, near.parameters, opening)
            onward = Descent(near.record, near.estimate).descend(12, 0.15).orbit()
            start = cheapest(annealed, onward)
            settled = Descent(near.record, start.estimate).settle(20)
            if not settled.explains and start is onward:
                settled = cheapest(settled, Descent(near.record, annealed.estimate).settle(20))
            found.append(Candidate(setup, cheapest(settled, start)))
        del waiting[: len(_OPENINGS)]
        found = sorted((c for c in found if math.isfinite(c.deviance)), key=lambda c: c.deviance)
        if _confirmed(found):
            break
    return found


def _confirmed(ranked: Sequence[Candidate]) -> bool:
    """Whether the best leaves only noise, and is found twice or sees every variable."""
    if not ranked or ranked[0].miss < _EXACT:
        return bool(ranked)
    best = ranked[0]
    twice = len(ranked) > 1 and ranked[1].deviance - best.deviance < 1
    whole = len(best.setup.data.seen) >= len(best.model.start)
    return best.orbit.explains and best.miss < 0.5 and (twice or whole)


def search_units(
    subject: Subject, readings: Sequence[Reading], pulse: Callable[[], None], progress: Progress
) -> list[Candidate]:
    """Accounts of an excerpt of the series, the best first.

    One awkward turn can trap every start, so a second excerpt is tried if the first fails.
    """
    tried = []
    for later in (False, True):
        short = [(roles, excerpt_of(data, later)) for roles, data in readings]
        if later and short[0][1].t[0] == readings[0][1].t[0] and len(short[0][1].firsts) == 1:
            break
        found = _search(subject, short, pulse, part(progress, later / 2, (later + 1) / 2))
        if found and (_confirmed(found) or (found[0].orbit.explains and found[0].miss < LOOSEST)):
            return found
        tried += [found] * bool(found)
    return min(tried, key=lambda found: found[0].miss + drift(found[0].orbit), default=[])
