"""Learn the parameters of Lorenz-63, or of any system, from partial observations.

Four of the methods are those of Carlson, Hudson, Larios, Martinez, Ng and Whitehead (2021),
"Dynamically learning the parameters of a chaotic system using partial observations".
"""

from lorenz_core.data.fitting.fit import fit
from lorenz_core.data.fitting.result import Fit
from lorenz_core.support.errors import SettingsError
from lorenz_core.sweeps.result import SweepResult
from lorenz_core.sweeps.sweep import sweep
from lorenz_core.twin.assessment.comparison import compare
from lorenz_core.twin.assessment.remedies import Remedy, remedies
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.presets import preset
from lorenz_core.twin.result import Result
from lorenz_core.twin.run import run, zoom

__all__ = [
    "Experiment",
    "Fit",
    "Remedy",
    "Result",
    "SettingsError",
    "Status",
    "SweepResult",
    "compare",
    "fit",
    "preset",
    "remedies",
    "run",
    "sweep",
    "zoom",
]
