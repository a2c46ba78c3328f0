"""An experiment's settings in a few sentences, to stand under a figure."""

from collections.abc import Collection, Iterable, Sequence

from lorenz_core.support.words import first_few, show, show_exactly
from lorenz_core.systems.system import symbol
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.settings import METHOD_SETTINGS, with_defaults
from lorenz_core.twin.description.spelling import setting_names

MOST_LISTED = 12
"""A longer list of names or values ends in an ellipsis."""

_LONGEST_EXACT = 14  # characters: a longer number is rounded


def _number(value: float) -> str:
    exact = show_exactly(value)
    text = exact if len(exact) <= _LONGEST_EXACT else show(value)
    return text.replace("-", "−", 1) if value < 0 else text


class _Wording:
    """The parts of one caption. A setting in `varied` has no single value."""

    def __init__(self, e: Experiment, varied: Collection[str]) -> None:
        self._e = e
        self._varied = varied
        self._declared = Experiment.declared_for(e.system)

    def _is_set(self, name: str) -> bool:
        return name in self._varied or bool(getattr(self._e, name))

    def _stated(self, label: str, name: str) -> str:
        """As in "ρ = 28", "ρ varies" or, for a switch that is on, its label alone."""
        value = getattr(self._e, name)
        if name in self._varied:
            return f"{label} varies"
        if isinstance(value, bool):
            return label
        return f"{label} = {value if isinstance(value, str) else _number(value)}"

    def _values(self, role: str, names: Iterable[str]) -> str:
        system = self._e.equations
        stated = [self._stated(symbol(name), system.setting_name(role, name)) for name in names]
        return first_few(stated, MOST_LISTED)

    def _labelled(self, names: Iterable[str]) -> str:
        labels = {name: self._declared[name].label for name in names}
        return ", ".join(self._stated(_in_a_sentence(labels[name]), name) for name in labels)

    def method(self) -> str:
        e = self._e
        own = METHOD_SETTINGS.difference(setting_names(e.equations, "copy"))
        used = [name for name in self._declared if name in own and e.uses(name)]
        stated = self._labelled(name for name in used if getattr(e, name) is not False)
        title = e.algorithm.short_title
        return f"{title}; {stated}" if stated else title

    def truth(self) -> str:
        return f"True values: {self._values('true', self._e.equations.parameters)}."

    def guesses(self) -> str:
        heading = "First guess" if len(self._e.learn) == 1 else "First guesses"
        return f"{heading}: {self._values('guess', self._e.learn)}."

    def observations(self) -> str:
        e = self._e
        seen = names_of(e.observe)
        if e.algorithm.translated:
            seen += " − σ − ρ"
        cadence = f"every {show(e.clock.dt_obs)} time units"
        if "dt_obs" in self._varied:
            cadence = "at a cadence that varies"
        disturbances = self._labelled(filter(self._is_set, ("noise", "forcing")))
        if not disturbances:
            return f"Observed: {seen} {cadence}; no noise."
        return f"Observed: {seen} {cadence}; {disturbances}, {self._labelled(['seed'])}."

    def stepping(self) -> str:
        names = ["t_end", "dt", *filter(self._is_set, ["spin_up"])]
        if self._e.scheme != "auto":
            names.append("scheme")
        text = self._labelled(names)
        return f"{text[0].upper()}{text[1:]}."

    def starts(self) -> list[str]:
        """Only those that are not the method's own."""
        e = self._e
        usual = with_defaults(e.system, {"method": e.method})
        sentences = []
        for role, whose in (("start", "truth"), ("copy", "copy")):
            names = [name for name in setting_names(e.equations, role) if e.uses(name)]
            if any(name in self._varied or getattr(e, name) != usual[name] for name in names):
                values = self._values(role, e.equations.variables)
                sentences.append(f"The {whose} starts at {values}.")
        return sentences

    def events(self) -> list[str]:
        sentences = self._e.describe_events()
        if len(sentences) > MOST_LISTED:
            return [*sentences[:MOST_LISTED], f"There are {len(sentences)} events in all."]
        return sentences


def _in_a_sentence(label: str) -> str:
    """A label such as "Noise η" loses its capital. One that opens with a symbol stays as it is."""
    label = label.replace(" ×", " factor")
    opens_with_a_word = label[:2].isascii() and label[:2].isalpha()
    return label[0].lower() + label[1:] if opens_with_a_word else label


def names_of(channels: Sequence[str]) -> str:
    """As in "x, y, z", or "40 variables (x1, x2, x3, …)"."""
    symbols = [symbol(name) for name in channels]
    if len(symbols) <= MOST_LISTED:
        return ", ".join(symbols)
    return f"{len(symbols)} variables ({first_few(symbols, 3)})"


def method_in_words(experiment: Experiment, varied: Collection[str] = ()) -> str:
    """The method and its own settings."""
    return _Wording(experiment, varied).method()


def caption(
    experiment: Experiment, *, varied: Collection[str] = (), hide_truth: bool = False
) -> str:
    """The system, method, truth, guesses, observations and events, as plain text.

    The settings named in `varied` are said to vary, as they do over a sweep.
    """
    wording = _Wording(experiment, varied)
    sentences = [
        f"{experiment.equations.title}.",
        f"Method: {wording.method()}.",
        "The true values are hidden." if hide_truth else wording.truth(),
        wording.guesses(),
        wording.observations(),
        wording.stepping(),
        *wording.starts(),
        *wording.events(),
    ]
    return " ".join(sentences)
