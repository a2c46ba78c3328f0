import json

import numpy as np
import pytest
import released

from benchmarks.server import ROOT

RECORD = json.loads((ROOT / "tests" / "formats" / "results-1.json").read_text())


def cases(*kinds):
    chosen = [case for kind in kinds for case in RECORD[kind]]
    return pytest.mark.parametrize("case", chosen, ids=lambda case: str(case["settings"]))


@cases("exact", "filter")
def test_the_truth_and_its_observations_keep_their_bits(case):
    assert released.truth(case["settings"]) == case["truth"]


@cases("exact")
def test_the_paper_s_methods_keep_their_bits(case):
    assert released.estimates(case["settings"]) == {k: case[k] for k in ("estimate", "updates")}


@pytest.mark.parametrize("method", RECORD["sweeps"])
def test_a_sweep_keeps_its_bits(method):
    assert released.cells(method) == RECORD["sweeps"][method]


@cases("filter")
def test_the_filter_stays_within_a_tenth_of_its_standard_error(case):
    found = released.filtered(case["settings"])
    moved = abs(np.subtract(found["estimate"], case["estimate"]))
    assert (moved <= 0.1 * np.array(case["stderr"]) + 1e-10).all()
    assert found["stderr"] == pytest.approx(case["stderr"], rel=0.05, abs=1e-9)
    assert found["noise"] == pytest.approx(case["noise"], rel=0.02, abs=1e-9)
    # On clean data both are rounding error, far under 1e-9, and must keep their order of size.
    ratios = np.divide([*found["stderr"], found["noise"]], [*case["stderr"], case["noise"]])
    assert abs(np.log10(ratios)).max() < 1
