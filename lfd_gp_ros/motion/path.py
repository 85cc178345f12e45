"""A smooth curve over phase, before any timing."""

from collections.abc import Mapping
from dataclasses import dataclass

from scipy.interpolate import BSpline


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
    """

    names: tuple[str, ...]
    spline: BSpline
    duration: float
    marks: tuple[float, ...] = ()
    frame: str = ""
    pins: Mapping[str, tuple[float, ...]] | None = None
