"""What the page says of remedies, and of a change of method."""

from layouts.shared.arrays import Json
from layouts.shared.wording import on_screen, spoken
from layouts.sidebar.controls import setting_values, value_text
from lorenz_core import Experiment
from lorenz_core.methods.base import NUDGING_GAINS
from lorenz_core.support.words import listed, show
from lorenz_core.systems.integrators import RK4
from lorenz_core.twin.assessment.remedies import OFFERED, RemedySearch
from lorenz_core.twin.assessment.trials import Kind
from lorenz_core.twin.description.conflicts import why_no_events
from lorenz_core.twin.description.spelling import setting_names
from lorenz_core.twin.description.switching import Switched, is_same_task


def remedies_result(search: RemedySearch) -> Json:
    buttons = [
        {
            "text": f"{remedy.label} → error {_size(remedy.error)}",
            "change": remedy.change,
            "truth": remedy.kind == Kind.TRUTH,
        }
        for remedy in search.remedies[:OFFERED]
    ]
    return {"finding": search.finding, "remedies": buttons}


def _size(error: float) -> str:
    return show(error, 1) if error >= 0.01 or not error else f"{error:.0e}".replace("e-0", "e-")


def _changes(before: Experiment, after: Experiment) -> list[str]:
    """Of settings that both methods use. Those that belong together are named once."""
    system = after.equations
    together = {
        "μ": NUDGING_GAINS,
        "the first guess": (*setting_names(system, "guess"), "guess_factor", "guess_offset"),
        "the truth's start": setting_names(system, "start"),
        "the copy's start": setting_names(system, "copy"),
    }
    old = setting_values(before)
    new = setting_values(after)
    changed = [n for n in old if old[n] != new[n] and before.uses(n) and after.uses(n)]
    not_singly = {"method", "events"}.union(*together.values())
    texts = [
        f"{spoken(name)} {value_text(old[name])} → {value_text(new[name])}"
        for name in changed
        if name not in not_singly
    ]
    if before.stepping != after.stepping:
        texts.append(f"the stepping to {'RK4' if after.stepping == RK4 else 'Euler'}")
    return texts + [title for title, names in together.items() if set(names) & set(changed)]


def switch_result(before: Experiment | None, switched: Switched) -> Json:
    """`before` is None if its settings did not go together."""
    after, dropped, added = switched
    idle = [n for n in after.given() if not after.uses(n) and (not before or before.uses(n))]
    changes = _changes(before, after) if before else []
    sentences = []
    if before and added and is_same_task(before, after):
        sentences.append("The truth and the observations are the same as before.")
    if dropped:
        sentences.append(f"Could not keep {listed([spoken(name) for name in dropped])}.")
    declined = why_no_events(after.method)
    if declined and "events" in dropped:
        sentences.append(on_screen(declined))
    if idle:
        sentences.append(f"This method does not use {listed([spoken(name) for name in idle])}.")
    if changes:
        sentences.append(f"Also changed: {'; '.join(changes)}.")
    return {"dropped": dropped, "added": added, "remark": " ".join(sentences)}
