"""What a prompt, a notebook and pandas show of the library's objects."""

import io
import pydoc
import re
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from helpers import non_numbers

from lorenz_core import Experiment, fit, preset, run, sweep

DECAY = "# <b>$k$ & \x1b[2J</b>\nx' = -k*x\npar k=1\ninit x=4\n"
TABLE = "<i>t</i>,x\n" + "".join(
    f"{t:.2f},{5 * np.exp(-0.7 * t):.2f}\n" for t in np.arange(0, 4, 0.05)
)


def a_sweep():
    return sweep(Experiment(method="continuous", t_end=15), "rho=0:30", "sigma=8:12", grid=(3, 2))


OBJECTS = {
    "experiment": (lambda: Experiment(system=DECAY, noise=0.1), "k 1 0.8"),
    "large experiment": (lambda: Experiment(system="lorenz96", start=[1] * 40), "F 8 6.4"),
    "result": (lambda: run(preset("stable")), "sigma 10 20 10"),
    "blow-up": (lambda: run(Experiment(dt=0.1, dt_obs=0.1)), "sigma 10 8 2"),
    "sweep": (a_sweep, "invalid 2 0 0"),
    "fit": (lambda: fit(TABLE.encode(), "t,x", system=DECAY), r"k 0\.(699|700)\d+ ± 0\.000\d+"),
    "poor fit": (lambda: fit({"t": range(50), "x": [1] * 50}, system=DECAY), None),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_print_is_short_and_a_notebook_shows_the_same_as_a_table(name):
    make, expected_row = OBJECTS[name]
    shown = make()
    text = str(shown)
    assert len(text.splitlines()) <= 12
    assert not non_numbers(text)
    assert text.replace("\n", "").isprintable()

    page = ElementTree.fromstring(shown._repr_html_())
    assert {part.tag for part in page.iter()} <= {
        *["div", "p", "strong", "table", "thead", "tbody", "tr", "th", "td"]
    }
    assert " ".join(page.itertext()).split() == text.split()
    rows = [" ".join(row.itertext()) for row in page.iter("tr")]
    if expected_row:
        assert any(re.fullmatch(expected_row, row) for row in rows)
    else:
        assert not rows


def test_a_user_s_title_stays_text():
    page = ElementTree.fromstring(Experiment(system=DECAY)._repr_html_())
    assert page.find("p/strong").text.startswith("<b>$k$ &  [2J</b>")
    assert "mathjax_ignore" in page.get("class")


def test_a_run_s_updates_go_into_pandas():
    result = run(preset("stable"))
    table = result.to_pandas()
    assert table.t.tolist() == [update.t for update in result.updates]
    assert table.sigma.iloc[-1] == result.estimate.sigma
    assert set(table.skipped) == {"sigma"}
    assert list(run(Experiment(hold=True)).to_pandas()) == list(table)


def test_the_filter_s_updates_come_with_their_standard_errors():
    result = run(Experiment(method="filter", observe="x", learn="rho", noise=0.5, t_end=20))
    table = result.to_pandas()
    assert list(table)[-2:] == ["skipped", "stderr_rho"]
    assert table.stderr_rho.iloc[-1] == result.stderr.rho
    assert table.stderr_rho.iloc[0] > result.stderr.rho


def test_a_parameter_may_have_the_name_of_a_column():
    result = run(Experiment(system="x' = v\nv' = -skipped*x\npar skipped=2\ninit x=1"))
    table = result.to_pandas()
    assert list(table) == ["t", "skipped", "skipped_"]
    assert table.skipped.iloc[-1] == pytest.approx(2)


def test_a_sweep_goes_into_pandas_as_its_table_does():
    cells = a_sweep()
    table = cells.to_pandas()
    read = pd.read_csv(io.StringIO(cells.to_csv()))
    for column in ("rho", "sigma", "status", "error", "estimate_sigma", "works", "reason"):
        pd.testing.assert_series_equal(table[column], read[column])
    assert table.motion.dtype == float
    assert table.codes[0] == ("too_small",)


def test_without_pandas_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        run(Experiment(t_end=1)).to_pandas()


def test_help_on_an_experiment_is_readable():
    text = pydoc.render_doc(Experiment, renderer=pydoc.plaintext)
    assert "Experiment(*, system='lorenz63', **settings)" in text
    assert "model_validate" not in text
    assert len(text.splitlines()) < 200
