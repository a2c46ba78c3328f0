"""The job system's layers: which module may import which."""

import ast
import graphlib

import pytest

from benchmarks.server import ROOT

JOBS = "callbacks.jobs"
WEB_PACKAGES = {"dash", "flask", "werkzeug"}


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


SOURCES = {module_name(path): path for path in (ROOT / "callbacks").rglob("*.py")}


def imports_of(module):
    """Return what a module imports anywhere, also in a function or under `TYPE_CHECKING`."""
    found = set()
    for node in ast.walk(ast.parse(SOURCES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import, which this cannot follow"
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                found.add(submodule if submodule in SOURCES else node.module)
    return found


IMPORTS = {module: imports_of(module) for module in SOURCES}


def is_within(module, package):
    return module == package or module.startswith(f"{package}.")


def reached_from(package):
    """Return what a package imports, directly or through other modules of `callbacks`."""
    waiting = [module for module in SOURCES if is_within(module, package)]
    assert waiting
    reached = set()
    while waiting:
        module = waiting.pop()
        if module in reached:
            continue
        reached.add(module)
        if module in SOURCES:
            waiting.extend(IMPORTS[module])
            parent = module.rpartition(".")[0]
            if parent:  # Importing a module also runs its package's `__init__.py`.
                waiting.append(parent)
    return reached


def top_level(modules):
    return {module.partition(".")[0] for module in modules}


@pytest.mark.parametrize("folder", ["scheduler", "stores", "cluster"])
def test_only_the_adapter_knows_of_dash_or_flask(folder):
    reached = reached_from(f"{JOBS}.{folder}")
    assert not top_level(reached) & WEB_PACKAGES
    # flask-caching's back ends need no request, unlike its `Cache`.
    caching = {module for module in reached if is_within(module, "flask_caching")}
    assert caching <= {"flask_caching.backends"}


def test_the_search_follows_imports_through_other_modules():
    assert {"dash", "flask"} <= top_level(reached_from(f"{JOBS}.dash_adapter"))
    assert "redis" in reached_from(f"{JOBS}.scheduler"), "a store imports it inside a function"


@pytest.mark.parametrize(
    ("folder", "unknown"),
    [
        ("stores", ["scheduler", "cluster", "dash_adapter"]),
        ("scheduler", ["cluster", "dash_adapter"]),
        ("cluster", ["dash_adapter"]),
        ("dash_adapter", ["cluster"]),
    ],
)
def test_each_layer_imports_only_those_below_it(folder, unknown):
    reached = reached_from(f"{JOBS}.{folder}")
    assert not reached & {f"{JOBS}.{other}" for other in unknown}


def test_there_is_no_import_cycle():
    graphlib.TopologicalSorter(IMPORTS).prepare()  # A cycle raises an error that lists it.
