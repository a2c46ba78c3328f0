"""Single runs, each with its recording and verdict."""

import json
from collections.abc import Iterator
from functools import partial

from benchmarks.baselines import LSODA_MODES, continuous_on_lsoda, sparse_in_python
from benchmarks.report import Row, against, peak_bytes, seconds
from layouts.lab.result import lab_result
from lorenz_core import Experiment, preset, run


def rows() -> Iterator[Row]:
    default = Experiment()
    ours, python = seconds(lambda: run(default), 40), seconds(lambda: sparse_in_python(default), 3)
    yield Row(
        "Default run against plain Python", python / ours, "×", 50, None, against(python, ours)
    )

    disturbed = seconds(lambda: run(default.replace(noise=1e-3, forcing=1e-3, seed=1)))
    detail = against(ours, disturbed)
    yield Row(
        "With noise and forcing, against the clean run", disturbed / ours, "×", None, 5, detail
    )

    figure = preset("figure-1")
    quick = seconds(lambda: run(figure), 40)
    for restart, how in LSODA_MODES.items():
        slow = seconds(partial(continuous_on_lsoda, figure, restart), 3)
        error = abs(continuous_on_lsoda(figure, restart) - figure.sigma)
        detail = f"{against(slow, quick)}; errors {run(figure).error.sigma:.0e} and {error:.0e}"
        yield Row(
            f"Figure 1 against {how}", slow / quick, "×", 200 if restart else None, None, detail
        )

    long = default.replace(t_end=10 * default.t_end)
    yield Row("Ten times as long: time", seconds(lambda: run(long), 8) / ours, "×", None, 12)
    peaks = peak_bytes(lambda: run(long)), peak_bytes(lambda: run(default))
    detail = f"{peaks[0] / 1e6:.1f} MB against {peaks[1] / 1e6:.1f} MB"
    yield Row("Ten times as long: peak memory", peaks[0] / peaks[1], "×", None, 1.5, detail)
    sizes = [len(json.dumps(lab_result(run(e)))) for e in (long, default)]
    detail = f"{sizes[0] / 1e3:.0f} KB against {sizes[1] / 1e3:.0f} KB"
    yield Row("Ten times as long: bytes", sizes[0] / sizes[1], "×", None, 1.5, detail)
