"""The project's own rules: the direction of imports, the pins, and the docs' tables."""

import ast
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib.metadata import requires

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from benchmarks import tables
from benchmarks.server import ROOT
from callbacks.config import Config
from lorenz_core.teaching.lessons import read_lesson

FORBIDDEN = {
    "lorenz_core": {"layouts", "callbacks", "app", "dash", "plotly", "flask", "flask_caching"},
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


FOLDERS = ["support", "systems", "inference", "methods", "twin", "sweeps", "data", "paper"]
FOLDERS += ["teaching", "cli"]


@pytest.mark.parametrize("folder", FOLDERS)
def test_each_folder_of_the_core_imports_only_from_those_above_it(folder):
    paths = list((ROOT / "lorenz_core" / folder).rglob("*.py"))
    found = {name for path in paths for name in imports(path) if name.startswith("lorenz_core")}
    assert paths
    assert {f"{name}.".split(".")[1] for name in found} <= {*FOLDERS[: FOLDERS.index(folder) + 1]}


def test_each_part_of_the_inference_imports_only_from_those_before_it():
    parts = ["constants", "kernels", "likelihood", "optimiser", "assessment", "terms", "search"]
    parts += ["intervals", "diagnostics", "procedure"]
    folder = ROOT / "lorenz_core" / "inference"
    paths = [path for path in folder.rglob("*.py") if path.stem != "__init__"]
    assert paths
    for path in paths:
        own = path.relative_to(folder).parts[0].removesuffix(".py")
        used = {name.split(".")[2] for name in imports(path) if ".inference." in name}
        assert used <= {*parts[: parts.index(own) + 1]}, path


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def test_no_modules_import_each_other():
    """Imports within functions and for type checkers count too."""
    paths = [path for folder in FORBIDDEN for path in (ROOT / folder).rglob("*.py")]
    graph = {module_name(path): set() for path in paths}
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                for alias in node.names:
                    submodule = f"{node.module}.{alias.name}"
                    graph[module_name(path)].add(submodule if submodule in graph else node.module)
            elif isinstance(node, ast.Import):
                graph[module_name(path)].update(alias.name for alias in node.names)
    order = list(TopologicalSorter(graph).static_order())  # it raises at a cycle
    assert order.index("lorenz_core.systems.system") < order.index("lorenz_core.twin.run")


def test_no_code_asks_whether_a_system_is_lorenz_63():
    """It asks for a trait. `Experiment.lorenz` is there for released programs."""
    paths = [path for folder in FORBIDDEN for path in (ROOT / folder).rglob("*.py")]
    asks = re.compile(r"\.lorenz\b(?!-)|isinstance\(.*Lorenz63|[=!]= \"lorenz")
    assert paths
    assert not [path for path in paths if asks.search(path.read_text("utf-8"))]


def test_the_package_does_not_load_pandas():
    program = "import sys, lorenz_core; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT).returncode == 0


def test_the_core_has_no_loose_modules():
    assert {path.stem for path in (ROOT / "lorenz_core").glob("*.py")} == {"__init__", "__main__"}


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


@pytest.mark.parametrize("page", tables.PAGES)
def test_the_docs_tables_are_what_the_code_declares(page):
    text = (ROOT / "docs" / page).read_text("utf-8")
    assert tables.PAGES[page]().count("\n|") > 2
    assert tables.PAGES[page]() in text, "run `python -m benchmarks.tables`"


def test_the_teacher_s_example_holds(tmp_path):
    text = (ROOT / "docs" / "teaching.md").read_text("utf-8")
    (path := tmp_path / "a.toml").write_text(
        text.partition("```toml")[2].partition("```")[0], "utf-8"
    )
    step = read_lesson(path).step[0]
    assert step.before
    assert step.after
    assert not list(step.false_claims())


def test_compose_passes_on_every_variable_that_the_image_does_not_fix():
    text = (ROOT / "compose.yaml").read_text() + (ROOT / "Dockerfile").read_text()
    passed = re.findall(r"(?m)^ +- (\w+)$", text) + re.findall(r"(?m)^ +(LORENZ_\w+)=", text)
    unpassed = set(map(Config.variable, Config.model_fields)) - set(passed)
    assert unpassed == {"LORENZ_PORT"}, "Compose uses this one itself, as the published port"
    assert "${LORENZ_PORT:" in text
