"""A model's equations, compiled and ready for the kernels."""

from collections.abc import Callable

import numpy as np

from lorenz_core.inference.constants import TANGENTS_A_PERIOD
from lorenz_core.inference.kernels import implicit
from lorenz_core.inference.kernels.flow import (
    Flow,
    Lanes,
    Rows,
    evaluate_outputs,
    link_in_turn,
    link_side_by_side,
)
from lorenz_core.inference.likelihood.model import IMPLICIT, Model
from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.lanes import WIDTH, pack, zeros
from lorenz_core.systems.compiler.field import Field
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.integrators import EULER


class Propagator:
    """Carries nodes to the next row. With `linear`, it also gives the Jacobians of that."""

    def __init__(self, model: Model, linear: bool = True, field: Field | None = None) -> None:
        """Another `field` may have other outputs than the model's."""
        self._model = model
        self._field = field or model.equations.field
        self._programs: list[Program] = []  # their code stays in memory while they are held
        self._flow: Flow | None = None
        self._lanes: Lanes | None = None
        self.set_constants(model.equations.nominal)
        leaders = model.leaders
        self._moving = leaders[leaders <= model.equations.time_scale] if linear else None
        """The free constants that the rates contain."""

    def _program(self, lanes: int) -> Program:
        """The implicit solver takes its slopes from Euler steps."""
        model, integrator = self._model, self._model.integrator
        scheme = EULER if integrator.scheme == IMPLICIT else integrator.scheme
        stride = 1
        if integrator.made_the_data:  # its steps may be far shorter than accuracy needs
            stride = int(model.scales.period / TANGENTS_A_PERIOD / integrator.step)
        self._programs.append(Program(self._field, lanes, scheme, True, stride))
        return self._programs[-1]

    def _arrays(self, program: Program) -> tuple[Array, Floats, Floats]:
        code = program.code
        unknowns = np.zeros(0, int)
        if self._moving is not None:
            unknowns = np.append(np.arange(code.variables), code.channels + self._moving)
        columns = zeros(len(unknowns), code.clock, program.lanes)
        columns[np.arange(len(unknowns)), unknowns] = 1.0
        return unknowns, program.point(0.0, 0.0, 0.0), columns

    def set_constants(self, constants: Floats) -> None:
        self._constants = constants[: self._model.equations.time_scale + 1]
        self._sizes = self._model.free_sizes(constants)

    def flow(self) -> Flow:
        if self._flow is None:
            model, program = self._model, self._program(1)
            unknowns, point, columns = self._arrays(program)
            sizes = np.append(model.scales.variables, np.ones(len(model.free)))
            workspace = implicit.workspace(program.code, point, len(unknowns), sizes)
            _, step, tolerance, _ = model.integrator
            self._flow = Flow(
                program.code, step, tolerance, unknowns, pack(point), pack(columns), workspace
            )
        first = self._flow.code.channels
        self._flow.point[first : first + len(self._constants)] = self._constants
        self._flow.workspace.sizes[self._flow.code.variables :] = self._sizes
        return self._flow

    def _side_by_side(self) -> Lanes:
        if self._lanes is None:
            program = self._program(WIDTH)
            _, point, columns = self._arrays(program)
            step = self._model.integrator.step
            self._lanes = Lanes(program.code, step, point, columns, pack(point), pack(columns))
        first = self._lanes.code.channels
        self._lanes.point[first : first + len(self._constants)] = self._constants[:, None]
        return self._lanes

    def link(self, rows: Rows, nodes: Floats, links: Floats, follows: Array | None = None) -> None:
        """Fill `links`. Each node that `follows` is first moved onto its forecast."""
        if follows is None and self._model.integrator.scheme != IMPLICIT:
            link_side_by_side(self._side_by_side(), rows, nodes, links)
            return
        follows = np.zeros(len(nodes), bool) if follows is None else follows
        link_in_turn(self.flow(), rows, follows, nodes, links)

    def outputs(self, rows: Rows, nodes: Floats) -> Floats:
        """See `evaluate_outputs`."""
        flow = self.flow()
        count = flow.code.channels - flow.code.variables
        outputs = np.empty((len(nodes), count, len(flow.unknowns) + 1))
        evaluate_outputs(flow, rows, nodes, outputs)
        return outputs

    def start_runs(self, nodes: Floats, links: Floats | None = None) -> None:
        """Put the known initial conditions into `nodes`, and their derivatives into `links`."""
        equations, observations = self._model.equations, self._model.observations
        if not equations.known_start:
            return
        origins = np.flatnonzero(observations.is_origin)
        for variable, value in equations.known_start.items():
            if value is not None:
                nodes[origins, variable] = value
        if not equations.formulas:
            return
        rows = Rows(*(array[origins] for array in observations.rows))
        formulas = self.outputs(rows, nodes[origins])[:, len(equations.observed_outputs) :]
        n = equations.variables
        for j, variable in enumerate(equations.formulas):
            nodes[origins, variable] = formulas[:, j, -1]
            if links is not None:
                links[origins, variable, n : formulas.shape[2] - 1] = formulas[:, j, n:-1]


def defects(model: Model, constants: Floats, nodes: Floats, follows: Array | None = None) -> Floats:
    """Each node's forecast less the node; 0 where a trajectory starts. See `Propagator.link`."""
    propagator = Propagator(model, linear=False)
    propagator.set_constants(constants)
    links = np.zeros((*nodes.shape, 1))
    propagator.link(model.observations.rows, nodes, links, follows)
    return links[..., 0]


def free_run(model: Model, constants: Floats, starts: Floats) -> Floats:
    """The nodes that the equations give from the state at the start of each trajectory."""
    nodes = np.zeros((len(model.observations), model.equations.variables))
    nodes[model.observations.starts] = starts
    propagator = Propagator(model, linear=False)
    propagator.set_constants(constants)
    propagator.start_runs(nodes)
    follows = np.ones(len(nodes), bool)
    propagator.link(model.observations.rows, nodes, np.zeros((*nodes.shape, 1)), follows)
    return nodes


def channel_values(model: Model, constants: Floats, nodes: Floats) -> Floats:
    """h(x) for each column at each node, in the equations' units."""
    equations = model.equations
    if equations.observed_outputs:
        propagator = Propagator(model, linear=False)
        propagator.set_constants(constants)
        nodes = np.hstack([nodes, propagator.outputs(model.observations.rows, nodes)[..., -1]])
    return nodes[:, equations.field_channels]


def predictions(model: Model, constants: Floats, nodes: Floats) -> Floats:
    """ŷ for each column at each node, in the file's units."""
    gains, offsets = constants[model.equations.gains], constants[model.equations.offsets]
    return gains * channel_values(model, constants, nodes) + offsets


def rates_of(model: Model, constants: Floats) -> Callable[[Floats, Floats], Floats]:
    """x′ as a function of t and x, with a row for each. For equations without inputs."""
    program = Program(model.equations.field, 1, EULER, linear=True)
    parameters = constants[: model.equations.time_scale + 1]
    return lambda t, x: program.rates(np.ascontiguousarray(x), parameters, t)
