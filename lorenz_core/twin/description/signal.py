"""The signal |y − x|, which is all that shows σ."""

from lorenz_core.twin.description.experiment import Experiment


def signal_can_fade(e: Experiment) -> bool:
    """Whether an update divides by y − x, and the truth can come to rest, where that is 0."""
    regime = e.regime
    if not (regime and regime.stable and e.algorithm.divides) or e.held:
        return False
    return not regime.hidden_at_rest.keys().isdisjoint(e.learn)
