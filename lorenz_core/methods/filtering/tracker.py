"""The filter from first row to last. What it reports at a row rests on no later row.

    filter   ────────╮────────╮────────────────╮──────────╮
    refit            ●        ●                ●          ●   on every row so far

A refit removes the bias that linearising leaves in a filter, and tells it the noise. While the
equations do not explain the rows, each refit also searches afresh.
"""

import math

import numpy as np

from lorenz_core.methods.filtering.kalman import Belief
from lorenz_core.methods.filtering.mending import refine
from lorenz_core.methods.filtering.orbit import Orbit, cheapest
from lorenz_core.methods.filtering.record import Record
from lorenz_core.methods.filtering.rivals import answers, may_have_rivals
from lorenz_core.methods.filtering.search import (
    blind_guess,
    excerpt,
    followed,
    opening_belief,
    search,
    window,
)
from lorenz_core.methods.filtering.trust import covering
from lorenz_core.support.host import HOST
from lorenz_core.support.jit import Floats

_SEARCHES = (1, 0.6, 2, 0.6, 3)  # in windows: a long one outweighs noise, a short one traps less
_STARTS = 24
_GROWTH = 2.0


def glance(record: Record) -> Orbit:
    """A quick fit of the first rows, with no guess."""
    short = excerpt(record, 0, 3 * window(record))
    return search(short, blind_guess(short), 1, _STARTS // 2)


class Tracker:
    """`record.values` need be filled in only as far as each call of `advance` goes."""

    def __init__(self, record: Record, guess: Floats, multi_start: bool = True) -> None:
        HOST.get().reserve(len(record) * record.model.bytes_a_row / 1e6)
        self.record, self.guess = record, guess
        self.orbit: Orbit | None = None
        self.refits: list[int] = []
        """The rows at which it refitted."""
        self.rivals: list[Orbit] = []
        """Other answers that fit as well, once the last row is in."""
        self.provisional = False
        """Whether there may be such answers, which without `multi_start` it did not seek."""
        self._multi_start = multi_start
        self._nodes = np.empty((len(record), record.model.width))
        self._belief: Belief | None = None
        self._done, self._searches, self._size = 0, 0, 0.0
        self._window = window(record)
        self._due = self._capped(self._window)

    def _capped(self, rows: float) -> int:
        return round(rows) if 1.3 * rows < len(self.record) else len(self.record)

    def advance(self, stop: int) -> Floats:
        """Up to the row `stop`. For each new row: the state, the parameters, their errors."""
        model = self.record.model
        tracks: list[Floats] = [np.empty((0, model.width + 2 * len(model.free)))]
        while self._done < stop:
            rows = self.record.rows(self._done, min(stop, self._due))
            if self._belief is None:
                self._size = model.opening_size(self.guess)
                self._belief = opening_belief(self.guess, rows, 0.2, self._size)
            track, _ = self._belief.follow(rows, self._size, 3 if self.orbit else 1)
            self._nodes[self._done : self._done + len(rows)] = track[:, : model.width]
            self._done += len(rows)
            if self._done == self._due:
                with np.errstate(all="ignore"):  # a wild attempt overflows, and loses by its cost
                    self._refit(track[-1])
            tracks.append(track)
        return np.concatenate(tracks)

    def _refit(self, last: Floats) -> None:
        seen, old = self.record.rows(0, self._done), self.orbit
        orbit = self.orbit = None
        if old:
            start = old.estimate._replace(nodes=self._nodes[: self._done])
            blank = np.pad(old.record.blank, (0, len(seen) - len(old.record)))
            del old  # its arrays are large
            orbit = refine(seen, start, blank)
        if not (orbit and orbit.explains) and self._searches < len(_SEARCHES):
            fresh = self._search(seen, orbit.parameters if orbit else self.guess)
            orbit = cheapest(orbit, fresh) if orbit else fresh
        assert orbit
        if self._done == len(self.record) and self._multi_start:
            orbit, *self.rivals = answers(orbit)
        elif self._done == len(self.record):
            self.provisional = may_have_rivals(orbit)
        self.orbit, self._due = orbit, self._capped(_GROWTH * self._done)
        if math.isfinite(orbit.cost):
            self._belief, self._size = orbit.belief(), seen.size
            self._nodes[: self._done] = orbit.nodes
            last[:] = *orbit.nodes[-1], *orbit.parameters, *covering(orbit, self.rivals)
            self.refits.append(self._done - 1)

    def _search(self, seen: Record, guess: Floats) -> Orbit:
        """In the latest rows; then follow all of them from what was found."""
        start = max(0, len(seen) - round(self._window * _SEARCHES[self._searches]))
        short = excerpt(seen, start, len(seen))
        found = search(short, guess, self._searches * _STARTS, _STARTS)
        self._searches += 1
        return found if len(short) == len(seen) else refine(seen, followed(found, seen))
