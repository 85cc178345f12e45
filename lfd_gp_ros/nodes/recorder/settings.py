"""The recorder's parameters."""

from dataclasses import dataclass

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, check_name
from lfd_gp_ros.nodes.parameters import parameter


@dataclass(frozen=True)
class Settings:
    """What is recorded, and where it waits for the learner."""

    source: str = parameter(
        "joints",
        "What is recorded; pose_and_joints adds joints, such as a gripper's, to the pose.",
        choices=("joints", "pose", "pose_and_joints"),
    )
    joint_topics: tuple[str, ...] = parameter(
        ("joint_states",), "The JointState topics, whose joints are joined by name."
    )
    pose_topic: str = parameter("current_pose", "The PoseStamped topic.")
    tool_frame: str = parameter("", "A TF frame whose pose is recorded, in place of pose_topic.")
    frame: str = parameter(
        "base_link",
        "The frame in which tool_frame and objects are looked up, unless pose_topic names one.",
    )
    transform_timeout: float = parameter(
        1.0, "A TF frame is stale after this long, in s.", minimum=0.01, maximum=3600
    )
    joints: tuple[str, ...] = parameter((), "The joints to keep, in order; empty: all.")
    max_duration: float = parameter(
        600.0, "A recording takes no more samples after this many s.", minimum=1, maximum=86_400
    )
    outbox: str = parameter(
        "",
        "The folder where recordings wait until the learner has stored them; empty: one in"
        " $ROS_HOME/lfd_gp_ros_outbox for this domain and node.",
    )

    def __post_init__(self) -> None:
        if self.source != "pose" and not self.joint_topics:
            raise InputError("parameter joint_topics must name at least one topic")
        if self.tool_frame and self.source == "joints":
            raise InputError("parameter tool_frame needs source pose or pose_and_joints")
        check_name("parameter frame", self.frame)
        if len(set(self.joints)) < len(self.joints):
            raise InputError("parameter joints must name each joint only once")

    def outputs(self) -> tuple[str, ...]:
        """Those that a recording must have; empty for all that are heard."""
        if self.source == "pose" or not self.joints:
            return ()
        return self.joints if self.source == "joints" else POSE_NAMES + self.joints
