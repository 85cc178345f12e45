"""The latest plan, for RViz: the tool's path, its spread and the via-points."""

import numpy as np
from geometry_msgs.msg import PoseStamped, Vector3
from nav_msgs.msg import Path as PathMessage
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import LfdError
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, is_pose
from lfd_gp_ros.motion.trajectory import BAND_95
from lfd_gp_ros.nodes.conversion import pose_message
from lfd_gp_ros.nodes.policy_server.robot.description import Robot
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
_UPRIGHT = (0.0, 0.0, 0.0, 1.0)


class Preview:
    """Publishes `preview_path` and `preview_markers`, latched."""

    def __init__(self, node: Node, robot: Robot, kinematics: KinematicsSettings) -> None:
        self._node, self._robot, self._kinematics = node, robot, kinematics
        self._path = node.create_publisher(PathMessage, "preview_path", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "preview_markers", LATCHED)
        self._plan: Plan | None = None
        self._timer = steady_timer(node, _DELAY, self._publish)

    def show(self, plan: Plan) -> None:
        """Publish it soon, if it is known where it takes the tool."""
        if self._robot.has_kinematics or self._robot.moves_the_tool(plan.coordinates.pose_names):
            self._plan = plan
            if self._timer.is_canceled():
                self._timer.reset()

    def _publish(self) -> None:
        self._timer.cancel()
        plan, self._plan = self._plan, None
        if plan is None:
            return
        try:
            poses, centres = self._poses(plan, _PATH_PHASES), self._poses(plan, _SPREAD_PHASES)
            vias = self._poses(plan, np.array([0.0, *plan.path.marks]))[1:]
            spreads = self._spreads(plan, centres)
        except LfdError as error:
            self._node.get_logger().warning(f"no preview: {error}", throttle_duration_sec=10.0)
            return
        own = plan.path.frame if is_pose(plan.coordinates.pose_names) else ""
        # A zero stamp means the latest transform, so that a latched preview never goes out of date.
        header = Header(frame_id=own or self._robot.frame or self._kinematics.base_link)
        stamped = [PoseStamped(header=header, pose=pose_message(pose)) for pose in poses]
        self._path.publish(PathMessage(header=header, poses=stamped))
        sizes = np.maximum(2 * BAND_95 * spreads, _THINNEST)
        markers = [Marker(header=header, action=Marker.DELETEALL)]
        markers += _spheres(header, "spread", centres, sizes, _SPREAD_COLOUR)
        sizes = np.full((len(vias), 3), _VIA_POINT_SIZE)
        markers += _spheres(header, "via_points", vias, sizes, _VIA_POINT_COLOUR)
        self._markers.publish(MarkerArray(markers=markers))

    def _poses(self, plan: Plan, phases: Floats) -> Floats:
        path = plan.coordinates.pose_path(plan.path)
        if not self._robot.moves_the_tool(path.names):
            joints = plan.path.spline(phases)[:, self._joint_columns(plan)]
            return self._robot.chain().poses(joints)
        path = path if is_pose(path.names) else self._robot.tool_path(path)
        poses = path.spline(phases)[:, [path.names.index(name) for name in POSE_NAMES]]
        poses[:, 3:] /= np.linalg.norm(poses[:, 3:], axis=1, keepdims=True)
        return poses

    def _spreads(self, plan: Plan, centres: Floats) -> Floats:
        """(N, 3): the standard deviation of the tool's position along the frame's axes."""
        names, tool = plan.coordinates.pose_names, plan.coordinates.tool
        std = plan.std(_SPREAD_PHASES)
        if tool and tool.position and self._robot.moves_the_tool(names):
            spreads = std[:, tool.position.outputs]
            if is_pose(names):
                return spreads
            widest = self._kinematics.plane_scale * spreads.max(axis=1, keepdims=True)
            return np.tile(widest, 3)
        columns, chain = self._joint_columns(plan), self._robot.chain()
        joints = plan.path.spline(_SPREAD_PHASES)[:, columns]
        shifts = [
            chain.poses(joints + axis * std[:, columns])[:, :3] - centres[:, :3]
            for axis in np.eye(len(columns))
        ]
        return np.linalg.norm(shifts, axis=0)

    def _joint_columns(self, plan: Plan) -> list[int]:
        joints, names = self._robot.chain().joints, plan.path.names
        if not set(joints) <= set(names):
            raise LfdError("the skill does not have every joint from the base to the tip")
        return [names.index(joint) for joint in joints]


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
