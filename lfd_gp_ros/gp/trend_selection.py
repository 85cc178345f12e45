"""Decides how much of the difference between conditions their numeric variables explain.

The marginal likelihood gives every mode of phase an equal vote, and most modes hold only the
teacher's small wobbles. With few conditions these outvote the one or two modes that a variable
really moves, and a plain trend is taken for chance. Here whole curves are compared instead, so
that each mode counts by its size, as it does in the error of a path.

With contrasts A between conditions, V = Aᵀ K A and G the mean over phase of Aᵀ ȳ ȳᵀ A, it maximises
−(ν/2) (log |V| + tr V⁻¹ G), plus the like term of the replicates' scatter. That is the restricted
likelihood (Patterson and Thompson, Biometrika 1971), with a curve counted as ν numbers.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.gp.covariance import Covariance
from lfd_gp_ros.gp.hyperparameters import RANDOM_EFFECT, Hyperparameters, Prior
from lfd_gp_ros.gp.likelihood import NOISE_FLOOR, USUAL_RANDOM_EFFECT, Design
from lfd_gp_ros.gp.search import maximise

_LOOKS = 2.0  # independent numbers that one smooth curve is worth; with 1, weak trends are lost
_EVIDENCE = 1.5  # in log posterior, by which a curved dependence must beat a straight one
_UNSEEN_CURVATURE = 0.2  # of the random effect's variance: it would not have shown
_BOW = 4.0  # a curve's variance, over what a straight line leaves of it
# In log posterior. Small, as the search creeps while it rules out a variable that does nothing.
_NEGLIGIBLE_GAIN = 0.05

# Logarithms of shares of a standardised output's variance: 5% for a variable's effect and 0.1% for
# the teacher's scatter, each give or take a factor of 20.
_SLOPE = Prior(-3.0, 3.0)
_NONLINEAR = Prior(-3.0, 3.0)
_SCATTER = Prior(-7.0, 3.0, lowest=math.log(NOISE_FLOOR))
_NOTHING = _NONLINEAR.lowest


class _Curves(NamedTuple):
    """K contrasts between conditions, their (K, K) mean products, and the replicates' scatter."""

    contrasts: Floats
    gram: Floats
    scatter: float


def generalised(
    design: Design, means: Floats, squares: Floats, values: dict[str, float]
) -> dict[str, float]:
    """`values`, with those of the numeric variables learnt again from (C, T) curves."""
    if RANDOM_EFFECT not in values or design.options.composition == "sum":
        return values
    contrasts = _contrasts(design)
    if not contrasts.size:
        return values
    rows = contrasts.T @ means
    curves = _Curves(contrasts, rows @ rows.T / rows.shape[1], float(squares.mean(axis=1).sum()))
    numeric = [f"{axis.name}." for axis in design.axes if axis.kind != "categorical"]
    relearnt = ("slope", "nonlinear", RANDOM_EFFECT, *numeric)
    held = {name: value for name, value in values.items() if not name.startswith(relearnt)}
    likelihood = partial(_CurveLikelihood, design, curves)
    without_curves = partial(likelihood, held | {"nonlinear": _NOTHING})
    straight, straight_height = maximise(without_curves, {}, _NEGLIGIBLE_GAIN)
    spare = contrasts.shape[1] - len(numeric)
    can_tell = spare > 1 or (spare == 1 and design.is_replicated)
    if can_tell:
        # Not from the line's scatter: where that has swallowed a sharp bend, the search stays.
        start = straight.values | {
            RANDOM_EFFECT: min(straight.values[RANDOM_EFFECT], _SCATTER.mean)
        }
        curved, height = maximise(partial(likelihood, held), start, _NEGLIGIBLE_GAIN)
        if height > straight_height + _EVIDENCE:
            return values | curved.values
    scatter = math.exp(straight.values[RANDOM_EFFECT])
    # One residual cannot tell a curve from chance. What no teacher would deviate by is a curve.
    random_effect = (
        scatter if can_tell or design.is_replicated else min(scatter, USUAL_RANDOM_EFFECT)
    )
    nonlinear = (
        math.log(_UNSEEN_CURVATURE * random_effect + _BOW * (scatter - random_effect))
        - held["variance"]
    )
    return (
        values | straight.values | {RANDOM_EFFECT: math.log(random_effect), "nonlinear": nonlinear}
    )


def _contrasts(design: Design) -> Floats:
    """(C, K), orthonormal: the differences between conditions that share all their categories."""
    columns = [axis.column for axis in design.axes if axis.kind == "categorical"]
    categories = design.conditions[:, columns]
    return null_space((categories[:, None] == categories).all(axis=2).astype(float))


class _CurveLikelihood:
    """Of the contrasts, as a function of the hyperparameters that are not `held`."""

    def __init__(
        self,
        design: Design,
        curves: _Curves,
        held: Mapping[str, float],
        values: Mapping[str, float],
    ) -> None:
        own = {
            name: prior._replace(mean=prior.mean - held["variance"])
            for name, prior in (("slope", _SLOPE), ("nonlinear", _NONLINEAR))
        }
        start = {name: prior.mean for name, prior in own.items()}
        hyper = Hyperparameters({**start, **values, **held}, differentiate=True)
        covariance = Covariance(hyper, None, design.axes, design.options)
        random_effect = hyper.take(RANDOM_EFFECT, _SCATTER).exp()
        self._matrix = covariance.over_conditions(design.conditions, design.conditions)[0]
        self._matrix += random_effect * design.random_effect_of_means
        self.priors = {k: own.get(k, prior) for k, prior in hyper.priors.items() if k not in held}
        self.values = {name: hyper.taken[name] for name in self.priors}
        lower = np.linalg.cholesky(curves.contrasts.T @ self._matrix.value @ curves.contrasts)
        inverse = np.linalg.inv(lower)
        self._whitening = inverse @ curves.contrasts.T
        self._gram = inverse @ curves.gram @ inverse.T
        self._repeats, self._scatter = (
            int((design.counts - 1).sum()),
            curves.scatter / random_effect.value,
        )
        between = 2 * np.log(np.diagonal(lower)).sum() + np.trace(self._gram)
        within = self._repeats * math.log(random_effect.value) + self._scatter
        self.log_likelihood = float(-_LOOKS / 2 * (between + within))

    def derivatives(self) -> tuple[Floats, Floats]:
        """The gradient (P,) and the Fisher information (P, P), in `priors` order."""
        partials = self._matrix.full_partials()
        slopes = self._whitening @ np.array([partials[k] for k in self.priors]) @ self._whitening.T
        flat = slopes.reshape(len(slopes), -1)
        gradient, information = flat @ (self._gram - np.eye(len(self._gram))).ravel(), flat @ flat.T
        random_effect = list(self.priors).index(RANDOM_EFFECT)
        gradient[random_effect] += self._scatter - self._repeats
        information[random_effect, random_effect] += self._repeats
        return _LOOKS / 2 * gradient, _LOOKS / 2 * information
