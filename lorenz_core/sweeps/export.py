"""A sweep as Python that repeats it."""

from lorenz_core.sweeps.plane import Plane
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.export import experiment_code


def sweep_snippet(e: Experiment, plane: Plane) -> str:
    """Settings left unset stay so, because they follow the axes."""
    axes = ", ".join(repr((a.name, a.low, a.high, "log" if a.log else "lin")) for a in plane.axes)
    cells = f"samples={plane.samples}" if plane.samples else f"grid=({plane.nx}, {plane.ny})"
    ending = f"result = sweep(experiment, {axes}, {cells})\nprint(result.to_csv())\n"
    return f"from lorenz_core import Experiment, sweep\n\n{experiment_code(e.given())}{ending}"
