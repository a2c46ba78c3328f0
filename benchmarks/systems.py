"""Other systems: how soon they run, and how well their parameters are learned.

`SYSTEMS` may name a folder of .ode files, each opening "# Name; a loop takes about N". Without
it, the built-in systems are used.
"""

import gc
import os
import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import psutil
from scipy.integrate import solve_ivp

from benchmarks import xppaut
from benchmarks.report import Row, against, seconds
from layouts.lab.result import lab_result
from lorenz_core import Experiment, SettingsError, Status, fit, run
from lorenz_core.support.cores import usable_cores
from lorenz_core.support.jit import Floats
from lorenz_core.support.lanes import WIDTH
from lorenz_core.systems.catalogue import LORENZ, NAMES, from_folder, system_of
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.integrators import EULER
from lorenz_core.systems.scales import usual_scales
from lorenz_core.systems.system import System
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.truth import simulate_truth

ROWS, ROWS_A_LOOP = 2000, 50
SEED = int(os.environ.get("SEED", "0"))


def _cadence(system: System) -> float:
    stated = re.search(r"a loop takes about ([\d.]+)", system.text)
    return (float(stated[1]) if stated else usual_scales(system).period) / ROWS_A_LOOP


def guess(system: System, seed: int = SEED) -> Floats:
    random, count = np.random.default_rng([seed, 1]), len(system.values)
    off = random.uniform(0.1, 0.3, count) * random.choice([-1, 1], count)
    return np.asarray(system.values * (1 + off))


def nudged(system: System, noise: float) -> float:
    """The worst relative error of `gauss-newton`. The noise is a share of the mean spread."""
    cadence, scales = _cadence(system), usual_scales(system)
    e = Experiment(
        system=system.text, method="gauss-newton", guess=guess(system), seed=SEED,
        dt=cadence / np.ceil(cadence / scales.step), dt_obs=cadence, t_end=ROWS * cadence,
        noise=noise * scales.deviations[: len(system.variables)].mean(),
    )  # fmt: skip
    result = run(e)
    return (
        np.inf if result.status == Status.DIVERGED else float(max(np.divide(result.error, e.sizes)))
    )


def measured(system: System, seed: int = SEED, rows: int = ROWS) -> dict[str, Floats]:
    """From SciPy, with noise of 1% of each variable's spread."""
    program, t = Program(system.field, 1, EULER), _cadence(system) * np.arange(rows)

    def rates(time: float, state: Floats) -> Floats:
        return program.rates(state[None].copy(), np.array(system.values), np.array([time]))[0]  # type: ignore[no-any-return]

    states = solve_ivp(rates, t[[0, -1]], system.start, "DOP853", t, rtol=1e-10, atol=1e-12).y
    states += (
        0.01
        * states.std(axis=1, keepdims=True)
        * np.random.default_rng(seed).normal(size=states.shape)
    )
    return {"t": t, **dict(zip(system.variables, states, strict=True))}


def fitted(system: System, count: int | None) -> str:
    """From the first `count` variables: "right", "trade-off", "wrong" or "no answer"."""
    columns = dict(list(measured(system).items())[: count and 1 + count])
    found = fit(columns, system=system.text, guess=guess(system))
    if found.status != Status.FITTED:
        return "no answer"
    errors = abs(np.subtract(found.estimate, system.values))
    if (errors <= 4 * np.array(found.stderr)).all():
        return "trade-off" if found.trade_offs else "right"
    return (
        "wrong"
        if ((errors > 4 * np.array(found.stderr)) & (errors > 0.01 * np.abs(system.values))).any()
        else "near"
    )


def _learning(systems: list[System]) -> Iterator[Row]:
    def row(
        what: str, work: Callable[[System], Any], good: Callable[[Any], bool], most_missed: int
    ) -> Row:
        with ProcessPoolExecutor(usable_cores()) as pool:
            found = dict(zip((s.title for s in systems), pool.map(work, systems), strict=True))
        missed = [
            f"{title} ({v if isinstance(v, str) else f'{v:.1g}'})"
            for title, v in found.items()
            if not good(v)
        ]
        wrong.extend(title for title, value in found.items() if value == "wrong")
        total = len(systems)
        return Row(
            what,
            total - len(missed),
            f" of {total}",
            total - most_missed * total // 26,
            None,
            ", ".join(missed),
        )

    wrong: list[str] = []
    yield row(
        "`gauss-newton`, clean: within 1e-8", partial(nudged, noise=0), lambda v: v <= 1e-8, 1
    )
    yield row(
        "`gauss-newton`, 1% noise: within 5%", partial(nudged, noise=0.01), lambda v: v <= 0.05, 4
    )
    answers = ("right", "trade-off").__contains__
    yield row(
        "`fit`, all variables: within four standard errors", partial(fitted, count=None), answers, 1
    )
    yield row(
        "`fit`, first variable: right, or the trade-off named",
        partial(fitted, count=1),
        answers,
        10,
    )
    yield Row("`fit`: confidently wrong", len(wrong), "", None, 0, ", ".join(wrong))


def _stepping(lanes: int) -> Row:
    def truth(system: str) -> float:
        e = Experiment(system=system, method="gauss-newton", dt=1e-3, dt_obs=1, t_end=1000)
        return seconds(lambda: sum(1 for _ in simulate_truth(Batch([e] * lanes), False)), 5)

    own, typed = truth(LORENZ), truth(system_of(LORENZ).text)
    how = "alone" if lanes == 1 else "in lanes"
    return Row(
        f"Lorenz-63 typed in against the built-in, {how}",
        typed / own,
        "×",
        None,
        1.5,
        against(own, typed),
    )


def _examples() -> Iterator[Row]:
    apart, refused = {}, 0
    for path in sorted(xppaut.EXAMPLES.glob("*.ode")):
        try:
            apart[path.name] = xppaut.disagreement(path)
        except SettingsError as error:
            refused += str(error).startswith("Line ")
    yield Row("XPPAUT's examples that load", len(apart), "", 35, None, f"{refused} refused by line")
    differing = [name for name, share in apart.items() if not share < 1e-5]
    yield Row(
        "Of those, differing from `xppaut` by over 1e-5",
        len(differing),
        "",
        None,
        0,
        ", ".join(differing),
    )


def _memory() -> Row:
    marks = []
    for number in range(1000):
        force = f"-a*x - {1 + number / 1000}*x^3 + b*sin({number % 7 + 1}*t)"
        text = f"x' = v\nv' = {force}\npar a=1, b=0.5"
        lab_result(run(Experiment(system=text, t_end=20)))
        if number in (199, 999):
            gc.collect()
            marks.append(psutil.Process().memory_info().rss / 1e6)
    detail = f"{marks[1]:.0f} MB against {marks[0]:.0f} MB"
    return Row(
        "Memory after 1,000 systems, against 200", marks[1] / marks[0], "×", None, 1.05, detail
    )


def _first_result(text: str) -> float:
    started = time.perf_counter()
    lab_result(run(Experiment(system=f"{text}# {started}\n")))
    return time.perf_counter() - started


def rows() -> Iterator[Row]:
    built_in = [system_of(name) for name in NAMES]
    systems = from_folder(os.environ.get("SYSTEMS", ""))[0] or built_in
    times = {
        system.title: _first_result(system.text) for system in dict.fromkeys(systems + built_in)
    }
    slowest = max(times, key=times.__getitem__)
    detail = f"{slowest}; median {np.median([*times.values()]):.2f} s"
    yield Row(
        "New equations to a result for the page, slowest", times[slowest], " s", None, 1, detail
    )
    yield from map(_stepping, (1, WIDTH))
    if xppaut.EXAMPLES.is_dir():
        yield from _examples()
    yield from _learning(systems)
    ring = Experiment(
        system="lorenz96", method="filter", noise=1, dt_obs=0.05, t_end=50, spin_up=10, seed=SEED
    )
    result = run(ring.replace(observe=ring.observe[::2]))
    detail = f"the filter, 1,000 rows, {result.seconds:.0f} s"
    yield Row(
        "Lorenz-96, every second variable, η = 1: error of F",
        100 * result.error.F / 8,
        "%",
        None,
        1,
        detail,
    )
    yield _memory()
