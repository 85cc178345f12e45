"""A trajectory that is clear: the path's own, or that of a modest bend, or else a refusal."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import CollisionError, LimitError, ViaPointError, listed, quoted
from lfd_gp_ros.motion.collision.detours import Detours
from lfd_gp_ros.motion.collision.proximity import Proximity
from lfd_gp_ros.motion.collision.sweep import RESOLUTION, escaping, first_hit
from lfd_gp_ros.motion.deformation import Inequalities, deformed
from lfd_gp_ros.motion.excerpts import phase_at
from lfd_gp_ros.motion.limits import Limits
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.motion.trajectory import Trajectory


class Cleared(NamedTuple):
    """A trajectory that is clear, and its path if that had to be bent."""

    trajectory: Trajectory
    bent: Path | None = None


def kept_clear(
    path: Path,
    proximity: Proximity | None,
    timed: Callable[[Path], Trajectory],
    limits: Limits | None = None,
    *,
    since: float | None = None,
) -> Cleared:
    """The path's trajectory if that is clear, and else that of a modest bend, with a warning.

    The start, the goal, grasps and via-points do not move.

    Args:
        path: in the proximity's outputs.
        proximity: what must be kept apart; None if nothing.
        timed: makes a trajectory of any such path.
        limits: whose position limits a bend keeps.
        since: for a motion under way, the time in s up to which `timed` keeps it as it was.

    Raises:
        CollisionError: with the link, the obstacle and the phase.
    """
    if proximity is None:
        return Cleared(timed(path))
    trajectory, clearances, start = timed(path), proximity.clearances, 0.0
    if since is not None:
        place, start = sample(trajectory, since).positions, phase_at(trajectory, since)
        clearances = escaping(proximity, place)
    hit = first_hit(proximity, trajectory, clearances, since=since or 0.0)
    if hit is None:
        return Cleared(replace(trajectory, warnings=trajectory.warnings + proximity.warnings))
    if since is not None and start > 0:
        path = _through(path, start, place) or path
    detours = Detours(path, proximity, clearances, start, limits or Limits())
    others = listed(map(quoted, sorted({hit.other, *detours.in_the_way})))
    for bent, shift in detours:
        with suppress(LimitError, ViaPointError):
            trajectory = timed(bent)
            if not first_hit(proximity, trajectory, clearances, since=since or 0.0):
                remark = f"the path was bent by up to {shift:.3g} to keep clear of {others}"
                warnings = (*trajectory.warnings, *[remark] * (shift > 0), *proximity.warnings)
                return Cleared(replace(trajectory, warnings=warnings), bent)
    raise CollisionError(f"{hit}, and no modest bend of the path is clear")


def _through(path: Path, phase: float, place: Floats) -> Path | None:
    """The path by way of where the arm will be, which may be off it, on an earlier bend."""
    offsets, units = place - path.spline(phase), np.eye(len(place))
    offsets[[name in path.grippers for name in path.names]] = 0.0
    bounds = np.concatenate([offsets, -offsets]) - RESOLUTION
    return deformed(
        path, Inequalities(np.full(len(bounds), phase), np.vstack([units, -units]), bounds)
    )
