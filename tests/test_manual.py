"""The examples in the docstrings and in the manual run, and print what they show."""

import ast
import inspect
import re

import numpy as np
import pytest

import lorenz_core
from benchmarks.server import ROOT
from benchmarks.tutorial import run_examples, run_tutorial

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("name", lorenz_core.__all__)
def test_each_export_has_a_numpydoc_docstring_whose_example_runs(name):
    export = getattr(lorenz_core, name)
    text = inspect.getdoc(export)
    sections = re.findall(r"(?m)^(\w+)\n-+$", text)
    if inspect.isfunction(export):
        assert {"Parameters", "Returns", "Examples"} <= set(sections)
        documented = " ".join(re.findall(r"(?m)^(?:\*\*\w+|[\w, ]+(?= :))", text))
        assert set(inspect.signature(export).parameters) <= set(re.findall(r"\w+", documented))
    else:
        assert sections[0] in ("Parameters", "Attributes")
    run_examples(text, name, {**vars(lorenz_core), "np": np})


def test_an_example_that_prints_something_else_fails():
    with pytest.raises(AssertionError, match="Got"):
        run_examples(">>> print(1, '\\n\\n', 2)\n1\n\n3\n", "wrong", {})


def test_the_tutorial_prints_what_it_shows():
    found = run_tutorial()["found"]
    assert (abs(np.subtract(found.estimate, (1.1, 3.4))) < 2 * np.array(found.stderr)).all()


def test_the_readme_s_example_runs(capsys):
    exec(PAGES[0].read_text("utf-8").partition("```python")[2].partition("```")[0], {})
    assert float(capsys.readouterr().out.split()[-1]) == pytest.approx(2)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_pictures_lead_somewhere(page):
    for target, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_files_that_the_architecture_names_exist():
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    named = set(re.findall(r"`([\w/]+(?:\.py|\.js|/))`", text)) - {"lorenz_core/methods/NAME.py"}
    tops = ("lorenz_core", "layouts", "callbacks", "assets", "tests", "lessons", "benchmarks")
    paths = [path for top in tops for path in (ROOT / top, *(ROOT / top).rglob("*"))]
    assert len(named) > 30
    assert not [name for name in named if not any(path.match(name) for path in paths)]


def strings_in(node):
    constants = [part.value for part in ast.walk(node) if isinstance(part, ast.Constant)]
    return {value for value in constants if isinstance(value, str)}


def test_every_reason_code_is_in_the_reference():
    """A code is the first argument of `reason`, or a case of the function that words it."""
    codes = set()
    for folder in ("twin/assessment", "sweeps", "data/fitting"):
        for path in (ROOT / "lorenz_core" / folder).glob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "reason":
                    codes |= strings_in(node.args[0])
                if isinstance(node, ast.match_case):
                    codes |= strings_in(node.pattern)
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    section = reference.partition("## Reason codes")[2].partition("\n## ")[0]
    last_cells = " ".join(re.findall(r"(?m)\|([^|]*)\|$", section))
    assert codes == set(re.findall(r"`(\w+)`", last_cells))
