"""Hyperparameters by name, each with the prior and bounds that its kernel gives it.

The names are keys of stored files, and so never change.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lfd_gp_ros.gp.dual import Dual

RANDOM_EFFECT = "stray"  # the name of its variance


class Prior(NamedTuple):
    """A normal prior with bounds, on the unconstrained scale: a logarithm or a logit."""

    mean: float
    std: float
    lowest: float = -18.0
    highest: float = 12.0


class Hyperparameters:
    """Hands values to the kernels being built, and notes them in `priors` and `taken`."""

    def __init__(self, values: Mapping[str, float], *, differentiate: bool = False) -> None:
        self._values = values
        self._differentiate = differentiate
        self.priors: dict[str, Prior] = {}
        self.taken: dict[str, float] = {}

    def take(self, name: str, prior: Prior) -> Dual:
        """The named value, or else the prior's mean, within the prior's bounds."""
        self.priors[name] = prior
        value = self._values.get(name, prior.mean)
        if not prior.lowest <= value <= prior.highest:
            value = min(max(value, prior.lowest), prior.highest)
        self.taken[name] = value
        return Dual(value, {name: 1.0}) if self._differentiate else Dual(value)


class StackedHyperparameters(Hyperparameters):
    """Those of D outputs, each (D, 1, 1), so that one call of a kernel gives all D matrices."""

    def __init__(self, outputs: Sequence[Mapping[str, float]]) -> None:
        super().__init__({})
        self._outputs = [Hyperparameters(values) for values in outputs]

    def take(self, name: str, prior: Prior) -> Dual:
        """The named value of every output."""
        values = [own.take(name, prior).value for own in self._outputs]
        return Dual(np.reshape(values, (-1, 1, 1)))
