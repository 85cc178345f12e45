"""The marginal likelihood of one output, with its derivatives by the hyperparameters.

Input i has aᵢ samples, with mean ȳᵢ, sum of squares SSᵢ and noise rᵢ. With M = K + diag(rᵢ / aᵢ),

    −2 log L = ȳᵀ M⁻¹ ȳ + log |M| + Σᵢ [SSᵢ / rᵢ + (aᵢ − 1) log rᵢ + log aᵢ + aᵢ log 2π]

which is exact however many the replicates (Binois, Gramacy and Ludkovski, "Practical
Heteroscedastic Gaussian Process Modeling for Large Simulation Experiments", JCGS 2018).
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.gp.axes import Axis
from lfd_gp_ros.gp.covariance import Covariance
from lfd_gp_ros.gp.dual import Dual
from lfd_gp_ros.gp.hyperparameters import RANDOM_EFFECT, Hyperparameters, Prior
from lfd_gp_ros.gp.options import ModelOptions
from lfd_gp_ros.gp.solvers.interface import Problem, Solver
from lfd_gp_ros.gp.solvers.markov import MarkovSolver

# Of a standardised output. Keeps the likelihood finite for identical replicates.
NOISE_FLOOR = 1e-6
NO_CEILING = 1e30  # a number, so that it can be stored
USUAL_RANDOM_EFFECT = 5e-3  # of the variance: a teacher who is off by 7% of the motion's spread

_NOISE_LEVEL = Prior(0.0, 3.0)  # wide, as without replicates its shape starts as a guess
_FARTHEST = 1e30  # standard deviations of a variable, well short of overflow


@dataclass(frozen=True, eq=False)
class Design:
    """Where the outputs were observed, and how they are modelled. See `Observations`."""

    phases: Floats
    conditions: Floats
    counts: Integers
    time: Axis | None
    axes: Sequence[Axis]
    options: ModelOptions
    solver: Callable[[Problem], Solver]

    @property
    def is_markov(self) -> bool:
        """Whether matrices over phase are too large to make."""
        return self.solver is MarkovSolver

    @cached_property
    def is_replicated(self) -> bool:
        """Whether there are replicates enough to tell the noise from them alone."""
        return bool(4 * (self.counts - 1).sum() >= len(self.counts))

    @cached_property
    def has_trend(self) -> bool:
        """Whether some variable has one."""
        return self.options.trend != "none" and any(a.kind != "categorical" for a in self.axes)

    @cached_property
    def random_effect_of_means(self) -> Floats:
        """(C, C): what random effects of unit variance add to the means' covariance."""
        return np.diag(1 / self.counts)

    def check_conditions(self, conditions: Floats) -> None:
        """Raise `InputError` unless the kernels can be evaluated at `conditions` (Q, V)."""
        variables = self.conditions.shape[1]
        if conditions.ndim != 2 or conditions.shape[1] != variables:
            raise InputError(f"conditions must have shape (Q, {variables}), not {conditions.shape}")
        for axis in self.axes:
            values = conditions[:, axis.column].tolist()
            if axis.kind == "categorical":
                if not all(0 <= value < len(axis.groups) and value % 1 == 0 for value in values):
                    raise InputError(f"column {axis.column} must hold a taught category's index")
            elif any(abs(value - axis.centre) > _FARTHEST * axis.spread for value in values):
                raise InputError(f"task variable {axis.column + 1} is absurdly far from its range")


@dataclass(frozen=True, eq=False)
class Output:
    """One standardised output: `means` and `squares` (C, T), and the shape of its noise.

    The noise variance is (floor + level · `time_noise` (T,)) · `condition_noise` (C, 1 or T), and
    the level is a hyperparameter. In the means, the first factor counts up to `ceiling` only.
    """

    means: Floats
    squares: Floats
    time_noise: Floats
    condition_noise: Floats
    ceiling: float = NO_CEILING


class Likelihood:
    """One output's GP at given hyperparameters, factorised.

    Attributes:
        covariance: the prior.
        time_noise: (T,), the noise variance where the condition's factor is 1.
        random_effect: the variance of the smooth part of a demonstration's departure from the mean.
        priors, values: of every hyperparameter in use.
    """

    def __init__(
        self,
        design: Design,
        output: Output,
        values: Mapping[str, float],
        *,
        differentiate: bool = False,
    ) -> None:
        hyper = Hyperparameters(values, differentiate=differentiate)
        self.covariance = Covariance(hyper, design.time, design.axes, design.options)
        if design.is_markov:
            self._over_time = self.covariance.in_state_space(design.phases)
        else:
            self._over_time = self.covariance.over_time(design.phases, design.phases)
        self._over_conditions = self.covariance.over_conditions(
            design.conditions, design.conditions
        )
        self.random_effect = 0.0
        if prior := _random_effect_prior(design, output):
            random_effect = hyper.take(RANDOM_EFFECT, prior).exp()
            self._over_conditions[0] += random_effect * design.random_effect_of_means
            self.random_effect = random_effect.value
        time_noise = hyper.take("noise", _NOISE_LEVEL).exp() * output.time_noise + NOISE_FLOOR
        self.time_noise: Floats = time_noise.value
        self._noise = time_noise * output.condition_noise
        self._white = np.minimum(output.ceiling / self.time_noise, 1.0)  # (T,), as a share
        self._counts = design.counts
        self.priors, self.values, self._conditions = hyper.priors, hyper.taken, design.conditions
        self.solver = design.solver(
            Problem(
                [matrix.value for matrix in self._over_conditions],
                [matrix.value for matrix in self._over_time],
                self._noise.value * self._white,
                design.counts,
                output.means,
                output.squares * self._white,
            )
        )

    @property
    def log_likelihood(self) -> float:
        """Of all the samples."""
        # The solver saw only the white share of the replicates' scatter.
        repeats = int(self._counts.sum()) - len(self._counts)
        return self.solver.log_likelihood + 0.5 * repeats * float(np.log(self._white).sum())

    @property
    def residuals(self) -> Floats:
        """(C, T): what the posterior takes for white noise in the means."""
        return self.solver.problem.noise_of_means * self.solver.weights

    def posterior(self, condition: Floats) -> tuple[Floats, Floats]:
        """The mean (T,) and its covariance (T, T) at a (V,) condition."""
        solver, conditions = self.solver, np.concatenate([self._conditions, condition[None]])
        terms = self.covariance.with_condition(condition, conditions)
        cross, own = [row[:-1] for row in terms], [row[-1] for row in terms]
        pairs = zip(cross, solver.problem.over_time, strict=True)
        mean = reduce(add, [row.dot(solver.weights) @ over_time for row, over_time in pairs])
        return mean, solver.covariance(cross, own)

    def derivatives(self) -> tuple[Floats, Floats]:
        """The log likelihood's gradient (P,) and average information (P, P), in `priors` order.

        The average information, ½ αᵀ ∂ᵢM M⁻¹ ∂ⱼM α, stands in for the negative Hessian. It is
        positive semidefinite and costs one solve (Gilmour, Thompson and Cullis, 1995).
        """
        problem, weights = self.solver.problem, self.solver.weights
        row = {name: index for index, name in enumerate(self.priors)}
        traces = np.zeros(len(row))  # tr(M⁻¹ ∂M)
        pulls = np.zeros((len(row), *weights.shape))  # ∂M α
        for term, factors in enumerate(zip(self._over_conditions, self._over_time, strict=True)):
            self._add_term(term, *factors, row, traces, pulls)
        noise_slope = self._noise.partials["noise"]
        slope_of_means = noise_slope * (self._white == 1) / problem.counts[:, None]
        traces[row["noise"]] = np.vdot(self.solver.precision_diagonal(), slope_of_means)
        pulls[row["noise"]] = slope_of_means * weights
        gradient = 0.5 * (pulls.reshape(len(row), -1) @ weights.ravel() - traces)
        whitened = self.solver.whiten(pulls)
        information = 0.5 * whitened @ whitened.T

        # The scatter within replicates depends on the noise alone.
        relative, scatter = noise_slope / self._noise.value, problem.squares / problem.noise
        gradient[row["noise"]] += 0.5 * np.vdot(relative, scatter - (problem.counts[:, None] - 1))
        information[row["noise"], row["noise"]] += 0.5 * np.vdot(relative**2, scatter)
        return gradient, information

    def _add_term(
        self,
        term: int,
        conditions: Dual,
        time: Dual,
        row: Mapping[str, int],
        traces: Floats,
        pulls: Floats,
    ) -> None:
        slopes = time.full_partials()
        by_conditions, by_time = self.solver.traces(term, list(slopes.values()))
        right, left = self.solver.weights @ time.value, conditions.value @ self.solver.weights
        for name, partial in conditions.full_partials().items():
            traces[row[name]] += np.vdot(by_conditions, partial)
            pulls[row[name]] += partial @ right
        for (name, partial), trace in zip(slopes.items(), by_time, strict=True):
            traces[row[name]] += trace
            pulls[row[name]] += left @ partial


def _random_effect_prior(design: Design, output: Output) -> Prior | None:
    """People deviate smoothly, which white noise cannot explain and a trend must not chase.

    It is told from the effect of a variable only by that effect's smoothness, so it goes with the
    trend. Replicates, where there are any, show how large it can be.
    """
    if not design.has_trend:
        return None
    if not design.is_replicated:
        return Prior(math.log(USUAL_RANDOM_EFFECT), 2.0)
    scatter = math.log(output.time_noise.sum() / len(output.time_noise) + NOISE_FLOOR)
    return Prior(scatter - 1.0, 2.0, highest=scatter + 2.0)
