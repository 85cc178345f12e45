"""The array types of the package, and the check that turns a user's numbers into one."""

from math import isfinite

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lfd_gp_ros.errors import InputError, NotFiniteError

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]


def finite_array(what: str, numbers: ArrayLike) -> Floats:
    """`numbers` as float64, without a copy where they already are."""
    try:
        array = np.asarray(numbers, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be numbers, in rows of equal length") from None
    if not (np.isfinite(array).all() if array.ndim else isfinite(array)):
        finite = np.isfinite(array)
        where = f" at index {np.argwhere(~finite)[0].tolist()}" if array.ndim else ""
        raise NotFiniteError(f"{what} must be finite, but holds {array[~finite][0]}{where}")
    return array
