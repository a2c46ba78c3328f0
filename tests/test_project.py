"""The project's own rules: the direction of imports, the pins, and the docs' tables."""

import ast
import tomllib
from importlib.metadata import requires

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from benchmarks.server import ROOT

FORBIDDEN = {
    "lorenz_core": {"layouts", "callbacks", "app", "dash", "plotly", "flask", "flask_caching"},
    "lorenz_core/methods": {"lorenz_core.truth", "lorenz_core.experiment", "lorenz_core.batch"},
    "layouts": {"callbacks", "app", "flask"},
    "callbacks": {"app"},
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_imports_run_one_way(folder):
    found = {name for path in (ROOT / folder).rglob("*.py") for name in imports(path)}
    assert found
    assert not (found | {name.split(".")[0] for name in found}) & FORBIDDEN[folder]


def applying(lines, extras=("",)):
    wanted = map(Requirement, lines)
    return [
        r for r in wanted if not r.marker or any(r.marker.evaluate({"extra": e}) for e in extras)
    ]


@pytest.mark.parametrize("file", ["requirements.txt", "requirements-dev.txt"])
def test_the_pins_are_what_pyproject_declares(file):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = list(project["dependencies"])
    for extra, lines in project["optional-dependencies"].items():
        declared += lines if "dev" in file or extra != "dev" else []
    pins = {
        canonicalize_name(pin.name): str(pin.specifier).removeprefix("==")
        for pin in applying((ROOT / file).read_text().splitlines())
    }
    needed, waiting = set(), applying(declared)
    while waiting:
        wanted = waiting.pop()
        name = canonicalize_name(wanted.name)
        assert pins.get(name, "0") in wanted.specifier, f"{wanted}: run `make lock`"
        if (name, *wanted.extras) not in needed:
            needed.add((name, *wanted.extras))
            waiting += applying(requires(name) or [], ("", *wanted.extras))
    assert set(pins) == {name for name, *_ in needed}


def test_both_lists_of_pins_agree():
    runtime, development = (
        {line.split()[0] for line in (ROOT / file).read_text().splitlines()}
        for file in ("requirements.txt", "requirements-dev.txt")
    )
    assert runtime <= development
