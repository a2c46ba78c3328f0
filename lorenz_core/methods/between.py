"""What the equations expect between one observation and the next, for drawing."""

from lorenz_core.support.jit import Array, Floats, kernel
from lorenz_core.systems.compiler.program import Code, Program, advance
from lorenz_core.systems.system import System

_FAR = 1e4  # times the system's magnitude: a forecast that gets this far stays where it was


@kernel
def _fill(
    code: Code, reach: float, gaps: Array, t: Floats, states: Floats, parameters: Floats,
    dt: Floats, point: Floats, out: Floats,
) -> None:  # fmt: skip
    for k in range(len(out)):
        for i in range(code.variables):
            point[i] = states[k, i]
        for i in range(parameters.shape[1]):
            point[code.channels + i] = parameters[k, i]
        point[code.clock], point[code.clock + 1] = t[k], dt[k]
        for j in range(len(gaps)):
            advance(code, point, gaps[j - 1] if j else 0)
            extent = 0.0
            for i in range(code.variables):
                extent += abs(point[i])
            for i in range(code.channels):
                out[k, j, i] = point[i] if extent < reach or not j else out[k, j - 1, i]


def states_between(
    system: System, scheme: int, gaps: Array, t: Floats, states: Floats, parameters: Floats,
    dt: Floats, out: Floats,
) -> None:  # fmt: skip
    """Fill `out`, of shape (rows, samples, channels). `gaps` are the steps between samples; the
    other arrays give each row's start, in the system's own units."""
    program = Program(system.field, 1, scheme)
    point = program.point(0.0, 0.0, 0.0)[:, 0]
    _fill(program.code, _FAR * system.magnitude, gaps, t, states, parameters, dt, point, out)
