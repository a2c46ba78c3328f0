"""Figure 3's sweep, against the same runs one by one."""

import re
from collections.abc import Iterator
from functools import partial

import numba

from benchmarks.baselines import LSODA_MODES, continuous_on_lsoda
from benchmarks.report import Row, against, peak_bytes, seconds
from lorenz_core import Experiment, SweepResult, run, sweep
from lorenz_core.methods import continuous
from lorenz_core.support.cores import usable_cores
from lorenz_core.sweeps.presets import PAPER


def figure_3(samples: int = 1000, threads: int | None = None) -> SweepResult:
    return sweep(Experiment(**PAPER), "rho=0:150", "sigma=0:150", samples=samples, threads=threads)


def vector_share() -> float:
    """Of the arithmetic instructions in the lanes' kernel, the share that take whole vectors."""
    sweep(Experiment(method="continuous", t_end=1), "rho=1:2", "sigma=1:2", grid=(4, 4))
    kernel = continuous._assimilate
    signature = next(s for s in kernel.signatures if "lanes" in str(s))  # type: ignore[attr-defined]
    fresh = numba.njit(signature, error_model="numpy")(kernel.py_func)  # type: ignore[attr-defined]
    code = fresh.inspect_asm(signature)  # a cached kernel does not show its code
    packed = len(re.findall(r"\bv?(?:add|sub|mul|div)pd\b|\bf(?:add|sub|mul|div)\S*\s.*\.2d", code))
    scalar = len(re.findall(r"\bv?(?:add|sub|mul|div)sd\b|\bf(?:add|sub|mul|div)\s+d", code))
    return packed / (packed + scalar)


def rows() -> Iterator[Row]:
    result, ours = figure_3(), seconds(figure_3, 8)
    cells = [result.experiment_at(x, y) for x, y, _ in result]
    singly = seconds(lambda: [run(cell).status for cell in cells], 2)
    detail = f"{against(singly, ours)}; {usable_cores()} cores"
    yield Row("Figure 3 against 1,000 single runs", singly / ours, "×", 8, None, detail)
    alone = seconds(lambda: figure_3(threads=1), 4)
    yield Row("All cores against one", alone / ours, "×", detail=against(alone, ours))
    for restart, how in LSODA_MODES.items():
        slow = 125 * sum(seconds(partial(continuous_on_lsoda, e, restart), 1) for e in cells[:8])
        detail = f"{slow:,.0f} s, scaled from 8 points"
        yield Row(
            f"Figure 3 against {how}", slow / ours, "×", 3000 if restart else None, None, detail
        )
    tenth = seconds(lambda: [figure_3() for _ in range(10)], 3) / 10  # as long, so as noisy
    tenfold = seconds(lambda: figure_3(10_000), 3)
    yield Row("Ten times the cells: time", tenfold / tenth, "×", None, 11)
    # With two threads, the peak would depend on whether their largest buffers happen to coincide.
    small = peak_bytes(lambda: figure_3(threads=1))
    large = peak_bytes(lambda: figure_3(10_000, threads=1))
    detail = f"peaks of {small / 1e6:.1f} MB and {large / 1e6:.1f} MB"
    yield Row("Memory for each further cell", (large - small) / 9000, " bytes", None, 1000, detail)
    yield Row("Vector instructions in the kernel's arithmetic", 100 * vector_share(), "%", 95)
