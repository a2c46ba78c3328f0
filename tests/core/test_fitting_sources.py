"""The same decay, in each kind of labelled source, gives the same rate."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat

from lorenz_core import fit

DECAY = "c'=-k*c\npar k=0.25\ninit c=1"
RATE = 0.3  # per day
DAYS = np.array([0, 1, 2, 3, 4, 7, 8, 9, 10, 11, 14, 15, 16, 17, 18, 21, 22, 23, 24, 25.0])
DATES = pd.Timestamp("2024-02-19") + pd.to_timedelta(DAYS, "D")
RUNS = np.outer([5, 9], np.exp(-RATE * DAYS)) + np.random.default_rng(0).normal(0, 0.005, (2, 20))
STUDY = xr.Dataset({"c": (("subject", "when"), RUNS)}, {"subject": ["ann", "bo"], "when": DATES})


def solutions():
    runs = np.empty(2, object)
    runs[:] = [{"solver": "ode45", "x": DAYS, "y": run} for run in RUNS]
    file = io.BytesIO()
    savemat(file, {"runs": runs})
    return file


SOURCES = {
    "a Series with dates": lambda: pd.Series(RUNS[0], DATES, name="c"),
    "a Series with times": lambda: pd.Series(RUNS[0], DAYS, name="c"),
    "a MultiIndex": STUDY.to_dataframe,
    "a list of frames": lambda: [pd.DataFrame({"c": run}, DATES) for run in RUNS],
    "JSON from pandas": lambda: (
        pd.DataFrame({"c": RUNS[0]}, DATES).to_json(date_format="iso").encode()
    ),
    "xarray": lambda: STUDY,
    "netCDF": lambda: STUDY.to_netcdf(engine="scipy"),
    "MATLAB solutions": solutions,
}


@pytest.mark.parametrize("kind", SOURCES)
def test_the_rate_is_found(kind):
    found = fit(SOURCES[kind](), system=DECAY)
    assert found.status == "fitted"
    assert found.estimate.k == pytest.approx(RATE, rel=0.01)


def test_a_list_of_roles_passes_over_the_index_and_the_text():
    frame = pd.DataFrame({"by": "ann", "a": DAYS, "b": RUNS[0]}, index=np.arange(20) + 100)
    assert fit(frame, columns="t,c", system=DECAY).estimate.k == pytest.approx(RATE, rel=0.01)
