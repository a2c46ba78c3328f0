"""Finds the claims that are true of an experiment by luck, and false of one nearby."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from lorenz_core.support.errors import SettingsError
from lorenz_core.teaching.claims import Claims, refuted
from lorenz_core.teaching.variations import variations
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.run import run


@dataclass(frozen=True)
class FragileClaim:
    """A claim that some variations break. The first of them is named, as it is the simplest."""

    claim: str
    variation: str
    finding: str
    broken: int
    tried: int

    def __str__(self) -> str:
        count = f"fails in {self.broken} of {self.tried} variations"
        return f"{self.claim} {count}. With {self.variation} it {self.finding}."


def fragile_claims(groups: Sequence[tuple[str, Claims, Experiment]]) -> list[FragileClaim]:
    """Test named groups of claims, each about its experiment, under the same variations.

    A variation that takes a setting beyond its limits is left out.
    """
    run_once = lru_cache(maxsize=1)(run)  # a mark's claims are about the same run as its step's
    breaks = defaultdict(list)
    tried = 0
    for variation in variations([experiment for _, _, experiment in groups]):
        try:
            varied = [(name, claims, variation.apply(e)) for name, claims, e in groups]
        except SettingsError:
            continue
        tried += 1
        for name, claims, experiment in varied:
            for quantity, finding in refuted(claims, run_once(experiment)):
                breaks[f"{name}.{quantity}"].append((variation, finding))

    fragile = []
    for claim, failures in breaks.items():
        variation, finding = failures[0]
        fragile.append(FragileClaim(claim, str(variation), finding, len(failures), tried))
    return fragile
