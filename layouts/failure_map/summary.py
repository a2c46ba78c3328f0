"""What is said above the Failure map."""

from layouts.shared.arrays import Json
from layouts.shared.wording import STATUS_WORDS, spoken
from layouts.sidebar.controls import setting_values, value_text
from lorenz_core import Experiment, Status, SweepResult
from lorenz_core.support.words import counted, listed
from lorenz_core.sweeps.caption import varied_settings
from lorenz_core.sweeps.plane import Plane
from lorenz_core.sweeps.spiral_line import tally_of
from lorenz_core.systems.integrators import RK4
from lorenz_core.twin.description.settings import METHOD_SETTINGS
from lorenz_core.twin.description.spelling import setting_names

_SIDES = ((False, "unstable"), (True, "stable"))


def _size(done: int, total: int) -> str:
    return f"{total:,}" if done == total else f"{done:,} of {total:,}"


def _of_one_run_each(result: SweepResult) -> str:
    tally = result.tally()
    counts = [f"{STATUS_WORDS[status]} {n:,}" for status, n in tally.items()]
    events = result.experiment.events
    each = f", each with {counted(len(events), 'event')}" if events else ""
    text = f"{_size(result.done, len(result.outcomes))} runs{each}: {', '.join(counts)}."
    successes = (Status.RECOVERED, Status.NOISE_FLOOR)
    succeed = "recover or reach the noise floor" if Status.NOISE_FLOOR in tally else "recover"
    for stable, word in _SIDES:
        good = [o.status in successes for _, _, o in result if o.stable is stable]
        if good:
            text += f" Where P± are {word}, {sum(good) / len(good):.0%} {succeed}."
    return text


def _of_repeats(result: SweepResult) -> str:
    shares = [o.share for _, _, o in result if o.share is not None]
    always, never = shares.count(1), shares.count(0)
    size = f"{_size(result.done, len(result.outcomes))} cells of {result.plane.repeats} runs"
    counts = f"{always:,} always work, {len(shares) - always - never:,} sometimes, {never:,} never"
    text = f"{size}: {counts}."
    for stable, word in _SIDES:
        share = result.share_that_works(stable)
        if share is not None:
            text += f" Where P± are {word}, {share:.0%} of the runs work."
    return text


def _of_several_methods(result: SweepResult) -> str:
    maps = [result, *result.beside.values()]
    repeats = result.plane.repeats
    runs = _size(repeats * sum(one.done for one in maps), repeats * len(maps) * len(result.x))
    text = f"{runs} runs of {len(maps)} methods, on the same truth and observations."
    sides: list[tuple[bool | None, str]] = [(None, "Of all runs")]
    if result.experiment.regime:
        sides = [(stable, f"Where P± are {word}") for stable, word in _SIDES]
    for stable, where in sides:
        shares = [one.share_that_works(stable) for one in maps]
        known = [f"{share:.0%}" for share in shares if share is not None]
        if known:
            text += f" {where}, {listed(known)} work."
    return text


def headline(result: SweepResult) -> str:
    if result.beside:
        return _of_several_methods(result)
    return _of_repeats(result) if result.plane.repeats > 1 else _of_one_run_each(result)


def line_in_words(result: SweepResult) -> str:
    """How many of the map's own cells bear out the line, if it has one."""
    tally = tally_of(result)
    if not tally:
        return ""
    updates = result.experiment.algorithm.updates_needed
    whose = f" for {result.experiment.algorithm.short_title.lower()}" if result.beside else ""
    claim = f"Past the dashed line{whose}, the spiral into P± dies before about {updates} updates"
    count = f"{tally.past_and_failed:,} of {counted(tally.past, 'cell')} there fail"
    return f"{claim}: {count}. So do {tally.inside_and_failed:,} elsewhere, for other reasons."


def comparable(e: Experiment, plane: Plane) -> Json:
    """What tells two maps apart: every setting that acts on all cells alike, defaults included.

    `described` has each in words. `task` has those that decide the truth and the observations.
    """
    varied = varied_settings(e, plane)
    values = setting_values(e) | {"scheme": "rk4" if e.stepping == RK4 else "euler"}
    fixed = {name: value for name, value in values.items() if e.uses(name) and name not in varied}
    task = {name: value for name, value in fixed.items() if name not in METHOD_SETTINGS}
    described = {name: f"{spoken(name)}: {value_text(fixed[name])}" for name in fixed}
    for role, whose in (("start", "truth"), ("copy", "copy")):
        names = described.keys() & setting_names(e.equations, role)
        described |= dict.fromkeys(names, f"another start for the {whose}")
    return {
        "described": described,
        "values": fixed,
        "task": task | {"method": e.algorithm.translated},
    }
