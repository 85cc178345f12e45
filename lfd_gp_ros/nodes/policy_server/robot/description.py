"""What is known of the robot: its limits and its kinematics."""

import math
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path as FilePath

import numpy as np
from rclpy.node import Node
from std_msgs.msg import String

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import InputError, LfdError, TransformError, listed, quoted
from lfd_gp_ros.formats import read_limits
from lfd_gp_ros.formats.robot.arm import mesh_folders
from lfd_gp_ros.formats.robot.urdf import fixed_links, limits_from_urdf, robot_element
from lfd_gp_ros.formats.text import read_text
from lfd_gp_ros.motion import Arm, Limits, Pose
from lfd_gp_ros.motion.kinematics import Chain, on_plane
from lfd_gp_ros.motion.kinematics.chain import check_tool
from lfd_gp_ros.motion.kinematics.frames import in_frame
from lfd_gp_ros.motion.outputs.names import is_pose
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.transforms import TransformTree
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import RefusedError
from lfd_gp_ros.nodes.policy_server.settings import LimitSettings, Settings
from lfd_gp_ros.nodes.qos import LATCHED
from lfd_gp_ros.nodes.transforms import TransformListener

_RAMP_TIME = 0.1  # s in which a joint with no jerk limit may reach its acceleration limit
_SAME_FRAME = 1e-4  # m and rad: a URDF's rounding, and well below an arm's accuracy


class Robot:
    """Parameters override `limits.file`, which overrides the URDF.

    Attributes:
        problem: why the robot's description cannot be used; empty if it can, or there is none.
        transforms: TF.
        measured_frame: that of the tool's measured pose, where one is heard.
    """

    def __init__(self, node: Node, settings: Settings) -> None:
        self._node, self._settings = node, settings
        self._from_parameters = _parameter_limits(settings.limits, settings.general.joints)
        self._urdf = self.problem = self.measured_frame = ""
        self.transforms = TransformListener(node, settings.general.transform_timeout)
        self._links = TransformTree()
        self._link_names: set[str] = set()
        self._chains = threading.local()
        self._arm: tuple[str, Arm | None] = "", None  # and the URDF that it is of
        self._limits = self._layered(Limits())
        if file := settings.kinematics.urdf:
            self._describe(read_text(FilePath(file).expanduser()), file)
        else:
            topic = settings.general.description_topic
            node.create_subscription(String, topic, self._on_description, LATCHED)

    @property
    def has_kinematics(self) -> bool:
        """Whether they are configured; `chain` says whether they work."""
        return bool(self._settings.kinematics.tip_link)

    @property
    def is_described(self) -> bool:
        """Whether a URDF has been read."""
        return bool(self._urdf)

    @property
    def link(self) -> str:
        """What poses are the poses of."""
        return self._settings.kinematics.tip_link or "tool"

    @property
    def frame(self) -> str:
        """The frame that poses must be in; empty if any will do."""
        base = self._settings.kinematics.base_link if self.has_kinematics else self.measured_frame
        return self._settings.general.frame or base

    def description_is_due(self) -> bool:
        """Whether something offers a description that has not arrived yet."""
        topic = self._node.resolve_topic_name(self._settings.general.description_topic)
        return not (self._urdf or self.problem) and self._node.count_publishers(topic) > 0

    def chain(self) -> Chain:
        """The calling thread's own."""
        urdf, links = self._urdf, self._settings.kinematics
        if not urdf:
            cause = self.problem or "no robot_description has come, and kinematics.urdf is not set"
            raise RefusedError(Code.NOT_CONFIGURED, f"there are no kinematics: {cause}")
        if getattr(self._chains, "urdf", None) is not urdf:
            self._check_frame()
            try:
                self._chains.chain = Chain(urdf, links.base_link, links.tip_link)
            except InputError as error:
                raise RefusedError(Code.NOT_CONFIGURED, f"kinematics: {error}") from None
            self._chains.urdf = urdf
        return self._chains.chain

    @property
    def loaded_arm(self) -> Arm | None:
        """What `load_arm` last gave, unless the description has changed since."""
        urdf, arm = self._arm
        return arm if urdf is self._urdf else None

    def load_arm(self, ignored_pairs: Sequence[tuple[str, str]] | None) -> Arm:
        """The links' collision shapes. It reads meshes, so keep it off the executor's thread."""
        urdf, links = self._urdf, self._settings.kinematics
        self.chain()  # for its refusals
        folders = mesh_folders(links.urdf) if links.urdf else ()
        try:
            arm = Arm(
                urdf, links.base_link, links.tip_link, ignored_pairs=ignored_pairs, folders=folders
            )
        except InputError as error:
            cause = f"collisions cannot be checked: {error}"
            raise RefusedError(Code.NOT_CONFIGURED, cause) from None
        self._arm = urdf, arm
        return arm

    def is_on_plane(self, outputs: Sequence[str]) -> bool:
        """Whether a skill's outputs are positions on the configured plane."""
        return self.moves_the_tool(outputs) and not is_pose(outputs)

    def moves_the_tool(self, outputs: Sequence[str]) -> bool:
        """Whether a skill's outputs are a pose, or positions on the configured plane."""
        oriented = bool(self._settings.kinematics.tool_orientation)
        return is_pose(outputs) or (oriented and {"x", "y"} <= set(outputs))

    def tool_path(self, path: Path) -> Path:
        """A path that `moves_the_tool`, as poses in the robot's frame."""
        links = self._settings.kinematics
        if not is_pose(path.names):
            plane, orientation = np.array(links.plane), np.array(links.tool_orientation)
            path = on_plane(path, plane, links.plane_scale, orientation)
            return replace(path, frame=self._settings.general.frame or links.base_link)
        if self.has_kinematics:
            check_tool(path, self.link)
        return in_frame(path, self.placement(path.frame), self.frame or path.frame)

    def placement(self, frame: str) -> Pose:
        """Where a skill's frame is in the robot's, or a refusal. An empty one is the robot's.

        Fixed joints of the description say so, or else TF as it was last heard.
        """
        if not (frame and self.frame) or frame == self.frame:
            return Pose([0, 0, 0])
        with suppress(TransformError):
            return self._links.latest(frame, self._base)
        try:
            return self.transforms.as_heard(frame, self._base)
        except TransformError as error:
            is_known = frame.lstrip("/") in self.transforms.tree.frames()
            raise RefusedError(
                Code.NO_TRANSFORM if is_known else Code.NOT_CONFIGURED,
                f"the skill was taught in the frame {quoted(frame)}, but the robot's poses are in"
                f" {quoted(self.frame)}, and neither its description nor TF joins the two: {error};"
                " set parameter frame only if they have the same origin and the same axes",
            ) from None

    def locate(self, frame: str, reference: str, outputs: Sequence[str]) -> Pose:
        """Where TF last had a frame, for a skill with these outputs in the frame `reference`."""
        links = self._settings.kinematics
        if not self.is_on_plane(outputs):
            is_own = reference in ("", self.frame)
            return self.transforms.as_heard(frame, self._base if is_own else reference)
        plane = Pose(links.plane[:3], links.plane[3:])
        pose = plane.inverse() @ self.transforms.as_heard(frame, self._base)
        return Pose(np.array(pose.position) / links.plane_scale, pose.orientation)

    def scene_placement(self, frame: str, skill_frame: str) -> Pose | None:
        """Where an obstacle's frame is in the robot's, or in the skill's if the robot has none.

        It is None for a link that joints move, as kinematics then place it all along a motion.
        """
        reference = self._base if self.frame else skill_frame or self._base
        with suppress(TransformError):
            return self._links.latest(reference if frame == self.frame else frame, reference)
        if self.has_kinematics and frame in self._link_names:
            return None
        return self.transforms.pose(frame, reference)

    @property
    def _base(self) -> str:
        """The name by which the description and TF know the robot's frame."""
        link = self._settings.kinematics.base_link
        return link if self.has_kinematics else self.frame or link

    def limits(self) -> Limits:
        """All that are known, scaled. Refuses while the description cannot be used."""
        if self.problem:
            raise RefusedError(Code.NOT_CONFIGURED, f"the limits are unknown: {self.problem}")
        return self._limits

    def execution_limits(self, names: Sequence[str], units: Floats) -> tuple[Limits, list[str]]:
        """The limits of `names`, with defaults in (D,) `units` filled in; and warnings."""
        known, chosen = self.limits().only(names), self._settings.limits
        velocity, acceleration, jerk = {}, {}, {}
        for name, unit in zip(names, units.tolist(), strict=True):
            velocity[name] = chosen.default_velocity * unit
            acceleration[name] = chosen.default_acceleration * unit
            ramp = known.acceleration.get(name, 0.0) / _RAMP_TIME
            jerk[name] = max(chosen.default_jerk * unit, ramp)
        outcomes = dict.fromkeys(("velocity", "acceleration", "jerk"), "a cautious default is used")
        warnings = [
            f"no {kind} limit is known for {listed(lacking)}, so {outcome}"
            for kind, outcome in {"position": "none is checked", **outcomes}.items()
            if (lacking := [name for name in names if name not in getattr(known, kind)])
        ]
        defaults = Limits(velocity=velocity, acceleration=acceleration, jerk=jerk)
        return defaults.overridden_by(known), warnings

    def _check_frame(self) -> None:
        """Parameter `frame` is another name for the base link, which the description may deny."""
        base = self._settings.kinematics.base_link
        try:
            placement = self._links.latest(self.frame, base)
        except TransformError:
            return
        distance, angle = math.hypot(*placement.position), placement.rotation.magnitude()
        if max(distance, angle) > _SAME_FRAME:
            raise RefusedError(
                Code.NOT_CONFIGURED,
                f"parameter frame takes {quoted(self.frame)} for {quoted(base)}, but they are"
                f" {distance:.3g} m and {math.degrees(angle):.3g}° apart; leave it empty, and set"
                f" kinematics.base_link to {quoted(self.frame)}",
            )

    def _on_description(self, message: String) -> None:
        try:
            self._describe(message.data, "robot_description")
        except LfdError as error:
            self._urdf, self.problem = "", str(error)
            self._node.get_logger().error(f"nothing will be executed: {error}")

    def _describe(self, urdf: str, source: str) -> None:
        self._limits = self._layered(limits_from_urdf(urdf, source))
        self._links = fixed_links(urdf, source)
        links = robot_element(urdf, source).iterfind("{*}link")
        self._link_names = {link.get("name", "") for link in links}
        self._urdf, self.problem = urdf, ""

    def _layered(self, described: Limits) -> Limits:
        chosen = self._settings.limits
        if chosen.file:
            described = read_limits(FilePath(chosen.file).expanduser(), base=described)
        return described.overridden_by(self._from_parameters).scaled(chosen.scale)


def _parameter_limits(chosen: LimitSettings, joints: Sequence[str]) -> Limits:
    names = chosen.names or joints

    def by_name(key: str) -> dict[str, float]:
        values = getattr(chosen, key)
        if values and (not names or len(values) not in (1, len(names))):
            raise InputError(
                f"parameter limits.{key} has {len(values)} values for {len(names)} names;"
                " give one, or one for each of limits.names or joints"
            )
        return dict(zip(names, values * len(names), strict=False))

    lowest, highest = by_name("min_position"), by_name("max_position")
    if bool(lowest) != bool(highest):
        raise InputError("parameters limits.min_position and limits.max_position go together")
    return Limits(
        position={name: (lowest[name], highest[name]) for name in lowest},
        velocity=by_name("velocity"),
        acceleration=by_name("acceleration"),
        jerk=by_name("jerk"),
    )
