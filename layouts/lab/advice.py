"""What the page says of remedies, and of a change of method."""

from layouts.shared.arrays import Json
from layouts.shared.wording import spoken
from layouts.sidebar.controls import setting_values, value_text
from lorenz_core import Experiment
from lorenz_core.support.words import listed, show
from lorenz_core.twin.assessment.remedies import OFFERED, Inquiry
from lorenz_core.twin.assessment.trials import Kind
from lorenz_core.twin.description.experiment import TRIPLES
from lorenz_core.twin.description.switching import Switched

_TOGETHER = {
    "μ": TRIPLES["mu"],
    "the first guess": (*TRIPLES["guess"], "guess_factor", "guess_offset"),
    "the truth's start": TRIPLES["start"],
    "the copy's start": TRIPLES["copy_start"],
}


def remedies_result(inquiry: Inquiry) -> Json:
    buttons = [
        {
            "text": f"{remedy.label} → error {_size(remedy.error)}",
            "change": remedy.change,
            "truth": remedy.kind == Kind.TRUTH,
        }
        for remedy in inquiry.remedies[:OFFERED]
    ]
    return {"finding": inquiry.finding, "remedies": buttons}


def _size(error: float) -> str:
    return show(error, 1) if error >= 0.01 or not error else f"{error:.0e}".replace("e-0", "e-")


def _changes(before: Experiment, after: Experiment) -> list[str]:
    """Of settings that both methods use."""
    old, new = setting_values(before), setting_values(after)
    changed = [n for n in old if old[n] != new[n] and before.uses(n) and after.uses(n)]
    grouped = {name for names in _TOGETHER.values() for name in names} | {"method"}
    texts = [
        f"{spoken(name)} {value_text(old[name])} → {value_text(new[name])}"
        for name in changed
        if name not in grouped
    ]
    if before.stepping != after.stepping:
        texts.append(f"the stepping to {'RK4' if after.stepping > before.stepping else 'Euler'}")
    return texts + [title for title, names in _TOGETHER.items() if set(names) & set(changed)]


def switch_result(before: Experiment | None, switched: Switched) -> Json:
    """`before` is None if its settings did not go together."""
    after, dropped, added = switched
    idle = [n for n in after.given() if not after.uses(n) and (not before or before.uses(n))]
    sentences = [
        f"Could not keep {listed([*map(spoken, dropped)])}." if dropped else "",
        f"This method does not use {listed([*map(spoken, idle)])}." if idle else "",
    ]
    if before and (changes := _changes(before, after)):
        sentences.append(f"Also changed: {'; '.join(changes)}.")
    return {"dropped": dropped, "added": added, "remark": " ".join(filter(None, sentences))}
