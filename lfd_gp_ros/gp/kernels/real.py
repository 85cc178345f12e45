"""The kernels of phase and of real variables: Matérn 5/2, or exp(−r²/2), at r = (x − x′) / ℓ.

Rasmussen and Williams, Gaussian Processes for Machine Learning, 2006, section 4.2.
"""

import math
from collections.abc import Callable

import numpy as np

from lfd_gp_ros import matern
from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.gp.axes import Axis
from lfd_gp_ros.gp.dual import Dual
from lfd_gp_ros.gp.hyperparameters import Hyperparameters, Prior

Kernel = Callable[[Floats, Floats], Dual]

# Below this many sample spacings the samples look independent, which the likelihood rather likes.
_SHORTEST_LENGTH = 0.75
_USUAL_LENGTH = 0.5  # of the taught range: one bend, until the data show more


def squared_exponential(gap: Dual) -> Dual:
    """The correlation at a signed `gap` in length scales."""
    value = np.exp(-0.5 * gap.value**2)
    return gap.chain(value, lambda: -gap.value * value)


def matern52(gap: Dual) -> Dual:
    """The correlation at a signed `gap` in length scales."""
    return gap.chain(matern.matern52(gap.value), lambda: matern.matern52_slope(gap.value))


CORRELATIONS = {"squared_exponential": squared_exponential, "matern52": matern52}


def real_kernel(hyper: Hyperparameters, axis: Axis, kernel: str) -> Kernel:
    """The named kernel, with a length scale of its own."""
    correlation, scale = CORRELATIONS[kernel], inverse_length(hyper, axis) * (1 / axis.extent)
    return lambda a, b: correlation(scale * (a - b))


def inverse_length(hyper: Hyperparameters, axis: Axis) -> Dual:
    """One over the length scale, where the taught range is 1."""
    shortest = math.log(_SHORTEST_LENGTH * axis.spacing)
    prior = Prior(math.log(_USUAL_LENGTH), 1.0, shortest, 4.0)
    return (hyper.take(f"{axis.name}.length", prior) * -1.0).exp()
