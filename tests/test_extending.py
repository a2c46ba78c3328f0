"""The manual's recipes for a new method and a new setting work, on a copy of the project."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from benchmarks.server import ROOT
from lorenz_core.methods import METHODS
from lorenz_core.methods.base import Method

TRY_IT = """
import json
from layouts.lab.result import lab_result
from lorenz_core import Experiment, compare, run, sweep

e = Experiment(method="insertion", learning_rate=0.2)
result = run(e)
cells = sweep(e, "learning_rate=0:0.3", "rho=28:40", grid=(4, 2))
print(json.dumps({
    "status": result.status,
    "shown": lab_result(result),
    "cells": [(x, cell.status, cell.estimate.sigma) for x, _, cell in cells],
    "alone": [run(cells.experiment_at(x, y)).estimate.sigma for x, y, _ in cells],
    "compared": [other.experiment.method for other in compare(e)],
}, default=str))
"""


def add_row(path, table, row):
    text, count = re.subn(
        rf"(?ms)^({table}: .*?^)}}", lambda found: f"{found[1]}{row}\n}}", path.read_text("utf-8")
    )
    assert count == 1
    path.write_text(text, "utf-8")


@pytest.mark.installation
def test_the_example_method_and_its_setting_need_only_the_files_that_the_manual_names(tmp_path):
    for package in ("lorenz_core", "layouts"):
        shutil.copytree(ROOT / package, tmp_path / package)
    core = tmp_path / "lorenz_core"
    shutil.copy(ROOT / "docs" / "example_method.py", core / "methods" / "insertion.py")
    table = core / "methods" / "__init__.py"
    table.write_text(table.read_text("utf-8").replace("filter, ", "filter, insertion, "), "utf-8")
    add_row(table, "METHODS", '"insertion": insertion.METHOD,')
    recipe = (ROOT / "docs" / "architecture.md").read_text("utf-8").partition("Adding a setting")[2]
    row = recipe.partition("```python")[2].partition("```")[0]
    add_row(core / "twin" / "description" / "settings.py", "SETTINGS", row)

    ended = subprocess.run(
        [sys.executable, "-c", TRY_IT],
        cwd=tmp_path,
        env=os.environ | {"PYTHONUTF8": "1"},
        capture_output=True,
        text=True,
    )
    assert ended.returncode == 0, ended.stderr
    found = json.loads(ended.stdout)
    assert found["status"] == "recovered"
    assert '"gain": 0.2' in json.dumps(found["shown"])
    assert [status == "recovered" for _, status, _ in found["cells"]] == [
        rate > 0 for rate, _, _ in found["cells"]
    ]
    assert [sigma for _, _, sigma in found["cells"]] == found["alone"]
    assert {"insertion", "filter"} <= set(found["compared"])


def test_a_method_names_only_the_defaults_that_it_changes():
    def method(**defaults):
        return Method("A", "B", METHODS["sparse"].estimator, 0, frozenset(), defaults)

    assert method(dt=0.02).defaults == METHODS["sparse"].defaults | {"dt": 0.02}
    with pytest.raises(ValueError, match="relax"):
        method(relax=2)
