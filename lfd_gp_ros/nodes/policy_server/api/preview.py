"""The latest plan, for RViz: the tool's path, its spread, the via-points and the scene."""

import numpy as np
from geometry_msgs.msg import PoseStamped, Vector3
from nav_msgs.msg import Path as PathMessage
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import LfdError
from lfd_gp_ros.motion.collision.obstacles import Obstacle
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, is_pose
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.trajectory import BAND_95
from lfd_gp_ros.nodes.conversion import pose_message
from lfd_gp_ros.nodes.policy_server.robot.description import Robot
from lfd_gp_ros.nodes.policy_server.robot.scene import Scene
from lfd_gp_ros.nodes.policy_server.settings import KinematicsSettings
from lfd_gp_ros.nodes.qos import LATCHED
from lfd_gp_ros.nodes.steady import steady_timer
from lfd_gp_ros.skill import Plan

_DELAY = 0.1  # s: replies go first, and of a burst of plans only some are drawn
_PATH_PHASES = np.linspace(0, 1, 101)
_SPREAD_PHASES = np.linspace(0, 1, 26)
_THINNEST, _VIA_POINT_SIZE = 0.001, 0.015  # m
_SPREAD_COLOUR = ColorRGBA(r=0.3, g=0.6, b=1.0, a=0.25)
_VIA_POINT_COLOUR = ColorRGBA(r=1.0, g=0.45, b=0.05, a=1.0)
_OBSTACLE_COLOUR = ColorRGBA(r=0.6, g=0.6, b=0.6, a=0.6)
_UPRIGHT = (0.0, 0.0, 0.0, 1.0)


class Preview:
    """Publishes `preview_path` and `preview_markers`, latched."""

    def __init__(
        self, node: Node, robot: Robot, scene: Scene, kinematics: KinematicsSettings
    ) -> None:
        self._node, self._robot, self._scene, self._kinematics = node, robot, scene, kinematics
        self._path = node.create_publisher(PathMessage, "preview_path", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "preview_markers", LATCHED)
        self._due: tuple[Plan, Path | None] | None = None
        self._drawn: list[Marker] = []  # of the latest plan
        self._skill_frame, self._has_news = "", bool(scene.obstacles)
        self._timer = steady_timer(node, _DELAY, self._publish)

    def show(self, plan: Plan, bent: Path | None) -> None:
        """Publish it soon, if it is known where it takes the tool. `bent` replaces its path."""
        self._skill_frame = plan.path.frame
        if self._robot.has_kinematics or self._robot.moves_the_tool(plan.coordinates.pose_names):
            self._due = plan, bent
            self.refresh()

    def refresh(self) -> None:
        """Publish the markers soon, with the scene as it is then."""
        self._has_news = True
        if self._timer.is_canceled():
            self._timer.reset()

    def _publish(self) -> None:
        self._timer.cancel()
        if not self._has_news:
            return
        due, self._due, self._has_news = self._due, None, False
        try:
            self._drawn = self._draw(*due) if due else self._drawn
        except LfdError as error:
            self._node.get_logger().warning(f"no preview: {error}", throttle_duration_sec=10.0)
        frame = self._robot.frame or self._skill_frame or self._kinematics.base_link
        markers = [Marker(header=Header(frame_id=frame), action=Marker.DELETEALL), *self._drawn]
        markers += [_solid(each, index, frame) for index, each in enumerate(self._scene.obstacles)]
        self._markers.publish(MarkerArray(markers=markers))

    def _draw(self, plan: Plan, bent: Path | None) -> list[Marker]:
        """Publish the path, and return the markers."""
        path = bent or plan.path
        path = plan.coordinates.pose_path(path) if path.names == plan.path.names else path
        poses, centres = self._poses(path, _PATH_PHASES), self._poses(path, _SPREAD_PHASES)
        vias = self._poses(path, np.array([0.0, *plan.path.marks]))[1:]
        spreads, own = self._spreads(plan), path.frame if is_pose(path.names) else ""
        # A zero stamp means the latest transform, so that a latched preview never goes out of date.
        header = Header(frame_id=own or self._robot.frame or self._kinematics.base_link)
        stamped = [PoseStamped(header=header, pose=pose_message(pose)) for pose in poses]
        self._path.publish(PathMessage(header=header, poses=stamped))
        sizes = np.maximum(2 * BAND_95 * spreads, _THINNEST)
        markers = _spheres(header, "spread", centres, sizes, _SPREAD_COLOUR)
        sizes = np.full((len(vias), 3), _VIA_POINT_SIZE)
        return markers + _spheres(header, "via_points", vias, sizes, _VIA_POINT_COLOUR)

    def _poses(self, path: Path, phases: Floats) -> Floats:
        if not self._robot.moves_the_tool(path.names):
            joints = path.spline(phases)[:, self._joint_columns(path)]
            return self._robot.chain().poses(joints)
        path = path if is_pose(path.names) else self._robot.tool_path(path)
        poses = path.spline(phases)[:, [path.names.index(name) for name in POSE_NAMES]]
        poses[:, 3:] /= np.linalg.norm(poses[:, 3:], axis=1, keepdims=True)
        return poses

    def _spreads(self, plan: Plan) -> Floats:
        """(N, 3): the standard deviation of the tool's position along the frame's axes."""
        names, tool = plan.coordinates.pose_names, plan.coordinates.tool
        std = plan.std(_SPREAD_PHASES)
        if tool and tool.position and self._robot.moves_the_tool(names):
            spreads = std[:, tool.position.outputs]
            if is_pose(names):
                return spreads
            widest = self._kinematics.plane_scale * spreads.max(axis=1, keepdims=True)
            return np.tile(widest, 3)
        columns, chain = self._joint_columns(plan.path), self._robot.chain()
        joints = plan.path.spline(_SPREAD_PHASES)[:, columns]
        centres = chain.poses(joints)
        shifts = [
            chain.poses(joints + axis * std[:, columns])[:, :3] - centres[:, :3]
            for axis in np.eye(len(columns))
        ]
        return np.linalg.norm(shifts, axis=0)

    def _joint_columns(self, path: Path) -> list[int]:
        joints, names = self._robot.chain().joints, path.names
        if not set(joints) <= set(names):
            raise LfdError("the skill does not have every joint from the base to the tip")
        return [names.index(joint) for joint in joints]


def _solid(obstacle: Obstacle, index: int, frame: str) -> Marker:
    """Locked to its own frame, so that RViz moves it as TF does."""
    first, last = obstacle.size[0], obstacle.size[-1]
    kind, (x, y, z) = {
        "box": (Marker.CUBE, obstacle.size),
        "sphere": (Marker.SPHERE, (2 * first,) * 3),
        "cylinder": (Marker.CYLINDER, (2 * first, 2 * first, last)),
    }[obstacle.shape]
    return Marker(
        header=Header(frame_id=obstacle.frame or frame),
        ns="scene",
        id=index,
        type=kind,
        pose=pose_message(obstacle.pose.numbers),
        scale=Vector3(x=x, y=y, z=z),
        color=_OBSTACLE_COLOUR,
        frame_locked=True,
    )


def _spheres(
    header: Header, name: str, poses: Floats, sizes: Floats, colour: ColorRGBA
) -> list[Marker]:
    return [
        Marker(
            header=header,
            ns=name,
            id=index,
            type=Marker.SPHERE,
            pose=pose_message([*pose[:3], *_UPRIGHT]),
            scale=Vector3(x=x, y=y, z=z),
            color=colour,
        )
        for index, (pose, (x, y, z)) in enumerate(zip(poses, sizes.tolist(), strict=True))
    ]
