"""What of a skill is checked against obstacles: the whole arm, its positions, or nothing."""

from collections.abc import Iterable

from lfd_gp_ros.errors import InputError, listed, quoted
from lfd_gp_ros.motion.collision.arm import Arm
from lfd_gp_ros.motion.collision.obstacles import Obstacle, checked_clearance, scene_of
from lfd_gp_ros.motion.collision.points import point_proximity, points_of
from lfd_gp_ros.motion.collision.proximity import Proximity
from lfd_gp_ros.motion.outputs.coordinates import Coordinates


def proximity_of(
    coordinates: Coordinates,
    frame: str,
    obstacles: Iterable[Obstacle],
    clearance: float,
    arm: Arm | None,
) -> Proximity | None:
    """For a skill in `frame`, which may be empty; None if there is nothing to keep clear of."""
    scene, clearance, warnings = scene_of(obstacles), checked_clearance(clearance), []
    if arm is not None:
        if not isinstance(arm, Arm):
            raise InputError(f"arm must be an Arm, not a {type(arm).__name__}")
        if not set(arm.joints).isdisjoint(coordinates.names):
            return arm.proximity(coordinates.names, scene, clearance)
        warnings.append(f"the arm was not checked, as the skill has none of {listed(arm.joints)}")
    elif not scene:
        return None
    positions = points_of(coordinates)
    for each in scene if positions else ():
        if each.frame and not frame:
            frame = each.frame
            warnings.append(f"the skill names no frame, so it is taken to be in {quoted(frame)}")
        if each.frame not in ("", frame):
            raise InputError(
                f"{quoted(each.name)} is in the frame {quoted(each.frame)}, but the motion is in"
                f" {quoted(frame)}; only the policy server looks frames up"
            )
    return point_proximity(coordinates.names, positions, scene, clearance, warnings=warnings)
