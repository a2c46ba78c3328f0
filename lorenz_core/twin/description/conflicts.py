"""Settings that are valid alone, and do not go together."""

from lorenz_core.support.errors import OVER_LIMIT, Problem
from lorenz_core.support.words import show


def too_many_steps(steps: int, most: int) -> Problem:
    template = (
        "This run needs {steps} steps and the limit is {most}: "
        "shorten `t_end` or `spin_up`, or lengthen the step dt."
    )
    return Problem(OVER_LIMIT, template, steps=show(steps, 3), most=show(most, 3))
