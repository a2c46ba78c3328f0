"""How kernels are compiled: without the GIL, without fast-math, and cached on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.floating[Any]]
Real: TypeAlias = Any
"""Inside a kernel: one float, or one float per lane (see `lanes`)."""

F = TypeVar("F", bound=Callable[..., Any])

# numba checks a cached kernel against its own file only. Naming each kernel after the
# sources in this folder also retires it when a function that it inlines changes.
_SHARED = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:8]


def kernel(function: F) -> F:
    """Compile a function that Python calls. It cannot allocate, and x/0 is inf or NaN."""
    function.__qualname__ += f"_{_SHARED}"
    try:
        return cast(F, njit(function, nogil=True, error_model="numpy", _nrt=False, cache=True))
    except RuntimeError:  # no writable folder for the cache
        return cast(F, njit(function, nogil=True, error_model="numpy", _nrt=False))


def inline(function: F) -> F:
    """Compile a function into the kernels that call it."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(F, njit(function, error_model="numpy", forceinline=True, **options))
