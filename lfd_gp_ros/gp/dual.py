"""Arrays that carry their exact derivatives, so that each kernel's formula is written once."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.special import ndtr

from lfd_gp_ros.arrays import Floats

Partials = Mapping[str, Any]
_CONSTANT: Partials = {}


class Dual:
    """A value, and its derivative by each hyperparameter that it depends on.

    Derivatives broadcast against the value. With none, this is plain arithmetic.
    """

    __slots__ = ("partials", "value")
    __array_ufunc__ = None  # so that `array * dual` comes here

    def __init__(self, value: Any, partials: Partials = _CONSTANT) -> None:
        self.value = value
        self.partials = partials

    def __add__(self, other: "Dual | Floats | float") -> "Dual":
        if not isinstance(other, Dual):
            return Dual(self.value + other, self.partials)
        if not other.partials:
            return Dual(self.value + other.value, self.partials)
        return Dual(self.value + other.value, _summed(self.partials, other.partials))

    def __mul__(self, other: "Dual | Floats | float") -> "Dual":
        if not isinstance(other, Dual):
            return Dual(self.value * other, self.partials and self._scaled(other))
        if not (self.partials or other.partials):
            return Dual(self.value * other.value)
        partials = _summed(self._scaled(other.value), other._scaled(self.value))
        return Dual(self.value * other.value, partials)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: "Dual | Floats | float") -> "Dual":
        if not isinstance(other, Dual):
            return Dual(self.value - other, self.partials)
        return Dual(self.value - other.value, _summed(self.partials, other._scaled(-1.0)))

    def __rsub__(self, other: Floats | float) -> "Dual":
        return Dual(other - self.value, self.partials and self._scaled(-1.0))

    def __pow__(self, power: float) -> "Dual":
        return self.chain(self.value**power, lambda: power * self.value ** (power - 1))

    def chain(self, value: Any, slope: Callable[[], Any]) -> "Dual":
        """An elementwise function's `value` here. Its `slope` is worked out only if needed."""
        return Dual(value, self.partials and self._scaled(slope()))

    def map(self, linear: Callable[[Floats], Any]) -> "Dual":
        """The image under a linear function, such as indexing or summing."""
        partials = {name: linear(partial) for name, partial in self.full_partials().items()}
        return Dual(linear(self.value), partials)

    def full_partials(self) -> dict[str, Floats]:
        """The derivatives, each with the value's shape."""
        shape = np.shape(self.value)
        return {
            name: partial if np.shape(partial) == shape else np.broadcast_to(partial, shape)
            for name, partial in self.partials.items()
        }

    def exp(self) -> "Dual":
        value = _exp(self.value)
        return Dual(value, self.partials and self._scaled(value))

    def sigmoid(self) -> "Dual":
        value = 1 / (1 + _exp(-self.value))
        return self.chain(value, lambda: value * (1 - value))

    def cos(self) -> "Dual":
        return self.chain(np.cos(self.value), lambda: -np.sin(self.value))

    def normal_cdf(self) -> "Dual":
        return self.chain(ndtr(self.value), lambda: np.exp(-(self.value**2) / 2) / _ROOT_TWO_PI)

    def _scaled(self, factor: Any) -> Partials:
        return {name: partial * factor for name, partial in self.partials.items()}


_ROOT_TWO_PI = np.sqrt(2 * np.pi)


def _exp(value: Any) -> Any:
    """A float stays a plain one, whose arithmetic is quicker than a NumPy scalar's."""
    return math.exp(value) if isinstance(value, float) else np.exp(value)


def _summed(first: Partials, second: Partials) -> Partials:
    if not first or not second:
        return first or second
    shared = {name: first[name] + second[name] for name in first if name in second}
    return {**first, **second, **shared}
