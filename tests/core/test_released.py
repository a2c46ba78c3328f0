import json
import platform

import numpy as np
import pytest
from released import program_2, record_1, record_2

from benchmarks.server import ROOT

RECORD = json.loads((ROOT / "tests" / "formats" / "results-1.json").read_text())
RECORD |= json.loads((ROOT / "tests" / "formats" / "results-2.json").read_text())

# Some of the recorded equations are there because XPPAUT reads them otherwise.
pytestmark = pytest.mark.filterwarnings("ignore:.*XPPAUT")


def cases(*kinds):
    chosen = [case for kind in kinds for case in RECORD[kind]]
    return pytest.mark.parametrize("case", chosen, ids=lambda case: str(case["settings"]))


@cases("exact", "filter")
def test_the_truth_and_its_observations_keep_their_bits(case):
    assert record_1.truth(case["settings"]) == case["truth"]


@cases("exact")
def test_the_paper_s_methods_keep_their_bits(case):
    assert record_1.estimates(case["settings"]) == {k: case[k] for k in ("estimate", "updates")}


@pytest.mark.parametrize("method", RECORD["sweeps"])
def test_a_sweep_keeps_its_bits(method):
    assert record_1.cells(method) == RECORD["sweeps"][method]


@cases("filter")
def test_the_filter_stays_within_a_tenth_of_its_standard_error(case):
    found = record_1.filtered(case["settings"])
    moved = abs(np.subtract(found["estimate"], case["estimate"]))
    assert (moved <= 0.1 * np.array(case["stderr"]) + 1e-10).all()
    assert found["stderr"] == pytest.approx(case["stderr"], rel=0.05, abs=1e-9)
    assert found["noise"] == pytest.approx(case["noise"], rel=0.02, abs=1e-9)
    # On clean data both are rounding error, far under 1e-9, and must keep their order of size.
    ratios = np.divide([*found["stderr"], found["noise"]], [*case["stderr"], case["noise"]])
    assert abs(np.log10(ratios)).max() < 1


def as_far_as(found, released):
    """What was found, less the keys that later releases have added."""
    if isinstance(released, dict) and isinstance(found, dict):
        return {key: as_far_as(found[key], released[key]) for key in released if key in found}
    if isinstance(released, list) and isinstance(found, list) and len(found) == len(released):
        return list(map(as_far_as, found, released))
    return found


@cases("arithmetic")
def test_any_system_keeps_its_settings_and_the_bits_of_its_truth(case):
    found = {"settings": case["settings"], **record_2.outcome(case["settings"])}
    assert as_far_as(found, case) == case


@cases("library")
def test_so_does_a_system_that_calls_the_c_library(case):
    found = as_far_as({"settings": case["settings"], **record_2.outcome(case["settings"])}, case)
    assert found["resolved"] == case["resolved"]
    if (platform.libc_ver()[0], platform.machine()) == ("glibc", "x86_64"):  # as was recorded
        assert found == case


def test_a_program_written_against_the_release_finds_what_it_found():
    values, names, things = program_2.use()
    assert as_far_as(values, RECORD["values"]) == RECORD["values"]
    for kind, released in RECORD["names"].items():
        assert set(released) <= set(names[kind]), kind
    for kind, released in RECORD["attributes"].items():
        assert set(released) <= set(dir(things[kind])), kind
