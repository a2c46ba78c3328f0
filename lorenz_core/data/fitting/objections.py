"""The words for each reason code of a poor fit."""

from types import SimpleNamespace

from lorenz_core.data.fitting.wording import percent
from lorenz_core.inference.constants import ASTRAY, LINEAR
from lorenz_core.support.reason import Reason
from lorenz_core.support.words import listed, show
from lorenz_core.systems.system import symbol

_OF_AN_ORBIT = (
    "model_error",
    "misfit_is_not_noise",
    "only_in_segments",
    "parameter_changes",
    "too_many_outliers",
    "undetermined",
)


def is_near_miss(why: Reason) -> bool:
    """Whether the equations do follow the series, so that their closest values mean something."""
    return why.code in _OF_AN_ORBIT and why.values.get("share", 0.0) < ASTRAY


def _misses(equations: str, share: float) -> str:
    if share < LINEAR:
        return f"{equations} nearly fit: they miss the series by {percent(share)}"
    return f"{equations} miss the series by {percent(share)}"


def _windows(disagreeing: tuple[str, float, float] | None) -> str:
    if not disagreeing:
        return ""
    name, low, high = disagreeing
    return f", and its stretches give {symbol(name)} from {show(low, 2)} to {show(high, 2)}"


def objection_in_words(why: Reason, equations: str) -> str:
    """`equations` names them as the subject of a sentence."""
    v = SimpleNamespace(**why.values)
    within = equations[0].lower() + equations[1:]
    match why.code:
        case "constant_series":
            return "The values never change, and a constant cannot tell the parameters apart."
        case "flat_series":
            return "A constant explains the values as well, so they cannot tell the parameters."
        case "unrelated_rows":
            likeness = f"their correlation is {show(round(v.correlation, 2))}"
            return f"Neighbouring rows are too unlike to follow an orbit through them: {likeness}."
        case "no_orbit":
            units = ", in these units or in any others that were tried" if v.other_units else ""
            return f"No orbit of {within} was found to follow this series{units}."
        case "parameter_changes":
            values = f"from {show(v.before, 3)} to {show(v.after, 3)}"
            if v.t is None:
                return (
                    f"No single fit holds: {symbol(v.parameter)} drifts {values} along the series."
                )
            when = f"near t = {show(v.t, 3)}"
            return f"No single fit holds: {symbol(v.parameter)} changes {values} {when}."
        case "model_error":
            how = "of its standard deviation over one oscillation"
            return f"{_misses(equations, v.share)} {how}{_windows(v.windows)}."
        case "misfit_is_not_noise":
            how = "of its standard deviation, and not as noise would"
            return f"{_misses(equations, v.share)} {how}{_windows(v.windows)}."
        case "only_in_segments":
            miss = f"by at most {percent(v.share)} of its standard deviation, nine times in ten"
            pieces = f"In pieces of {v.rows:,} rows, {within} miss it {miss}{_windows(v.windows)}."
            return f"No one orbit was found for this series. {pieces}"
        case "sine_wave":
            return (
                "A plain sine wave explains the series as well, so it cannot tell the parameters."
            )
        case "too_many_outliers":
            return f"No orbit follows {percent(v.share)} of the values."
        case "undetermined":
            vague = listed([symbol(name) for name in v.parameters])
            return f"{equations} follow the series, but it does not pin down {vague}."
        case "method_disagrees":
            how = f"ends {v.share:.0%} from the filter's fit" if v.share < 10 else "blows up"
            return f"The filter fits the series, but {v.method} {how}. Use filter."
    raise ValueError(f"There are no words for the reason {why.code!r}.")
