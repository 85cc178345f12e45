"""The Matérn 5/2 correlation, k(r) = (1 + d + d²/3) e⁻ᵈ with d = √5 |r|.

Rasmussen and Williams, Gaussian Processes for Machine Learning, 2006, equation 4.17. Its draws are
twice differentiable, as a motion with finite acceleration is.
"""

import math

import numpy as np

from lfd_gp_ros.arrays import Floats

DECAY = math.sqrt(5)  # per length scale


def matern52(gaps: Floats) -> Floats:
    """The correlation at `gaps` of any shape and sign, in length scales."""
    distance = DECAY * np.abs(gaps)
    return (1.0 + distance + distance * distance / 3.0) * np.exp(-distance)


def matern52_slope(gaps: Floats) -> Floats:
    """The derivative of `matern52` by its `gaps`."""
    distance = DECAY * np.abs(gaps)
    return -5 / 3 * gaps * (1.0 + distance) * np.exp(-distance)
