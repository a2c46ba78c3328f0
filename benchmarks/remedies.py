"""Verdicts and remedies on seeded runs: one to three sliders from a preset, half near stable P±."""

import math
import random
import statistics
import time
from collections.abc import Iterator
from typing import Any

from benchmarks.report import Row
from lorenz_core import Experiment, Remedy, Result, SettingsError, Status, preset, remedies, run
from lorenz_core.support.settings import Number
from lorenz_core.systems.lorenz63.regime import LorenzRegime
from lorenz_core.twin.description.presets import PRESETS

RUNS = 200
SEED = 2026

_SLIDERS = {
    name: setting
    for name, setting in Experiment.declared().items()
    if isinstance(setting, Number) and setting.slider
}


def _position(setting: Number, chance: random.Random) -> float:
    assert setting.slider
    low, high = map(math.log, setting.slider) if setting.log else setting.slider
    place = chance.uniform(low, high)
    return float(f"{math.exp(place) if setting.log else place:.3g}")


def experiments(count: int, seed: int) -> Iterator[Experiment]:
    """In every second one, ρ is the last slider moved, to between 0.4 ρ_c and ρ_c."""
    chance = random.Random(seed)
    while count:
        start, near_rest = preset(chance.choice(list(PRESETS))), count % 2
        offered = [name for name in _SLIDERS if start.uses(name)]
        names = chance.sample(offered, chance.randint(1, 3) - near_rest)
        try:
            e = start.replace(**{name: _position(_SLIDERS[name], chance) for name in names})
            if near_rest:
                critical = min(LorenzRegime(*e.true).rho_critical, 300)
                e = e.replace(rho=round(critical * chance.uniform(0.4, 1), 1))
        except SettingsError:
            continue
        count -= 1
        yield e


def _relative_error(result: Result) -> float:
    return float(max(a / b for a, b in zip(result.error, result.experiment.true, strict=True)))


def works(result: Result) -> bool:
    floor = result.status == Status.NOISE_FLOOR and _relative_error(result) <= 0.01
    return floor or result.status == Status.RECOVERED


def by_other_luck(e: Experiment, chance: random.Random) -> Experiment:
    """With a seed and a start that the search for remedies has not used."""
    start = [value * chance.uniform(0.99, 1.01) for value in e.start]
    return e.replace(seed=chance.randrange(1000, 2**31), start=start)


def _on_other_seeds(offered: list[Remedy], seed: int) -> Iterator[Row]:
    chance = random.Random(seed)
    kinds = (False, "a nudging method", 5, 97), (True, "the filter", 2, None)
    for is_filter, by, retrials, target in kinds:
        chosen = [r.experiment for r in offered if r.experiment.algorithm.statistical == is_filter]
        held = [[works(run(by_other_luck(e, chance))) for _ in range(retrials)] for e in chosen]
        if held:
            share = 100 * statistics.mean(map(statistics.mean, held))
            always, never = sum(map(all, held)), len(held) - sum(map(any, held))
            detail = f"of {len(held)} remedies, {always} work on all {retrials} and {never} on none"
            what = f"Remedies by {by} that hold on other seeds"
            yield Row(what, share, "%", target, None, detail)


def blamed(result: Result) -> dict[str, Any] | None:
    """The change that removes what the message blames, if it blames anything."""
    e, message = result.experiment, result.message
    if "truth itself blows up" in message:
        return {"dt": e.dt / 10}
    if "μ·dt is" in message:
        return {f"mu{i}": 1.8 / e.dt for i, mu in enumerate(e.mu, 1) if mu * e.dt > 2}
    if "too stiff" in message:
        return {"guess": e.true}
    if "σ drops out" in message:
        return {"true": (10, 28, 8 / 3)}
    if "reads σ only at rest" in message:
        return {"true": (10, 15, 8 / 3), "spin_up": 200}
    return None


def false_blame(result: Result) -> bool:
    """Whether the run does no better once what its message blames is removed."""
    if not (change := blamed(result)):
        return False
    other = run(result.experiment.replace(**change))
    if result.status == Status.DIVERGED:
        return other.status == Status.DIVERGED and other.t_end <= result.t_end
    if result.status == Status.UNIDENTIFIABLE:
        return other.status == Status.UNIDENTIFIABLE
    return _relative_error(other) >= _relative_error(result)


def rows(count: int = RUNS, seed: int = SEED) -> Iterator[Row]:
    failing = [r for r in map(run, experiments(count, seed)) if not works(r)]
    times, offers = [], []
    for result in failing:
        started = time.perf_counter()
        offers.append(remedies(result.experiment))
        times.append(time.perf_counter() - started)
    helped = sum(map(bool, offers))
    kept = sum(any(remedy.kind != "truth" for remedy in found) for found in offers)
    detail = f"{helped} of {len(failing)}; {kept} with the truth unchanged"
    yield Row("Failing runs that get one", 100 * helped / len(failing), "%", 95, None, detail)
    detail = f"nine in ten within {statistics.quantiles(times, n=10)[-1]:.1f} s"
    yield Row("Time to the remedies: median", statistics.median(times), " s", None, 0.4, detail)
    detail = f"{sum(bool(blamed(r)) for r in failing)} messages name a cause"
    wrong = sum(map(false_blame, failing))
    yield Row("Messages whose cause, removed, does not help", wrong, "", None, 0, detail)
    yield from _on_other_seeds([remedy for found in offers for remedy in found], seed)
