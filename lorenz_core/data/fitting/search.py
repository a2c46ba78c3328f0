"""The search for the best account of a series: as it is given, or else in other units."""

from collections.abc import Sequence
from dataclasses import replace

from lorenz_core.data.fitting.account import LOOSEST, Account, drift, needs_little, settled
from lorenz_core.data.fitting.beginning import with_best_beginning
from lorenz_core.data.fitting.frames import Candidate, Setup, framed
from lorenz_core.data.fitting.improving import improved, stand_ins
from lorenz_core.data.fitting.other_units import Reading, search_units
from lorenz_core.data.fitting.pieces import piecewise
from lorenz_core.data.fitting.schemes import likelier_scheme
from lorenz_core.data.fitting.subject import TIME_SCALE, Subject
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.data.observations.roles import ask
from lorenz_core.methods.filtering.mending import refine
from lorenz_core.methods.filtering.orbit import Descent, cheapest
from lorenz_core.methods.filtering.record import Record
from lorenz_core.methods.filtering.rivals import AS_WELL, answers
from lorenz_core.methods.filtering.search import blind_guess, following
from lorenz_core.methods.filtering.tracker import Tracker, glance
from lorenz_core.support.jit import Floats
from lorenz_core.support.progress import OpenEndedProgress, Progress, part

_BLOCK = 20_000
_CADENCES = 1e-7, 1.0  # in loops or so; other times cannot be in the equations' units
_SMALL_ERROR = 0.01  # of the spread, over a loop: no other units could do much better
_PLAUSIBLE_FORCING = 0.15  # likewise
_OTHER_UNITS, _EACH_UNIT = 30.0, 4.0  # in −2·log likelihood: what they must gain
_FAR = 1.3
_SHAKES = (-7.0, 7.0)  # in standard errors
_MOST_SEARCHED = 8  # observed channels


def _tracked(setup: Setup, record: Record, guess: Floats, progress: Progress | None) -> Account:
    tracker, refits, model = Tracker(record, guess), [], record.model
    for start in range(0, len(record), _BLOCK):
        if progress:
            progress(start / len(record))
        found = tracker.advance(min(start + _BLOCK, len(record)))[:, model.width : -len(model.free)]
        rows = [row for row in tracker.refits if row >= start]
        refits += [(row, model.filled(found[row - start])[: model.pace_at]) for row in rows]
    assert tracker.orbit
    return Account(Candidate(setup, tracker.orbit), tracker.rivals, refits)


def _ask_if_undecided(ranked: Sequence[Candidate]) -> None:
    """Two readings of unnamed columns may fit equally."""
    best = ranked[0]
    other = next((found for found in ranked if found.setup.roles != best.setup.roles), None)
    if (
        other
        and best.orbit.explains
        and best.miss < 0.5
        and other.deviance - best.deviance < AS_WELL
    ):
        raise ask(
            "The file does not say which variable is in which column, and more than one reading "
            f"fits. Say which column is which; the likeliest is {','.join(best.setup.roles)}."
        )


def _likeliest_reading(choices: Sequence[tuple[Setup, Record]]) -> tuple[Setup, Record]:
    glances = []
    for setup, record in choices if len(choices) > 1 else ():
        glances.append(Candidate(setup, glance(record)))
        if glances[-1].orbit.exact:
            return setup, record
    if not glances:
        return choices[0]
    _ask_if_undecided(ranked := sorted(glances, key=lambda found: found.deviance))
    return next(choice for choice in choices if choice[0] is ranked[0].setup)


def _as_given(
    subject: Subject, readings: Sequence[Reading], progress: OpenEndedProgress
) -> Account | None:
    choices = []
    for roles, data in readings:
        setup, record = framed(subject, data, roles, subject.guess, {})
        timed = data.timed or TIME_SCALE in subject.known
        if timed and _CADENCES[0] <= record.cadence < _CADENCES[1]:
            choices.append((setup, replace(record, pulse=progress.check_cancelled)))
    if not choices:
        return None
    setup, record = _likeliest_reading(choices)
    guess = blind_guess(record) if subject.system.guesses_from_data else record.model.parameters
    account = _tracked(setup, record, guess, part(progress, 0, 0.45))
    if (orbit := with_best_beginning(account.best.orbit, record)) is not account.best.orbit:
        orbit, *rivals = answers(orbit)
        account = account._replace(best=Candidate(setup, orbit), rivals=rivals)
    other, doubt = likelier_scheme(account.best, record)
    if not other:
        return improved(account._replace(doubt=doubt))
    near = account.best.orbit.estimate
    del account, orbit  # their arrays are large
    account = _tracked(setup, other, near.parameters, part(progress, 0.45, 0.5))
    if not (orbit := account.best.orbit).explains:
        orbit = cheapest(orbit, refine(other, near))
    coarse = other.model.step > record.model.step or other.model.scheme != record.model.scheme
    return improved(account._replace(best=Candidate(setup, orbit), stepped=coarse))


def _extended(found: Candidate, data: Measurements) -> Candidate:
    """To all of the series, in a frame made for what was found."""
    old, free = found.setup, found.setup.freed(found.model)
    setup, record = framed(old.subject, data, old.roles, found.values, found.units, free)
    record, guess = replace(record, pulse=found.orbit.record.pulse), record.model.parameters
    start = following(record, guess, min(found.miss, 1.0) * record.swing, 0.0, 0.01)
    whole = Candidate(setup, refine(record, start))
    if found.orbit.explains and not whole.orbit.explains:
        return min(whole, _tracked(setup, record, guess, None).best, key=lambda c: c.deviance)
    if whole.miss > LOOSEST > found.miss:  # at least show how far these parameters follow
        held = Descent(record, start._replace(model_error=1.0)).descend(12, 0.002).orbit()
        return min(whole, Candidate(setup, held), key=lambda c: c.miss)
    return whole


def _shaken(found: Candidate) -> Candidate:
    """Without every variable, the time scale has false minima a few standard errors apart."""
    orbit, model, record = found.orbit, found.model, found.orbit.record
    if (
        model.pace_at not in model.free
        or record.counts.all()
        or record.left_out
        or not orbit.explains
    ):
        return found
    j = model.free.index(model.pace_at)
    along, tried = orbit.solution.covariance[j] / (orbit.stderr[j] + 1e-300), [orbit]
    for distance in _SHAKES if found.miss > _SMALL_ERROR / 10 else ():
        scale = model.scale(orbit.parameters)
        moved = orbit.parameters + (distance * along).clip(-scale / 3, scale / 3)
        tried.append(refine(record, following(record, moved, orbit.noise.max(), 0.0, 0.01)))
    return Candidate(found.setup, cheapest(*tried))


def _in_other_units(
    subject: Subject, readings: Sequence[Reading], progress: OpenEndedProgress
) -> Account | None:
    found = search_units(
        subject, readings, progress.check_cancelled, lambda done: progress(0.5 + 0.4 * done)
    )
    if not found:
        return None
    _ask_if_undecided(found)
    whole = found[0]
    data = next(data for roles, data in readings if roles == whole.setup.roles)
    for _ in range(3):  # a frame whose time scale proves far off has the wrong steps
        whole = _extended(whole, data)
        if 1 / _FAR < whole.model.units()[0] / whole.model.pace < _FAR or not whole.orbit.explains:
            break
    whole = _shaken(whole)
    best, *rivals = answers(whole.orbit) if whole.orbit.explains else [whole.orbit]
    return improved(Account(Candidate(whole.setup, best), rivals))


def _satisfies(account: Account) -> bool:
    """Whether what is left is noise, forcing, a solver's error, or too small to matter."""
    found, orbit = account.best, account.best.orbit
    most = _PLAUSIBLE_FORCING if account.forced or account.loose_solver else _SMALL_ERROR
    small = found.miss < _SMALL_ERROR or (drift(orbit) < most and found.miss < LOOSEST / 2)
    return account.follows and (orbit.explains or (small and settled(found)))


def _gains(other: Account, given: Account) -> bool:
    added = len(other.best.orbit.parameters) - len(given.best.orbit.parameters)
    needed = _OTHER_UNITS + _EACH_UNIT * added if added > 0 else 0
    if other.best.deviance >= given.best.deviance - needed:
        return False
    return not given.follows or not stand_ins(given, other.best)


def _departs(account: Account) -> bool:
    """Whether the equations fail in a way that the account itself cannot measure."""
    orbit = account.best.orbit
    return not orbit.explains and not account.forced and not needs_little(account.best)


def best_account(
    subject: Subject, readings: Sequence[Reading], progress: OpenEndedProgress
) -> Account | None:
    """None if no orbit could even be tried."""
    given, many = _as_given(subject, readings, progress), len(readings[0][1].seen) > _MOST_SEARCHED
    if many or (given and (given.change or _satisfies(given))):
        return given
    other = _in_other_units(subject, readings, progress)
    account = other if other and (not given or _gains(other, given)) else given
    if account and not account.change and _departs(account):
        account = piecewise(subject, readings, progress.check_cancelled) or account
    return account and account._replace(searched=True)
