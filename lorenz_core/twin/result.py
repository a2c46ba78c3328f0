"""What a run returns, whatever the method."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lorenz_core.methods.update_log import (
    AFTER,
    NOT_POSITIVE,
    OUTCOME,
    SMALL_DENOMINATOR,
    TIME,
    TOO_STIFF,
)
from lorenz_core.support.jit import Floats
from lorenz_core.support.named import Named, named
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.recording import Trace

SKIP_REASONS = {
    SMALL_DENOMINATOR: "the denominator is within 1e-4 of zero",
    NOT_POSITIVE: "the result is not positive",
    TOO_STIFF: "the result is too stiff for the step",
}


def update(
    names: Sequence[str], t: float, values: Iterable[float], skipped: dict[str, str]
) -> Named:
    """The time `t`, the estimates after an update, and why any parameter was `skipped`."""
    return named(("t", *names, "skipped"), (t, *values, skipped), "Update")


def strict(value: Any) -> Any:
    """Plain data for strict JSON: named tuples become objects, NaN and infinity null."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    return [strict(item) for item in value] if isinstance(value, list | tuple) else value


def read_updates(names: Sequence[str], log: Floats) -> list[Named]:
    updates = []
    for row in log[:, :, [TIME, AFTER, OUTCOME]].transpose(0, 2, 1).tolist():
        outcomes = zip(names, row[2], strict=True)
        skipped = {name: SKIP_REASONS[code] for name, code in outcomes if code in SKIP_REASONS}
        updates.append(update(names, row[0][0], row[1], skipped))
    return updates


@dataclass(frozen=True, eq=False)
class Result:
    experiment: Experiment
    status: Status
    message: str
    """What the run shows, in plain words. `remedies` finds what to try."""
    estimate: Named
    """By the system's own names: `estimate.sigma`, or `estimate["sigma"]`."""
    stderr: Named | None
    t_end: float
    """The end of the run, or the time of a blow-up."""
    seconds: float
    """Computing time, without import and compilation."""
    trace: Trace = field(repr=False)
    noise: float | None = None
    """The filter's estimate of η."""
    alternatives: tuple[Named, ...] = ()
    """Other parameters that the filter found to fit as well."""

    @property
    def error(self) -> Named:
        pairs = zip(self.estimate, self.experiment.true, strict=True)
        return named(self.estimate._fields, (abs(estimate - true) for estimate, true in pairs))

    @property
    def state_error(self) -> float:
        """The typical distance from the copy to the truth, over the last quarter of the run."""
        curves = self.trace.curves
        late = curves.values[curves.t >= 0.75 * self.t_end, -1]
        return float(np.median(late)) if len(late) else math.inf

    @property
    def updates(self) -> list[Named]:
        return read_updates(self.estimate._fields, self.trace.log)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        names = ("message", "estimate", "stderr", "noise", "error", "updates", "t_end", "seconds")
        data = {"status": str(self.status)} | {name: getattr(self, name) for name in names}
        data |= {"alternatives": self.alternatives}
        return strict(data | {"experiment": self.experiment.resolved()})  # type: ignore[no-any-return]
