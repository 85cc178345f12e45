"""Which solver a model gets."""

from collections.abc import Callable

from lfd_gp_ros.capacity import MAX_CHOLESKY_ROWS, MAX_FACTOR_BYTES, check_size
from lfd_gp_ros.errors import InputError, TooLargeError
from lfd_gp_ros.gp.axes import task_axes
from lfd_gp_ros.gp.observations import Observations
from lfd_gp_ros.gp.options import ModelOptions
from lfd_gp_ros.gp.solvers.dense import DenseSolver
from lfd_gp_ros.gp.solvers.grid import GridSolver
from lfd_gp_ros.gp.solvers.interface import Problem, Solver
from lfd_gp_ros.gp.solvers.replicated import ReplicatedSolver

SOLVERS: dict[str, Callable[[Problem], Solver]] = {
    "grid": GridSolver,
    "replicated": ReplicatedSolver,
    "dense": DenseSolver,
}


def grid_obstacle(observations: Observations, options: ModelOptions) -> str:
    """The option that keeps the grid solver from being exact; empty if none does."""
    if options.composition != "sum" and options.noise != "full":
        return ""
    if not task_axes(observations):
        return ""
    return "composition 'sum'" if options.composition == "sum" else "noise 'full'"


def choose_solver(observations: Observations, options: ModelOptions) -> str:
    """The name of the solver to use. Refuses one that would be inexact, or too large."""
    obstacle = grid_obstacle(observations, options)
    name = options.solver
    if name == "auto":
        name = "replicated" if obstacle else "grid"
    if name == "grid" and obstacle:
        raise InputError(
            f"solver 'grid' is not exact with {obstacle}; valid with it: auto, replicated, dense"
        )
    conditions, phases, outputs = observations.means.shape
    entries = conditions**2 + 2 * phases**2
    if name != "grid":
        rows = phases * (int(observations.counts.sum()) if name == "dense" else conditions)
        if rows > MAX_CHOLESKY_ROWS:
            remedy = f"solver 'grid' has no such limit, but rules out {obstacle}"
            raise TooLargeError(
                f"solver '{name}' would factorise {rows:,} rows, past the limit of"
                f" {MAX_CHOLESKY_ROWS:,}; {remedy if obstacle else 'use solver auto'}"
            )
        entries = rows**2
    check_size("bytes of the model's matrices", 2 * 8 * entries * outputs, MAX_FACTOR_BYTES)
    return name
