"""Bending a path back inside its position limits.

A spline stays within the range of its coefficients. So a position limit is an inequality on each of
them, which `deformation` meets by the least smooth change that leaves the path's pins alone.
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import LimitError, quoted
from lfd_gp_ros.motion.checking import POSITION_SLACK
from lfd_gp_ros.motion.deformation.inequalities import Inequalities, least_change
from lfd_gp_ros.motion.deformation.modes import sites_of, window
from lfd_gp_ros.motion.limits import Bounds
from lfd_gp_ros.motion.path import Path, subdivided

_MARGIN = 1e-4  # of the output's travel, kept from a limit, as quintics between points stray
_MOST_OF_TRAVEL = 0.25  # a larger bend would make it another motion...
_MOST_OF_RANGE = 0.02  # ...unless it is this small beside the room between the limits
_SWING = 3.0  # times the excess; a bend that must swing further is fighting a via-point


def confined(path: Path, bounds: Bounds) -> tuple[Path, tuple[str, ...]]:
    """The path inside the position limits, and a warning for each output that had to be bent."""
    spline, lower, upper = path.spline, bounds.lower[0], bounds.upper[0]
    outside = (spline.c < lower - POSITION_SLACK) | (spline.c > upper + POSITION_SLACK)
    if not outside.any():
        return path, ()
    phases = subdivided(spline, 32)
    positions, coefficients, warnings = spline(phases), spline.c.copy(), []
    for column in np.flatnonzero(outside.any(axis=0)).tolist():
        name, own, low, high = (
            path.names[column],
            positions[:, column],
            lower[column],
            upper[column],
        )
        beyond = np.maximum(low - own, own - high)
        worst = int(np.argmax(beyond))
        if beyond[worst] + np.abs(np.diff(own, 2)).max() / 8 <= POSITION_SLACK:
            continue
        pins = np.array(path.pins_of(name))
        for pin, held in zip(pins, spline(pins)[:, column], strict=True):
            if (off := max(low - held, held - high)) > POSITION_SLACK:
                raise LimitError(f"{_leaving(name, low, high, off, pin)}, at a via-point")
        leaving = _leaving(name, low, high, max(beyond[worst], 0.0), phases[worst])
        room = high - low if np.isfinite(high - low) else np.abs(own).max()
        if beyond[worst] > max(_MOST_OF_TRAVEL * np.ptp(own), _MOST_OF_RANGE * room):
            raise LimitError(f"{leaving}, which is too far to bend it back")
        bent = _bent(path, column, low, high)
        if bent is None:
            raise LimitError(f"{leaving}, and a via-point keeps it from bending back")
        coefficients[:, column] = bent
        if beyond[worst] > POSITION_SLACK:
            warnings.append(f"{leaving}, so it was bent back inside")
    bent_spline = BSpline.construct_fast(spline.t, coefficients, spline.k)
    return replace(path, spline=bent_spline), tuple(warnings)


def _leaving(name: str, low: float, high: float, by: float, phase: float) -> str:
    return (
        f"{quoted(name)} would leave its position limit of {low:g} to {high:g} by {by:.3g}"
        f" at phase {phase:.3f}"
    )


def _bent(path: Path, column: int, low: float, high: float) -> Floats | None:
    """One output's new coefficients. Its ends, grasps and slopes at pins are kept if possible."""
    spline, name = path.spline, path.names[column]
    own = spline.c[:, column]
    if low == high or name in path.grippers:  # a gripper keeps its timing, and only its level moves
        clipped = np.clip(own, low, high)
        if low == high or _keeps_pins(path, column, clipped):
            return clipped
    pins, ends, grasps = np.array(path.pins_of(name)), np.array([0.0, 1.0]), np.array(path.grasps)
    ends, grasps = (
        phases[np.clip(at := spline(phases)[:, column], low, high) == at]
        for phases in (ends, grasps)
    )
    held = np.concatenate([pins, ends, grasps])
    margins = np.full(len(own), _MARGIN * min(np.ptp(own), high - low))
    for phase in held:
        margins[window(spline, phase, phase)[0]] = 0.0
    bounds = np.concatenate([low + margins - own, own + margins - high])
    furthest = _SWING * bounds.max()
    sides, rows = np.divmod(np.flatnonzero(bounds > -furthest), len(own))
    gradients = np.outer(1.0 - 2 * sides, np.arange(len(path.names)) == column)
    sites = sites_of(spline.t, spline.k)
    inequalities = Inequalities(sites[rows], gradients, bounds[bounds > -furthest])
    none = pins[:0]
    for holds in ((held, pins), (np.append(pins, ends), none), (pins, none)):
        change = least_change(path, inequalities, [holds] * len(path.names), of_coefficients=True)
        if change is not None and np.abs(change).max() <= furthest:
            bent = np.clip(own + change[:, column], low, high)  # only rounding is left to take off
            if _keeps_pins(path, column, bent):
                return bent
    return None


def _keeps_pins(path: Path, column: int, coefficients: Floats) -> bool:
    spline, own = path.spline, path.spline.c[:, column]
    change = BSpline.construct_fast(spline.t, coefficients - own, spline.k)
    moved = np.abs(change(path.pins_of(path.names[column])))
    return bool((moved <= 1e-7 * np.ptp(own) + POSITION_SLACK).all())
