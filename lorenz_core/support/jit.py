"""How kernels are compiled: without the GIL, and cached on disk.

Arithmetic follows IEEE 754 in the order in which it is written. The one exception is `summing`.
"""

import contextlib
import hashlib
import re
import secrets
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numba import njit
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

import lorenz_core.support.compiling  # noqa: F401 (it tells whoever waits for a kernel)

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.floating[Any]]
Real: TypeAlias = Any
"""Inside a kernel: one float, or one float per lane (see `lanes`)."""

F = TypeVar("F", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_INLINE: dict[str, Any] = {"error_model": "numpy", "forceinline": True, "_nrt": False}
_INLINE |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


@cache
def _inlined(module: str) -> bytes:
    """A digest of the kernel source that a module takes from others, directly or not.

    numba checks a cached kernel against its own file only. Naming each kernel after this digest
    also retires it when an inlined function, a named tuple or a `Final` constant changes.
    """
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text("utf-8") if path.is_file() else ""
    imported = re.findall(r"^from (lorenz_core\.[\w.]+) import", source, re.MULTILINE)
    own = source.encode() if re.search("inline|intrinsic|NamedTuple|Final", source) else b""
    parts = b"".join(map(_inlined, imported)) + own
    return hashlib.sha256(parts).digest() if parts else b""


class _DiskCache(FunctionCache):
    """A damaged entry is compiled again, and one that cannot be written is done without."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # numba numbers a kernel's files as it saves them. Two processes that compile at once would
        # take the same number for different types, so each file gets a random name instead.
        stem = self._impl.filename_base
        self._cache_file._data_name = lambda _: f"{stem}.{secrets.token_hex(6)}.nbc"

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # unpickling raises errors of every kind
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(*arguments)


def kernel(function: F) -> F:
    """Compile a function that Python calls. It cannot allocate, and x/0 is inf or NaN."""
    function.__qualname__ += f"_{_inlined(function.__module__).hex()[:8]}"
    compiled = njit(function, nogil=True, error_model="numpy", _nrt=False)
    with contextlib.suppress(RuntimeError):  # no writable folder for the cache
        compiled._cache = _DiskCache(function)
    return cast(F, compiled)


def inline(function: F) -> F:
    """Compile a function into the kernels that call it."""
    return cast(F, njit(function, **_INLINE))


def summing(function: F) -> F:
    """`inline`, but free to add in any order, so that a long sum takes vector instructions."""
    return cast(F, njit(function, fastmath={"reassoc"}, **_INLINE))
