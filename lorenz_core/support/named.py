"""Tuples whose items have a user's names."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import TYPE_CHECKING, Any


class Named(tuple[Any, ...]):
    """Like a named tuple, but any text is a name: `values.a`, or `values["a"]`.

    A name such as `count` hides the tuple's own method.
    """

    __slots__ = ()
    _fields: tuple[str, ...] = ()

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def __getitem__(self, key: Any) -> Any:
        return self._asdict()[key] if isinstance(key, str) else super().__getitem__(key)

    def __repr__(self) -> str:
        items = ", ".join(f"{name}={value!r}" for name, value in self._asdict().items())
        return f"{type(self).__name__}({items})"

    def __reduce__(self) -> tuple[Any, ...]:
        return named, (self._fields, tuple(self), type(self).__name__)

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self._fields, self, strict=True))

    def _replace(self, /, **changes: Any) -> "Named":
        unknown = changes.keys() - set(self._fields)
        if unknown:
            raise ValueError(f"There are no such fields: {sorted(unknown)}")
        return type(self)((self._asdict() | changes).values())


@lru_cache(maxsize=256)
def _kind(title: str, names: tuple[str, ...]) -> type[Named]:
    items = {name: property(itemgetter(i)) for i, name in enumerate(names) if name[0] != "_"}
    return type(
        title, (Named,), items | {"__slots__": (), "_fields": names, "__match_args__": names}
    )


def named(names: Sequence[str], values: Iterable[Any], title: str = "Parameters") -> Named:
    return _kind(title, tuple(names))(values)
