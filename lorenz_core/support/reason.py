"""Why an outcome is what it is: a code that programs can test, with the numbers behind it."""

from typing import Any, NamedTuple


class Reason(NamedTuple):
    code: str
    """It stays the same when the sentence that is made from it is reworded."""
    values: dict[str, Any]


def reason(code: str, /, **values: Any) -> Reason:
    return Reason(code, values)
