"""Values that a frozen pydantic model derives from its fields, and computes only once.

`functools.cached_property` would keep them in the model's `__dict__`, from where `model_copy`
carries them into a copy with other fields. A slot is never copied, compared or pickled.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

Model = TypeVar("Model")
Value = TypeVar("Value")

MEMORY = "_memory"
"""The name that the model must list in its `__slots__`."""


def remembered(compute: Callable[[Model], Value]) -> Callable[[Model], Value]:
    """To be written under `@property`."""

    @wraps(compute)
    def get(model: Model) -> Value:
        memory: dict[Any, Value] | None = getattr(model, MEMORY, None)
        if memory is None:
            memory = {}
            object.__setattr__(model, MEMORY, memory)
        if compute not in memory:
            memory[compute] = compute(model)
        return memory[compute]

    return get
