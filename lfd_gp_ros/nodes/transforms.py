"""TF as a node hears it, and pose variables that name its frames."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message

from lfd_gp_ros import msg
from lfd_gp_ros.capacity import MAX_TASK_VARIABLES, MAX_TF_FRAMES, check_size
from lfd_gp_ros.errors import MissingDependencyError, TransformError, quoted
from lfd_gp_ros.motion import Pose
from lfd_gp_ros.motion.outputs.names import check_name
from lfd_gp_ros.motion.transforms import TransformTree
from lfd_gp_ros.nodes.steady import steady_timer
from lfd_gp_ros.nodes.tap import Tap
from lfd_gp_ros.skill.task.variables import Kind, is_frame_name

_BACKLOG = 1000  # messages: a second of the fastest drivers
_TICK = 0.05  # s between readings of them
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # as tf2's listener


class TransformListener:
    """Hears `/tf` and `/tf_static`. A frame is stale if its stamp is `max_age` s from the clock.

    Reading `/tf` in Python is dear, so it waits in its queue until a frame is first asked for.
    Use it on the executor's thread, where `tree` is brought up to date; any thread may read that.
    """

    def __init__(self, node: Node, max_age: float) -> None:
        self._node, self._max_age = node, max_age
        self.tree = TransformTree(history=max(10.0, 2 * max_age))
        self._static: dict[str, Any] = {}
        self._tap: Tap | None = None
        self._timer: Any = None
        if find_spec("tf2_msgs"):
            self._tap = transform_tap(node, _BACKLOG)
            node.create_subscription(self._tap.type, "/tf_static", self._on_static, _STATIC)

    def pose(self, frame: str, reference: str) -> Pose:
        """Where `frame` is in `reference`. Raises `TransformError`, which names the frame."""
        self.catch_up()
        return self.as_heard(frame, reference)

    def as_heard(self, frame: str, reference: str) -> Pose:
        """The same without catching up, so for any thread."""
        if self._tap is None and frame != reference:
            raise TransformError(
                f"TF frame {quoted(frame)} cannot be looked up without the package tf2_msgs"
            )
        return self.tree.latest(frame, reference, now=self._now(), max_age=self._max_age)

    def catch_up(self) -> None:
        """Read what waits on `/tf`, and keep doing so."""
        if self._tap is None:
            return
        self._timer = self._timer or steady_timer(self._node, _TICK, self.catch_up)
        simulated = self._node.get_clock().ros_time_is_active
        for data, arrival in self._tap.take():
            with suppress(Exception):  # what a garbled message raises differs between distributions
                message = deserialize_message(data, self._tap.type)
                self.tree.add_message(message, arrival=self._now() if simulated else arrival)

    def add_static_to(self, tree: TransformTree) -> None:
        """Give another tree what has come on `/tf_static`."""
        for message in self._static.values():
            tree.add_message(message, static=True)

    def _on_static(self, message: Any) -> None:
        self.tree.add_message(message, static=True)
        for transform in message.transforms:
            if len(self._static) < MAX_TF_FRAMES or transform.child_frame_id in self._static:
                self._static[transform.child_frame_id] = type(message)(transforms=[transform])

    def _now(self) -> int:
        return int(self._node.get_clock().now().nanoseconds)


def transform_tap(node: Node, depth: int) -> Tap:
    """A tap on `/tf`."""
    if not find_spec("tf2_msgs"):
        raise MissingDependencyError("TF needs the package tf2_msgs, which comes with ROS")
    from tf2_msgs.msg import TFMessage

    return Tap(node, TFMessage, "/tf", depth)


def named_frames(variables: Sequence[Any], kinds: Mapping[str, Kind]) -> dict[str, str]:
    """By pose variable, the TF frame that its `TaskVariable` names. `kinds` decides for AUTO."""
    check_size("task variables", len(variables), MAX_TASK_VARIABLES)
    return {
        each.name: check_name("a frame", each.value.strip())
        for each in variables
        if each.kind == msg.TaskVariable.POSE
        or (each.kind == msg.TaskVariable.AUTO and kinds.get(each.name) is Kind.POSE)
        if is_frame_name(each.value)
    }


def with_poses(variables: Sequence[Any], poses: Mapping[str, Pose]) -> list[Any]:
    """`TaskVariable` messages, with the numbers of `poses` in place of those frames' names."""
    return [
        msg.TaskVariable(name=each.name, value=str(poses[each.name]), kind=msg.TaskVariable.POSE)
        if each.name in poses
        else each
        for each in variables
    ]
