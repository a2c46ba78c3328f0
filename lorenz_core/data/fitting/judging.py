"""Whether a fit is believed and, if it is not, the one cause that the evidence supports."""

import numpy as np

from lorenz_core.data.fitting.modelling import Modelled
from lorenz_core.inference.assessment.adequacy import is_believed, leaves_noise
from lorenz_core.inference.assessment.null_models import (
    could_be_anything,
    is_like_a_constant,
    is_like_a_sine,
    never_changes,
)
from lorenz_core.inference.constants import EVIDENCE, MOST_REJECTED
from lorenz_core.inference.diagnostics.windows import Windows, disagreement
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.terms.changes import change_in
from lorenz_core.support.reason import Reason, reason


def unfollowed(found: Modelled, tried_other_units: bool) -> Reason:
    """Why no trajectory follows a series."""
    observations = found.model.observations
    if never_changes(observations):
        return reason("constant_series")
    scores = np.nan_to_num((observations.values - observations.means) / observations.deviations)
    is_joined = np.isfinite(observations.elapsed[1:])
    correlation = np.vdot(scores[1:][is_joined], scores[:-1][is_joined]) / np.vdot(scores, scores)
    pairs = int(np.count_nonzero(scores[1:][is_joined] * scores[:-1][is_joined]))
    if correlation + (EVIDENCE / max(pairs, 1)) ** 0.5 < 0.5:  # it halves within one row
        return reason("unrelated_rows", correlation=float(correlation))
    return reason("no_orbit", other_units=tried_other_units)


def objection(found: Modelled, optimum: Optimum, tried_other_units: bool) -> Reason | None:
    """Why the chosen model should not be believed, if there is a reason."""
    model, observations = optimum.model, optimum.model.observations
    system = model.equations.system
    if is_like_a_constant(optimum):
        why = unfollowed(found, tried_other_units)
        is_flat = why.code == "no_orbit" and leaves_noise(optimum)
        return reason("flat_series") if is_flat else why
    change = change_in(optimum)
    if change and is_believed(optimum):
        t = None if change.row is None else float(observations.t[change.row])
        values = {"before": change.before, "after": change.after, "t": t}
        return reason("parameter_changes", parameter=system.parameters[change.parameter], **values)
    if could_be_anything(model) and is_like_a_sine(optimum):
        return reason("sine_wave")
    rejected = float(observations.rejected_counts.sum())
    if rejected > MOST_REJECTED * (rejected + observations.count):
        return reason("too_many_outliers", share=rejected / (rejected + observations.count))
    if is_believed(optimum):
        return None
    if optimum.miss**2 > 1 / 2:  # it explains less than it leaves
        return unfollowed(found, tried_other_units)
    if model.process_noise:
        return reason("model_error", share=optimum.drift, windows=None)
    return reason("misfit_is_not_noise", share=optimum.miss, windows=None)


def with_disagreement(why: Reason, optimum: Optimum, windows: Windows | None) -> Reason:
    """The objection, with what the diagnostics add to it."""
    if "windows" not in why.values:
        return why
    differing = disagreement(windows) if windows else None
    if differing is None:
        return why
    number, least, greatest = differing
    equations = optimum.model.equations
    name = equations.system.parameters[equations.learned[number]]
    return Reason(why.code, why.values | {"windows": (name, least, greatest)})
