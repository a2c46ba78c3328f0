"""What a run returns, whatever the method."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lorenz_core.methods.update_log import AFTER, OUTCOME, STDERR, TIME, skip_reasons
from lorenz_core.support.jit import Floats
from lorenz_core.support.named import Named, named
from lorenz_core.support.reason import Reason
from lorenz_core.support.summary import Summarised, Summary, show_within
from lorenz_core.support.tables import strict, to_frame
from lorenz_core.support.words import counted, first_few, show
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.recording import Trace


def update(
    names: Sequence[str], t: float, values: Iterable[float], skipped: dict[str, str]
) -> Named:
    """The time `t`, the estimates after an update, and why any parameter was `skipped`."""
    return named(("t", *names, "skipped"), (t, *values, skipped), "Update")


def read_updates(e: Experiment, log: Floats) -> list[Named]:
    names = e.equations.parameters
    why = skip_reasons(e.skip_below)
    times = log[:, 0, TIME].tolist()
    rows = zip(times, log[:, :, AFTER].tolist(), log[:, :, OUTCOME].tolist(), strict=True)
    updates = []
    for t, estimates, outcomes in rows:
        pairs = zip(names, outcomes, strict=True)
        skipped = {name: why[code] for name, code in pairs if code in why}
        updates.append(update(names, t, estimates, skipped))
    return updates


@dataclass(frozen=True, eq=False)
class Result(Summarised):
    """What `run` found. `print` gives a short report, and a notebook shows it as a table.

    Attributes
    ----------
    experiment : Experiment
        What was run.
    status : Status
        The verdict.
    message : str
        What the run shows, in plain words. `remedies` finds what to try.
    reasons : tuple of Reason
        The same for programs: a `code` and its `values` for each sentence of the message.
    estimate, error : tuple of float
        The final estimates and their absolute errors. They also go by the system's own names, as
        in ``estimate.sigma`` or ``estimate["sigma"]``.
    stderr : tuple of float or None
        The filter's standard errors. The other methods have none.
    noise : float or None
        The filter's estimate of the standard deviation of the observation error.
    alternatives : tuple
        Other parameters that the filter found to fit as well.
    updates : list of tuple
        For each update, its time `t`, the estimates after it, and why any was `skipped`.
    t_end : float
        The end of the run, or the time of a blow-up.
    seconds : float
        The computing time, without import and compilation.
    trace : Trace
        The trajectories, thinned for drawing. See `zoom`.

    Examples
    --------
    >>> result = run(preset("stable"))
    >>> print(result.status, [reason.code for reason in result.reasons])
    unidentifiable ['missed', 'lost_to_rounding', 'signal_faded', 'at_rest']
    >>> list(run(Experiment()).to_pandas().columns)
    ['t', 'sigma', 'rho', 'beta', 'skipped']
    """

    experiment: Experiment
    status: Status
    message: str
    estimate: Named
    stderr: Named | None
    t_end: float
    seconds: float
    trace: Trace = field(repr=False)
    noise: float | None = None
    alternatives: tuple[Named, ...] = ()
    reasons: tuple[Reason, ...] = field(default=(), repr=False)

    @property
    def error(self) -> Named:
        """The absolute error of each estimate, from the truth that is in force at the end."""
        pairs = zip(self.estimate, self.experiment.true_at(self.t_end), strict=True)
        return named(self.estimate._fields, (abs(estimate - true) for estimate, true in pairs))

    @property
    def state_error(self) -> float:
        """The typical distance from the copy to the truth, over the last quarter of the run."""
        curves = self.trace.curves
        late = curves.values[curves.t >= 0.75 * self.t_end, -1]
        return float(np.median(late)) if len(late) else math.inf

    @property
    def updates(self) -> list[Named]:
        """For each update, its time `t`, the estimates after it, and why any was `skipped`."""
        return read_updates(self.experiment, self.trace.log)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        data = {
            "status": str(self.status),
            "message": self.message,
            "reasons": self.reasons,
            "estimate": self.estimate,
            "stderr": self.stderr,
            "noise": self.noise,
            "error": self.error,
            "updates": self.updates,
            "t_end": self.t_end,
            "seconds": self.seconds,
            "alternatives": self.alternatives,
            "experiment": self.experiment.resolved(),
        }
        return {name: strict(value) for name, value in data.items()}

    def to_pandas(self) -> Any:
        """The updates as a `pandas.DataFrame`, with a row for each.

        The columns are the time `t`, each parameter's estimate, and `skipped`, which names those
        that kept their value. A result with `stderr` also has columns such as `stderr_sigma`.
        """
        names = self.estimate._fields
        header = ["t", *names, "skipped"]
        rows = [[*values, ", ".join(skipped)] for *values, skipped in self.updates]
        if self.stderr:
            header += [f"stderr_{name}" for name in self.experiment.learn]
            stderrs = self.trace.log[:, self.experiment.learned, STDERR].tolist()
            rows = [row + more for row, more in zip(rows, stderrs, strict=True)]
        return to_frame(header, rows)

    def _summary(self) -> Summary:
        e = self.experiment
        true = e.true_at(self.t_end)
        rows = [["parameter", "truth", "estimate", "error", "standard error"]]
        for i, name in enumerate(e.equations.parameters):
            if name not in e.learn:
                rows.append([name, show(true[i]), "(known)", "", ""])
                continue
            error = self.error[i]
            estimate = show_within(self.estimate[i], error)
            stderr = show(self.stderr[i], 2) if self.stderr else ""
            rows.append([name, show(true[i]), estimate, show(error, 2), stderr])
        if not self.stderr:
            rows = [row[:-1] for row in rows]

        mode = " as published (its updates read the truth)" if e.as_published else ""
        seen = f"{first_few(e.observe, 8)} observed every {show(e.clock.dt_obs)}"
        notes = [f"{e.method}{mode}, {seen}: {counted(len(self.trace.log), 'update')}"]
        notes += e.describe_events()
        if e.regime:
            notes.append(e.regime.describe())
        return Summary(f"{self.status}: {self.message}", [rows], notes)
