"""Limits on position, velocity, acceleration and jerk."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import InputError, NotFiniteError, quoted

RATES = ("velocity", "acceleration", "jerk")
KINDS = ("position", *RATES)  # in the order of the derivative
_FREE = (-math.inf, math.inf)
_ENDLESS = 1e15  # files hold the largest float where they mean no limit


class Bounds(NamedTuple):
    """(4, D) each: the lowest and highest value of each derivative, infinite where it is free."""

    lower: Floats
    upper: Floats

    @property
    def rates(self) -> Floats:
        """(3, D): the limits on velocity, acceleration and jerk."""
        return self.upper[1:]


@dataclass(frozen=True)
class Limits:
    """Limits by output name, in the output's unit and seconds. An output left out is free.

    Attributes:
        position: the lowest and the highest; either may be infinite.
        velocity: the largest magnitude, above 0.
        acceleration: likewise.
        jerk: likewise.
    """

    position: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    velocity: Mapping[str, float] = field(default_factory=dict)
    acceleration: Mapping[str, float] = field(default_factory=dict)
    jerk: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for kind in KINDS:
            given = {} if getattr(self, kind) is None else getattr(self, kind)
            if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
                raise InputError(f"{kind} limits must map the names of outputs to their limits")
            check = _range if kind == "position" else _magnitude
            object.__setattr__(self, kind, {n: check(kind, n, v) for n, v in given.items()})

    @property
    def names(self) -> tuple[str, ...]:
        """The outputs that have some limit."""
        return tuple({**self.position, **self.velocity, **self.acceleration, **self.jerk})

    def overridden_by(self, other: "Limits") -> "Limits":
        """These limits, but for those that `other` sets."""
        return Limits(*({**getattr(self, kind), **getattr(other, kind)} for kind in KINDS))

    def only(self, names: Iterable[str]) -> "Limits":
        """The limits of these outputs."""
        kept = list(names)
        every = (getattr(self, kind) for kind in KINDS)
        return Limits(*({name: own[name] for name in kept if name in own} for own in every))

    def scaled(self, share: float) -> "Limits":
        """With a share of each velocity, acceleration and jerk limit."""
        rates = ({n: share * v for n, v in getattr(self, kind).items()} for kind in RATES)
        return Limits(self.position, *rates)

    def bounds(self, names: tuple[str, ...]) -> Bounds:
        """The limits as arrays, with a column for each name."""
        lower, upper = zip(*[self.position.get(n, _FREE) for n in names], strict=True)
        kinds = self.velocity, self.acceleration, self.jerk
        highest = np.array([upper, *([own.get(n, math.inf) for n in names] for own in kinds)])
        lowest = -highest
        lowest[0] = lower
        return Bounds(lowest, highest)


def _number(kind: str, name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"the {kind} limit of {quoted(name)} must be a number, not {quoted(value)}"
        ) from None
    if math.isnan(number):
        raise NotFiniteError(f"the {kind} limit of {quoted(name)} must be a number, not nan")
    return number if abs(number) < _ENDLESS else math.copysign(math.inf, number)


def _magnitude(kind: str, name: str, value: Any) -> float:
    number = _number(kind, name, value)
    if number <= 0:
        raise InputError(f"the {kind} limit of {quoted(name)} must be above 0, not {number:g}")
    return number


def _range(kind: str, name: str, pair: Any) -> tuple[float, float]:
    try:
        low, high = pair
    except (TypeError, ValueError):
        raise InputError(
            f"the position limit of {quoted(name)} must be (lowest, highest), not {quoted(pair)}"
        ) from None
    low, high = _number(kind, name, low), _number(kind, name, high)
    if low > high or low == math.inf or high == -math.inf:
        raise InputError(
            f"the position limit of {quoted(name)} leaves no room: from {low:g} to {high:g}"
        )
    return low, high
