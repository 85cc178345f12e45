"""Clocks, which give the phase at each time, from rest to rest."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats

Reading = tuple[Floats, Floats, Floats]  # the phase, and its first two derivatives by time


class Clock(Protocol):
    """Rises from 0 to 1 in `duration` s, with no speed or acceleration at either end."""

    @property
    def duration(self) -> float: ...

    def __call__(self, times: Floats) -> Reading: ...

    def stretched(self, factor: float) -> "Clock": ...


@dataclass(frozen=True)
class EvenClock:
    """Phase is time over duration, but for a ramp at either end that makes up for its own delay.

    In a ramp the phase is the quintic from rest that joins the even clock with no acceleration.

    Attributes:
        duration: in s.
        ramps: the shares of the duration that the first and the last ramp take.
    """

    duration: float
    ramps: tuple[float, float]

    def __call__(self, times: Floats) -> Reading:
        even = times / self.duration
        late = even > 0.5
        ramp = np.where(late, -self.ramps[1], self.ramps[0])  # the last one runs backwards
        gone = np.minimum((even - late) / ramp, 1.0)
        left = 1 - gone
        both, square = gone * left, left * left
        return (
            even - ramp * both * square * (1 + 3 * gone),
            (1 - square * (1 + gone * (2 - 15 * gone))) / self.duration,
            both * (3 - 5 * gone) / (ramp * (self.duration**2 / 12)),
        )

    def is_even_at(self, phases: Iterable[float]) -> bool:
        """Whether none of the phases is in a ramp."""
        return all(self.ramps[0] <= phase <= 1 - self.ramps[1] for phase in phases)

    def stretched(self, factor: float) -> "EvenClock":
        return EvenClock(self.duration * factor, self.ramps)


class SmoothedClock:
    """A quartic spline, so with continuous jerk, that follows (K,) phases `step` s apart.

    Its speed and acceleration are local means of theirs, and it takes three steps longer.
    """

    def __init__(self, phases: Floats, step: float) -> None:
        self._phases, self._step = phases, step
        self.duration = (len(phases) + 2) * step
        coefficients = np.concatenate([np.zeros(3), phases, np.ones(3)])
        knots = np.arange(-4, len(coefficients) + 1) * step
        self.spline = BSpline.construct_fast(knots, coefficients, 4)

    def __call__(self, times: Floats) -> Reading:
        return self.spline(times), self.spline(times, 1), self.spline(times, 2)

    def stretched(self, factor: float) -> "SmoothedClock":
        return SmoothedClock(self._phases, self._step * factor)
