"""The kernels of integer variables: k(W(s) − W(s′)) with a real kernel, or cos β(W(s) − W(s′)).

The warping W never falls (Roustant et al., "Group Kernels for Gaussian Process Metamodels with
Categorical Inputs", SIAM/ASA JUQ 2020).
"""

import math
from collections.abc import Callable

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.gp.axes import Axis
from lfd_gp_ros.gp.dual import Dual
from lfd_gp_ros.gp.hyperparameters import Hyperparameters, Prior
from lfd_gp_ros.gp.kernels.real import CORRELATIONS, Kernel, inverse_length, real_kernel
from lfd_gp_ros.gp.options import ModelOptions

# Non-decreasing, and takes the lowest value taught to 0 and the highest to 1.
Warp = Callable[[Floats], Dual]

_MOST_PIECES = 8  # each is a hyperparameter
_SMALLEST_LOGARITHM_ARGUMENT = 1e-9


def integer_kernel(hyper: Hyperparameters, axis: Axis, options: ModelOptions) -> Kernel:
    """The kernel that the options ask for."""
    if options.warping == "linear" and options.integer_kernel == "real":
        return real_kernel(hyper, axis, options.kernel)
    warp = WARPINGS[options.warping](hyper, axis)
    if options.integer_kernel == "cosine":
        # One step is held back, so that the taught values map into [0, β), with β in (0, π).
        widest = math.pi * axis.extent / (axis.extent + 1)
        scale = hyper.take(f"{axis.name}.angle", Prior(0.0, 1.5)).sigmoid() * widest
        return lambda a, b: ((warp(a) - warp(b)) * scale).cos()
    correlation, scale = CORRELATIONS[options.kernel], inverse_length(hyper, axis)
    return lambda a, b: correlation((warp(a) - warp(b)) * scale)


def _linear(_: Hyperparameters, axis: Axis) -> Warp:
    lowest, extent = axis.levels[0], axis.extent
    return lambda values: Dual((values - lowest) / extent)


def _piecewise(hyper: Hyperparameters, axis: Axis) -> Warp:
    """Linear between taught values, with a slope for each piece. The outer pieces run on."""
    steps = len(axis.levels) - 1
    knots = axis.levels[np.linspace(0, steps, min(steps, _MOST_PIECES) + 1).round().astype(int)]
    starts, ends = np.r_[-np.inf, knots[1:-1]], np.r_[knots[1:-1], np.inf]
    slopes = [
        hyper.take(f"{axis.name}.slope{piece}", Prior(0.0, 1.0, -4.0, 4.0)).exp()
        for piece in range(len(starts))
    ]

    def rise(values: Floats) -> Dual:
        pieces = zip(slopes, starts, ends, knots[:-1], strict=True)
        rises = (slope * (np.clip(values, start, end) - knot) for slope, start, end, knot in pieces)
        return sum(rises, Dual(0.0))

    return _normalised(rise, axis)


def _normal(hyper: Hyperparameters, axis: Axis) -> Warp:
    return _cdf(hyper, axis, lambda values: (values - axis.levels[0]) / axis.extent)


def _lognormal(hyper: Hyperparameters, axis: Axis) -> Warp:
    shift = max(0.0, 1 - axis.levels[0])  # values below 1 have no useful logarithm
    lowest, highest = np.log(axis.levels[[0, -1]] + shift)

    def position(values: Floats) -> Floats:
        logarithm = np.log(np.maximum(values + shift, _SMALLEST_LOGARITHM_ARGUMENT))
        return (logarithm - lowest) / (highest - lowest)

    return _cdf(hyper, axis, position)


def _cdf(hyper: Hyperparameters, axis: Axis, position: Callable[[Floats], Floats]) -> Warp:
    """A normal CDF of `position`, which runs from 0 to 1 over the taught range."""
    middle = hyper.take(f"{axis.name}.middle", Prior(0.5, 0.3, 0.0, 1.0))
    steepness = hyper.take(f"{axis.name}.steepness", Prior(0.5, 1.0, -2.0, 3.0)).exp()
    return _normalised(lambda values: ((position(values) - middle) * steepness).normal_cdf(), axis)


def _normalised(rise: Warp, axis: Axis) -> Warp:
    lowest = rise(axis.levels[0])
    scale = (rise(axis.levels[-1]) - lowest) ** -1
    return lambda values: (rise(values) - lowest) * scale


WARPINGS = {"linear": _linear, "piecewise": _piecewise, "normal": _normal, "lognormal": _lognormal}
