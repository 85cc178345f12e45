"""Which solver a model gets."""

from collections.abc import Callable

from lfd_gp_ros.capacity import (
    MAX_CHOLESKY_ROWS,
    MAX_FACTOR_BYTES,
    MAX_GRID_PHASES,
    MAX_PHASES,
    check_size,
)
from lfd_gp_ros.errors import InputError, TooLargeError
from lfd_gp_ros.gp.axes import task_axes
from lfd_gp_ros.gp.observations import Observations
from lfd_gp_ros.gp.options import ModelOptions
from lfd_gp_ros.gp.solvers.dense import DenseSolver
from lfd_gp_ros.gp.solvers.grid import GridSolver
from lfd_gp_ros.gp.solvers.interface import Problem, Solver
from lfd_gp_ros.gp.solvers.markov import MarkovSolver
from lfd_gp_ros.gp.solvers.replicated import ReplicatedSolver

SOLVERS: dict[str, Callable[[Problem], Solver]] = {
    "grid": GridSolver,
    "replicated": ReplicatedSolver,
    "dense": DenseSolver,
    "markov": MarkovSolver,
}

_MARKOV_ENTRIES = 64  # floats that it keeps for each condition and phase
_MARKOV_WORKSPACE = 4  # outputs' worth, which one gradient takes


def grid_obstacle(observations: Observations, options: ModelOptions) -> str:
    """The option that keeps the grid solver from being exact; empty if none does."""
    if options.composition != "sum" and options.noise != "full":
        return ""
    if not task_axes(observations):
        return ""
    return "composition 'sum'" if options.composition == "sum" else "noise 'full'"


def markov_obstacle(observations: Observations, options: ModelOptions) -> str:
    """The same for the Markov solver."""
    if options.kernel != "matern52":
        return f"kernel '{options.kernel}'"
    return grid_obstacle(observations, options)


def most_phases(options: ModelOptions, conditions: int) -> int:
    """The most phases that these options can be fitted at, with so many distinct conditions."""
    needs_rows = conditions > 1 and (options.composition == "sum" or options.noise == "full")
    if needs_rows or options.solver in ("replicated", "dense"):
        return min(MAX_CHOLESKY_ROWS // conditions, MAX_GRID_PHASES)
    return (
        MAX_GRID_PHASES if options.kernel != "matern52" or options.solver == "grid" else MAX_PHASES
    )


def choose_solver(observations: Observations, options: ModelOptions) -> str:
    """The name of the solver to use. Refuses one that would be inexact, or too large."""
    conditions, phases, outputs = observations.means.shape
    obstacles = {
        "grid": grid_obstacle(observations, options),
        "markov": markov_obstacle(observations, options),
    }
    name = options.solver
    if name == "auto":
        # Where the two were measured to cost the same. The square is from leaving each one out.
        is_long = phases > min(75 + 10 * conditions + conditions**2 / 4, MAX_GRID_PHASES)
        order = ("markov", "grid") if is_long else ("grid",)
        name = next((each for each in order if not obstacles[each]), "replicated")
    if obstacles.get(name):
        valid = ", ".join(each for each in ("auto", *SOLVERS) if not obstacles.get(each))
        raise InputError(
            f"solver '{name}' is not exact with {obstacles[name]}; valid with it: {valid}"
        )
    if name == "markov":
        entries = conditions * (2 * conditions + _MARKOV_ENTRIES * phases)
        outputs += _MARKOV_WORKSPACE
    elif name == "grid":
        _check_limit(name, "phases", phases, MAX_GRID_PHASES, obstacles["markov"])
        entries = 2 * (conditions**2 + 2 * phases**2)
    else:
        rows = phases * (int(observations.counts.sum()) if name == "dense" else conditions)
        _check_limit(name, "rows", rows, MAX_CHOLESKY_ROWS, obstacles["grid"])
        entries = 2 * rows**2
    check_size("bytes of the model's matrices", 8 * entries * outputs, MAX_FACTOR_BYTES)
    return name


def check_covariance_size(phases: int, outputs: int) -> None:
    """Refuse a full covariance over more phases than the grid solver, which makes it, takes."""
    what = "a full covariance (`marginals` has no such limit)"
    check_size(f"phases of {what}", phases, MAX_GRID_PHASES)
    check_size(f"bytes of {what}", 8 * 3 * phases**2 * outputs, MAX_FACTOR_BYTES)


def _check_limit(name: str, unit: str, size: int, limit: int, obstacle: str) -> None:
    if size > limit:
        remedy = f"use fewer phases, or leave out {obstacle}, which rules out the quicker solvers"
        raise TooLargeError(
            f"solver '{name}' would factorise {size:,} {unit}, past the limit of {limit:,};"
            f" {remedy if obstacle else 'use solver auto'}"
        )
