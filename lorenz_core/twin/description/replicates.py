"""The same experiment by other luck. One run of a chaotic system is an anecdote."""

import numpy as np

from lorenz_core.twin.description.experiment import Experiment

MOST_MOVE = 0.01
"""The share by which a replicate moves each variable of the truth's start, at most."""

_SEEDS = 2**32


def replicate(e: Experiment, number: int) -> Experiment:
    """Replicate 0 is e itself. Any other starts the truth a little nearer to the origin, and adds
    its number to the seed if there is noise or forcing.
    """
    if not number:
        return e
    bits = np.random.SFC64([number, 3]).random_raw(len(e.start))  # the same in every NumPy
    shares = (bits >> np.uint64(11)) * 2.0**-53
    start = (np.array(e.start) * (1 - MOST_MOVE * shares)).tolist()
    if not (e.noise or e.forcing):
        return e.replace(start=start)
    return e.replace(start=start, seed=(e.seed + number) % _SEEDS)
