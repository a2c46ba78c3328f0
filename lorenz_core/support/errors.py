"""Bad input: the exception, and sentences that carry a reason code."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self


class Problem(str):
    """A sentence about bad input. Programs read its `code` and `values`, never its words.

    The template is filled from `values`. Backticks in it mark the names of settings and methods,
    so that a page can show its own labels in their place.
    """

    code: str
    values: dict[str, Any]
    _template: str

    def __new__(cls, code: str, template: str, /, **values: Any) -> Self:
        problem = super().__new__(cls, template.replace("`", "").format(**values))
        problem.code = code
        problem.values = values
        problem._template = template
        return problem

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, Any]]:
        return (self.code, self._template), self.values

    def with_labels(self, label: Callable[[str, bool], str]) -> str:
        """The sentence with each marked name replaced by `label(name, opens_the_sentence)`."""
        sentence = ""
        for number, piece in enumerate(self._template.split("`")):
            text = piece.format(**self.values)
            is_name = number % 2 == 1
            sentence += label(text, not sentence) if is_name else text
        return sentence


class SettingsError(ValueError):
    """Bad input, with a sentence for each setting at fault.

    Parameters
    ----------
    problems : mapping of str to str
        The sentence for each setting.

    Attributes
    ----------
    problems : dict of str to str
        For each setting at fault, a sentence that names the cause.
    codes : dict of str to str
        For each of them, a reason code that stays the same when the sentence is reworded. It is
        ``"invalid"`` where there is no more particular one.

    Examples
    --------
    >>> try:
    ...     Experiment(noise=-1)
    ... except SettingsError as error:
    ...     print(error.problems)
    ...     print(error.codes)
    {'noise': 'noise cannot be negative, but is -1.'}
    {'noise': 'too_small'}
    """

    def __init__(self, problems: Mapping[str, str]) -> None:
        super().__init__(dict(problems))
        self.problems = dict(problems)

    def __str__(self) -> str:
        return " ".join(dict.fromkeys(self.problems.values()))

    @property
    def codes(self) -> dict[str, str]:
        """The reason code of each of `problems`."""
        return {name: getattr(text, "code", "invalid") for name, text in self.problems.items()}


OVER_LIMIT = "over_limit"
"""The code of input that is valid, but larger than a stated limit."""


def quoted(value: object) -> str:
    """Someone's input, short enough for a message."""
    text = str(value).encode("utf-8", "replace").decode()
    return f"“{text[:40]}…”" if len(text) > 40 else f"“{text}”"


def unknown(kind: str, name: object, known: Iterable[str]) -> Problem:
    """It marks no name for a label, because it is about how names are spelled."""
    choices = list(known)
    close = difflib.get_close_matches(str(name)[:40], choices, 1)
    hint = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(choices)}."
    template = "There is no {kind} {name}. {hint}"
    return Problem("unknown_name", template, kind=kind, name=quoted(name), hint=hint)
