"""The posterior at each phase on its own, of all outputs together: what a request needs.

    μ = k*ᵀ M⁻¹ ȳ        σ² = k** − k*ᵀ M⁻¹ k*

Rasmussen and Williams, Gaussian Processes for Machine Learning, 2006, equations 2.25 and 2.26.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.gp.covariance import Covariance
from lfd_gp_ros.gp.hyperparameters import StackedHyperparameters
from lfd_gp_ros.gp.likelihood import Design
from lfd_gp_ros.gp.solvers.interface import Solver


class Marginals:
    """Of D outputs, from the hyperparameters and the solver of each."""

    def __init__(
        self, design: Design, values: Sequence[Mapping[str, float]], solvers: Sequence[Solver]
    ) -> None:
        self._conditions, self._solvers = design.conditions, solvers
        hyper = StackedHyperparameters(values)
        self._covariance = Covariance(hyper, design.time, design.axes, design.options)
        # (D, terms, C, T): what each covariance with a taught condition adds to the mean.
        self._effects = np.array(
            [[own.weights @ over_time for over_time in own.problem.over_time] for own in solvers]
        )

    def at(self, condition: Floats) -> tuple[Floats, Floats]:
        """The mean and its variance, each (T, D), at a (V,) condition."""
        query = condition[None]
        terms = self._covariance.over_conditions(query, np.concatenate([self._conditions, query]))
        rows = np.concatenate([term.value for term in terms], axis=1)
        cross, own = rows[:, :, :-1], rows[:, :, -1].tolist()
        variances = [solver.variance(cross[n], own[n]) for n, solver in enumerate(self._solvers)]
        return np.einsum("dkc,dkct->td", cross, self._effects), np.array(variances).T
