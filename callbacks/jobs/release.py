"""Identifies the code that computes results, so that no other release's results are used."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_PACKAGES = ("lorenz_core", "layouts", "callbacks")
_LIBRARIES = ("numpy", "numba", "scipy")


@cache
def release() -> str:
    """Describe everything that a result depends on: the source and the numerical libraries."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        for path in sorted((_ROOT / package).rglob("*")):
            if path.suffix in (".py", ".ode"):
                digest.update(path.read_bytes())
    source = f"source {digest.hexdigest()[:12]}"
    libraries = [f"{name} {version(name)}" for name in _LIBRARIES]
    return ", ".join([source, *libraries])


def code_version() -> str:
    """Return a hash of the release. It is part of every job's key."""
    return hashlib.sha256(release().encode()).hexdigest()
