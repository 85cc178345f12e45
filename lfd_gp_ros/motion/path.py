"""A smooth curve over phase, before any timing."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats

if TYPE_CHECKING:
    from lfd_gp_ros.motion.kinematics.posture import Posture

Span = tuple[float, float]  # a first and a last phase, which may be equal


@dataclass(frozen=True, eq=False)
class Path:
    """Where a motion goes.

    Attributes:
        names: the D outputs.
        spline: quintic, from phase in [0, 1] to (D,). Quaternion columns keep one sign and are
            close to unit length; they are normalised when sampled.
        duration: in s. At the taught timing, phase is time over this.
        marks: phases, such as via-points', that a trajectory must have a point at.
        frame: the frame of poses; may be empty.
        pins: by output, the marks at which it must not be moved; None if every mark holds all.
        stops: where the arm rests between the two ends, in order.
        grips: where a gripper opens or closes, in order.
        grippers: the outputs that are grippers.
        spread: from (N,) phases to each output's (N,) standard deviation among the
            demonstrations; None if that is not known.
        posture: how the arm was held, if the poses were taught in joints.
    """

    names: tuple[str, ...]
    spline: BSpline
    duration: float
    marks: tuple[float, ...] = ()
    frame: str = ""
    pins: Mapping[str, tuple[float, ...]] | None = None
    stops: tuple[Span, ...] = ()
    grips: tuple[Span, ...] = ()
    grippers: tuple[str, ...] = ()
    spread: Callable[[Floats], Mapping[str, Floats]] | None = None
    posture: "Posture | None" = None

    @property
    def grasps(self) -> tuple[float, ...]:
        """The phases at which a gripper is halfway through opening or closing."""
        return tuple((first + last) / 2 for first, last in self.grips)

    def pins_of(self, name: str) -> tuple[float, ...]:
        """The phases at which an output must not be moved."""
        return self.marks if self.pins is None else self.pins.get(name, ())


def subdivided(spline: BSpline, parts: int, fewest: float = 0.0) -> Floats:
    """Phases from 0 to 1 that follow a spline's detail: each piece is cut into so many equal
    parts, or into more if those would be wider than 1 / `fewest`."""
    knots = np.unique(np.minimum(np.maximum(spline.t, 0.0), 1.0))
    counts = np.maximum(np.ceil((knots[1:] - knots[:-1]) * fewest - 1e-9), parts)
    places = np.concatenate([[0.0], counts.cumsum()])
    return np.interp(np.arange(places[-1] + 1), places, knots)
