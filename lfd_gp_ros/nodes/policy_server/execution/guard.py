"""The collision checks of one motion."""

from collections.abc import Callable

from lfd_gp_ros.errors import CollisionError
from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.collision.avoidance import Cleared, kept_clear
from lfd_gp_ros.motion.collision.proximity import Proximity
from lfd_gp_ros.motion.collision.sweep import Hit, hit_ahead
from lfd_gp_ros.motion.excerpts import at_rest_before_start
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.nodes.policy_server.robot.joint_mapping import JointMapping
from lfd_gp_ros.nodes.policy_server.robot.scene import Scene, Snapshot
from lfd_gp_ros.skill import Skill


class Guard:
    """The scene as one motion last saw it. All but `look` is for any thread.

    Attributes:
        proximity: what must be kept apart; None if nothing. It is replaced when anything moves.
    """

    def __init__(self, scene: Scene, skill: Skill, mapping: JointMapping) -> None:
        self._scene, self._skill, self._mapping = scene, skill, mapping
        self._snapshot: Snapshot | None = None
        self.proximity: Proximity | None = None

    async def look(self, *, patient: bool = True) -> bool:
        """Take in how things stand. Returns whether that has changed."""
        snapshot = await self._scene.snapshot(self._skill, patient=patient)
        if snapshot:  # a joint that has fallen silent is where it was last heard
            known = {**(self._snapshot.joints if self._snapshot else {}), **snapshot.joints}
            held = {name: at for name, at in known.items() if name not in self._mapping.driven}
            snapshot = snapshot._replace(joints=held)
        if snapshot == self._snapshot:
            return False
        self.proximity = snapshot and await self._scene.worker.compute(self._proximity, snapshot)
        self._snapshot = snapshot
        return True

    def cleared(
        self, path: Path, timed: Callable[[Path], Trajectory], since: float | None = None
    ) -> Cleared:
        """See `kept_clear`."""
        return kept_clear(path, self.proximity, timed, self._mapping.limits, since=since)

    def hit(self, trajectory: Trajectory, since: float = 0.0) -> Hit | None:
        """The first from `since` s on."""
        proximity = self.proximity
        return hit_ahead(proximity, trajectory, since) if proximity else None

    def check(self, trajectory: Trajectory, _mapping: object = None) -> None:
        """Raise unless it is clear. Standing still always is, or an arm could not be halted."""
        if (trajectory.positions != trajectory.positions[0]).any() and (
            hit := self.hit(trajectory)
        ):
            is_lead_in = not hit.phase and hit.time < at_rest_before_start(trajectory)
            raise CollisionError(f"{hit}{', on the straight way to the start' * is_lead_in}")

    def _proximity(self, snapshot: Snapshot) -> Proximity:
        mapping = self._mapping
        outputs = [name if name in mapping.driven else "" for name in mapping.names]
        return self._scene.proximity(snapshot, self._skill, outputs, as_pose=mapping.is_pose)
