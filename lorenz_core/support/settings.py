"""How a setting is declared, read from text and checked."""

import math
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import core_schema

from lorenz_core.support.errors import Problem, SettingsError, quoted, unknown
from lorenz_core.support.words import first_few, show, spelled


def _refusal(code: str, name: str, complaint: str, **values: Any) -> ValueError:
    return ValueError(Problem(code, f"`{{name}}` {complaint}", name=name, **values))


def parse_number(value: object, name: str) -> float:
    """A finite float from a number or from text such as "8/3"."""
    if value is None or (isinstance(value, str) and not value.strip()):
        raise _refusal("empty", name, "is empty: enter a number.")
    try:
        if isinstance(value, str):
            top, slash, bottom = value.replace("−", "-").partition("/")
            number = float(top) / float(bottom) if slash else float(top)
        elif isinstance(value, Real) and not isinstance(value, bool):
            number = float(value)
        else:
            raise ValueError
    except ZeroDivisionError:
        complaint = "divides by zero: {value}."
        raise _refusal("not_a_number", name, complaint, value=quoted(value)) from None
    except OverflowError:
        raise _refusal("too_large", name, "is too large.") from None
    except ValueError:
        complaint = "must be a number such as 2.5, 1e-3 or 8/3, not {value}."
        raise _refusal("not_a_number", name, complaint, value=quoted(value)) from None
    if not math.isfinite(number):
        complaint = "must be a finite number, not {value}."
        raise _refusal("not_a_number", name, complaint, value=quoted(value))
    return number + 0.0  # no negative zero


@dataclass(frozen=True)
class Setting:
    """A setting's label and help. Subclasses say what it accepts."""

    label: str
    help: str
    caption: str = field(default="", kw_only=True)
    """What stands beside its control, where the label alone would tell a newcomer nothing."""

    def parse(self, value: Any, name: str) -> Any:
        """The checked value. Raises a `ValueError` whose argument is the sentence for the user."""
        raise NotImplementedError

    def read(self, value: Any, name: str) -> Any:
        """`parse`, for a value that is not part of a group of `Settings`."""
        try:
            return self.parse(value, name)
        except ValueError as error:
            raise SettingsError({name: error.args[0]}) from None

    def __get_pydantic_core_schema__(self, *_: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda value, info: self.parse(value, info.field_name or self.label)
        )


@dataclass(frozen=True)
class Number(Setting):
    low: float
    high: float
    slider: tuple[float, float] | None = None
    """The range of its slider; typed values may go beyond."""
    log: bool = False
    positive: bool = False
    """`low` itself, which is 0, is excluded."""
    whole: bool = False
    fine: tuple[float, float] | None = None
    """Where things happen: its slider moves slowest here."""

    def parse(self, value: Any, name: str) -> float:
        is_plain = type(value) is float and math.isfinite(value)
        number = value + 0.0 if is_plain else parse_number(value, name)
        if self.positive and number <= 0:
            raise _refusal("too_small", name, "must be positive, not {value}.", value=show(number))
        if number < self.low:
            limit = f"must be at least {show(self.low)}" if self.low else "cannot be negative"
            raise _refusal("too_small", name, limit + ", but is {value}.", value=show(number))
        if number > self.high:
            limit = f"must be at most {show(self.high, 10)}"
            raise _refusal("too_large", name, limit + ", not {value}.", value=show(number))
        if self.whole and number != int(number):
            complaint = "must be a whole number, not {value}."
            raise _refusal("not_whole", name, complaint, value=show(number))
        return int(number) if self.whole else number

    def accepts(self, number: float) -> bool:
        """Whether a number is within the limits."""
        return self.low <= number <= self.high and (number > 0 or not self.positive)


@dataclass(frozen=True)
class Switch(Setting):
    def parse(self, value: Any, name: str) -> bool:
        word = str(value).lower()
        if word not in ("true", "false", "1", "0"):
            complaint = "must be true or false, not {value}."
            raise _refusal("not_a_choice", name, complaint, value=quoted(value))
        return word in ("true", "1")


@dataclass(frozen=True)
class Choice(Setting):
    options: tuple[str, ...]

    def parse(self, value: Any, name: str) -> str:
        if not isinstance(value, str) or value not in self.options:
            raise ValueError(unknown(name, value, self.options))
        return value


@dataclass(frozen=True)
class Subset(Setting):
    """Some of `options`, as a list or as text with commas. Letters may be run together."""

    options: tuple[str, ...]

    def parse(self, value: Any, name: str) -> str | tuple[str, ...]:
        letters = len(self.options[0]) == 1
        if isinstance(value, str):
            words = value.lower().replace(",", " ").split()
            value = list("".join(words)) if letters else words
        self._check_some(value, name)
        for item in value:
            if item not in self.options:
                raise self._not_an_option(item, name)
        chosen = tuple(option for option in self.options if option in value)
        return "".join(chosen) if letters else chosen

    def _check_some(self, items: Any, name: str) -> None:
        if not isinstance(items, list | tuple) or not items:
            complaint = "needs at least one of {options}."
            raise _refusal("empty", name, complaint, options=first_few(self.options, 12))

    def _not_an_option(self, item: object, name: str) -> ValueError:
        words = {"options": first_few(self.options, 12), "value": quoted(item)}
        return _refusal("not_a_choice", name, "takes {options}, not {value}.", **words)


@dataclass(frozen=True)
class Names(Subset):
    """A `Subset` of a system's names. Case is ignored unless two differ only by it."""

    def parse(self, value: Any, name: str) -> tuple[str, ...]:
        words = value.replace(",", " ").split() if isinstance(value, str) else value
        self._check_some(words, name)
        chosen = set()
        for word in map(str, words):
            option = spelled(word, self.options)
            if option:
                chosen.add(option)
            elif word and set(word) <= set(self.options):  # letters that are run together
                chosen |= set(word)
            else:
                raise self._not_an_option(word, name)
        return tuple(option for option in self.options if option in chosen)


class Settings(BaseModel):
    """A frozen group of settings. Whatever is wrong with them raises `SettingsError`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    def __init__(self, /, **settings: Any) -> None:
        try:
            super().__init__(**settings)
        except ValidationError as error:
            raise SettingsError(self._explain(error)) from None
        self.check()

    def check(self) -> None:
        """Raise `SettingsError` if settings that are valid alone do not go together."""

    @classmethod
    def declared(cls) -> dict[str, Setting]:
        return {name: info.metadata[0] for name, info in cls.model_fields.items() if info.metadata}

    @classmethod
    def _explain(cls, error: ValidationError) -> dict[str, str]:
        problems: dict[str, str] = {}
        for item in error.errors():
            name = str(item["loc"][0])[:40] if item["loc"] else ""
            if item["type"] == "extra_forbidden":
                problems[name] = unknown("setting", name, cls.model_fields)
            elif item["type"] == "value_error":
                problems[name] = item["ctx"]["error"].args[0]
            elif item["type"] != "default_factory_not_called":
                problems[name] = f"{name or 'A setting'}: {item['msg'].lower()}."
        return problems

    def given(self) -> dict[str, Any]:
        """The settings that were set; the others follow from them."""
        chosen = self.model_fields_set
        return {name: value for name, value in self.__dict__.items() if name in chosen}

    def replace(self, /, **changes: Any) -> Self:
        """A checked copy with changes. Settings that were left to their defaults follow."""
        return type(self)(**(self.given() | changes))
