"""Bending a path back inside its position limits.

A spline stays within the range of its coefficients. They are moved inside by the smallest smooth
change, as a Matérn kernel measures it, that leaves the path as it was at its pins.
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import LimitError, quoted
from lfd_gp_ros.motion.checking import POSITION_SLACK
from lfd_gp_ros.motion.limits import Bounds
from lfd_gp_ros.motion.path import Path

_WIDTH = 0.08  # of a bend, in phase
_MARGIN = 1e-4  # of the output's travel, that is kept from a limit
_MOST_OF_TRAVEL = 0.25  # a larger bend would make it another motion...
_MOST_OF_RANGE = 0.02  # ...unless it is this small beside the room between the limits
_ROUNDS = 20


def confined(path: Path, bounds: Bounds) -> tuple[Path, tuple[str, ...]]:
    """The path inside the position limits, and a warning for each output that had to be bent."""
    spline, lower, upper = path.spline, bounds.lower[0], bounds.upper[0]
    outside = (spline.c < lower - POSITION_SLACK) | (spline.c > upper + POSITION_SLACK)
    if not outside.any():
        return path, ()
    knots = np.unique(spline.t)
    phases = np.interp(np.arange(32 * len(knots) - 31) / 32, np.arange(len(knots)), knots)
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
        pins = np.array(path.marks if path.pins is None else path.pins.get(name, ()))
        for pin, held in zip(pins, spline(pins)[:, column], strict=True):
            if (off := max(low - held, held - high)) > POSITION_SLACK:
                raise LimitError(f"{_leaving(name, low, high, off, pin)}, at a via-point")
        leaving = _leaving(name, low, high, max(beyond[worst], 0.0), phases[worst])
        room = high - low if np.isfinite(high - low) else np.abs(own).max()
        if beyond[worst] > max(_MOST_OF_TRAVEL * np.ptp(own), _MOST_OF_RANGE * room):
            raise LimitError(f"{leaving}, which is too far to bend it back")
        bent = _bent(spline, column, low, high, pins)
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


def _bent(spline: BSpline, column: int, low: float, high: float, pins: Floats) -> Floats | None:
    """One output's new coefficients. Its ends, and slopes at the pins, are kept if they can be."""
    own = spline.c[:, column]
    if low == high:
        return np.full_like(own, low)
    basis = BSpline.construct_fast(spline.t, np.eye(len(own)), spline.k)
    sites = np.convolve(spline.t[1:-1], np.ones(spline.k), "valid") / spline.k
    apart = np.sqrt(5) * np.abs(sites[:, None] - sites) / _WIDTH
    kernel = (1 + apart + apart**2 / 3) * np.exp(-apart) + 1e-9 * np.eye(len(own))
    values = basis(pins)
    with_ends = np.concatenate(
        [values, basis([0.0, 1.0])[(low <= own[[0, -1]]) & (own[[0, -1]] <= high)]]
    )
    margin = _MARGIN * min(np.ptp(own), high - low) * ~with_ends.any(axis=0)
    furthest = 3 * max(low - own.min(), own.max() - high, margin.max())
    for held in (np.concatenate([with_ends, _WIDTH * basis(pins, 1)]), with_ends, values):
        cross = held @ kernel
        free = kernel - cross.T @ np.linalg.pinv(cross @ held.T, 1e-13, hermitian=True) @ cross
        change = _least_change(free, low + margin - own, high - margin - own)
        if change is not None and np.abs(change).max() <= furthest:
            bent = np.clip(own + change, low, high)  # only rounding is left to take off
            if (np.abs(values @ (bent - own)) <= 1e-7 * np.ptp(own) + POSITION_SLACK).all():
                return bent
    return None


def _least_change(kernel: Floats, least: Floats, most: Floats) -> Floats | None:
    """The change between `least` and `most` that is likeliest under the kernel, by its dual."""
    needs = np.concatenate([least, -most])
    tolerance = 1e-6 * needs.max()
    change, active = np.zeros(len(least)), np.zeros(len(needs), bool)
    for _ in range(_ROUNDS):
        unmet = ~active & (needs - np.concatenate([change, -change]) > tolerance)
        if not unmet.any():
            return change
        active |= unmet
        sides, rows = np.divmod(np.flatnonzero(active), len(least))
        signs = 1.0 - 2 * sides
        pulls = kernel[:, rows] * signs
        try:
            root = cholesky(pulls[rows] * signs[:, None] + 1e-12 * np.eye(len(rows)))
            target = solve_triangular(root, needs[active] / needs.max(), trans="T")
            change = pulls @ nnls(root, target, maxiter=30 * len(rows))[0] * needs.max()
        except (np.linalg.LinAlgError, RuntimeError):
            return None
    return None
