"""What a column's name says about it, whatever the equations."""

import re

from lorenz_core.data.reading.time_units import unit_named

RUN = "run"

TIME_WORDS = {"t", "time", "times", "tt", "ts", "tspan", "zeit", "temps", "tiempo", "tempo", "tijd"}
"""Names that can mean nothing but the time, in no particular unit."""
DATE_WORDS = {"date", "dates", "datetime", "timestamp", "datum", "fecha"}

_CALENDAR = {"year", "month", "week", "day", "hour", "minute", "second"}
_TIME = TIME_WORDS | DATE_WORDS | {"elapsed", "clock", "uhrzeit", "timepoint"}
_TIME |= _CALENDAR | {f"{word}s" for word in _CALENDAR}
_RUNS = {"run", "runs", "trial", "trajectory", "traj", "replicate", "rep", "experiment", "file"}
_RUNS |= {"subject", "patient", "participant", "individual", "animal", "mouse", "sheet"}
_RUNS |= {"condition", "treatment", "group", "cohort", "strain", "batch", "well", "flask", "site"}
_INDEX = {"index", "idx", "i", "n", "k", "id", "no", "nr", "row", "step", "sample", "unnamed"}
_WITH_A_RUN = _INDEX | {"number", "name", "label", "simulation", "preequilibration"}
_DERIVED = {"d", "dot", "dt", "err", "error", "std", "sd", "var", "residual", "fit", "fitted"}
_DERIVED |= {"se", "sem", "stderr", "stdev", "uncertainty", "bnds", "bounds"}
_NAMES = {"name", "variable", "var", "observable", "compartment", "species", "state", "quantity"}
_NAMES |= {"key", "channel", "analyte", "parameter", "metric", "measure", "dvid", "cmt"}
_VALUES = {"value", "values", "val", "measurement", "result", "reading", "dv"}

_PETAB_EXTRAS = {"replicateId", "datasetId", "noiseParameters", "observableParameters"}


def bare(name: str) -> str:
    """Without a unit or an argument: x from x(t), t from t [s]."""
    return re.sub(r"\s*(\((?!\d)[^)]*\)|\[(?!\d)[^]]*\])", "", name[:200]).strip()


def words_of(name: str) -> list[str]:
    """Its words and numbers: simulation, Condition and Id from simulationConditionId."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:200])
    return re.findall(r"[^\W\d_]+|\d+", spaced)


def _plain_words(name: str) -> list[str]:
    return [word.casefold() for word in words_of(bare(name))]


def is_derived(name: str) -> bool:
    """Whether it names an error, a derivative or an earlier fit, as x_sd does."""
    return bool(_DERIVED.intersection(_plain_words(name)))


def is_petab_name(name: str) -> bool:
    """Whether it heads the variables' names in PEtab's measurement table."""
    return name == "observableId"


def is_petab_extra(name: str) -> bool:
    """These columns of PEtab's measurement table vary between rows of one simulation."""
    return name in _PETAB_EXTRAS


def says_names(name: str) -> bool:
    """Whether it is a usual heading for the variables' names in a long table."""
    words = _plain_words(name)
    return bool(words) and words[0] in _NAMES and set(words[1:]) <= {"id", "name"}


def says_values(name: str) -> bool:
    """Whether it is a usual heading for the values in a long table."""
    words = _plain_words(name)
    return bool(words) and words[-1] in _VALUES and not is_derived(name)


def unit_in(name: str) -> str | None:
    """The unit that the name of a time column states: day, Time [min], t_hours."""
    words = words_of(name)
    units = [unit_named(word) for word in words]
    is_a_phrase = "of" in (word.casefold() for word in words)  # as in "time of day"
    stated = [unit for unit in units if unit]
    return stated[0] if len(set(stated)) == 1 and not is_a_phrase else None


def role_of(name: str) -> tuple[str | None, bool]:
    """t, x, y, z, "run", "-" for an index, or None; and whether the name says nothing else."""
    words = _plain_words(name)
    if not words or is_derived(name) or is_petab_extra(name):
        return None, False
    if _RUNS.intersection(words) and set(words) <= _RUNS | _WITH_A_RUN:
        return RUN, True
    if words[0] in _INDEX and not _TIME.intersection(words[1:]):
        return "-", False
    if any(word.isdecimal() for word in words):  # x1, x2, x3 number the variables
        return None, False
    roles = {"t" for word in words if word in _TIME}
    roles |= {word[0] for word in words if re.fullmatch("[xyz]s?", word)}
    is_alone = len(words) == 1 and words != ["timepoint"]  # which may only number the times
    return (roles.pop(), is_alone) if len(roles) == 1 else (None, False)
