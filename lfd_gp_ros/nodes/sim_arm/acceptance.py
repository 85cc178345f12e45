"""The rules by which joint_trajectory_controller rejects a `JointTrajectory`.

Like the controller, they look neither for NaN nor at limits or the distance to the first point.
"""

from collections.abc import Sequence
from typing import Any

_AT_REST = 1.19e-7  # float32's epsilon


def seconds(stamp: Any) -> float:
    """A `Time` or `Duration` message in s."""
    return stamp.sec + stamp.nanosec * 1e-9


def rejection(
    message: Any, joints: Sequence[str], *, now: float = 0.0, allow_partial: bool = False
) -> str | None:
    """Why a controller of `joints` would reject the message at `now` s; None if it would not."""
    names = list(message.joint_names)
    if not names:
        return "there are no joint names"
    if len(names) != len(joints) and not allow_partial:
        return f"it has {len(names)} joints, and the controller {len(joints)}"
    if unknown := [name for name in names if name not in joints]:
        return f"the controller has no joint {unknown[0]!r}"
    if not message.points:
        return "there are no points"
    last = message.points[-1]
    if any(abs(velocity) > _AT_REST for velocity in last.velocities):
        return "the last point's velocity is not zero"
    start = seconds(message.header.stamp)
    if start and start + seconds(last.time_from_start) < now:
        return "it ends in the past"
    return _rejection_of_points(message.points, len(names))


def _rejection_of_points(points: Sequence[Any], width: int) -> str | None:
    before = None
    for index, point in enumerate(points):
        time = point.time_from_start.sec * 10**9 + point.time_from_start.nanosec
        if before is not None and time <= before:
            return f"point {index} is not later than the one before"
        before = time
        if len(point.positions) != width:
            return f"point {index} has {len(point.positions)} positions for {width} joints"
        for field in ("velocities", "accelerations"):
            if len(getattr(point, field)) not in (0, width):
                return f"point {index} has {len(getattr(point, field))} {field} for {width} joints"
        if len(point.effort):
            return f"point {index} has efforts"
    return None
