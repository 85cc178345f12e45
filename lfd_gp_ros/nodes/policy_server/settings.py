"""The policy server's parameters."""

from dataclasses import dataclass

from rclpy.node import Node

from lfd_gp_ros.capacity import MAX_SCENE_LENGTH
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion.collision.obstacles import CLEARANCE
from lfd_gp_ros.motion.gripping.grips import Stroke
from lfd_gp_ros.motion.outputs.names import check_output_names
from lfd_gp_ros.nodes.parameters import declare, parameter
from lfd_gp_ros.skill.modulation.via_points import VIA_RULES

OUTPUTS = ("auto", "topic", "action", "joint_setpoints", "pose_setpoints")

_TINY = 1e-6
_JOINT_SQUEEZE = 0.1  # of the stroke: more than objects of one kind differ, and no tracking error


@dataclass(frozen=True)
class General:
    """What is served, and what it is sent to."""

    store: str = parameter("", "The folder that skills are kept in; empty: $ROS_HOME/lfd_gp_ros.")
    rate: float = parameter(
        100.0, "Points per second, where a request gives none.", minimum=1, maximum=10_000
    )
    max_novelty: float = parameter(
        3.0, "Refuse a task that is further than this from those taught; 0: never.", minimum=0
    )
    via_rule: str = parameter(VIA_RULES[0], "How via-points change the path.", choices=VIA_RULES)
    output: str = parameter(
        "auto",
        "How the arm is commanded. auto is the action where it is offered, and else the topic.",
        choices=OUTPUTS,
    )
    controller: str = parameter(
        "", "The controller's name, which goes before the name of the output's topic or action."
    )
    joints: tuple[str, ...] = parameter(
        (), "The controller's joints, in its order; empty: ask it, or else take the skill's."
    )
    ignored_outputs: tuple[str, ...] = parameter(
        (), "Outputs of skills, such as a gripper's, that are not to be executed."
    )
    setpoint_rate: float = parameter(
        100.0, "Setpoints per second, for the two setpoint outputs.", minimum=1, maximum=2000
    )
    frame: str = parameter(
        "",
        "The frame of the robot's poses, and of skills that name none; empty: any. With kinematics"
        " it is kinematics.base_link, and this can only be another name for that.",
    )
    transform_timeout: float = parameter(
        1.0, "A TF frame is stale after this long, in s.", minimum=0.01, maximum=3600
    )
    joint_topics: tuple[str, ...] = parameter(
        ("joint_states",), "The JointState topics, whose joints are joined by name."
    )
    pose_topic: str = parameter(
        "current_pose", "The tool's measured pose, for pose setpoints without kinematics."
    )
    description_topic: str = parameter("robot_description", "The latched URDF.")
    setpoint_topic: str = parameter(
        "", "Where setpoints go; empty: commands or target_pose, after the controller's name."
    )

    def __post_init__(self) -> None:
        if not self.joint_topics:
            raise InputError("parameter joint_topics must name at least one topic")
        if self.joints:
            check_output_names(self.joints)
        elif self.output == "joint_setpoints":
            raise InputError("output joint_setpoints needs parameter joints, which orders them")


@dataclass(frozen=True)
class LimitSettings:
    """Limits besides those of `robot_description`. A list has one value, or one for each name."""

    file: str = parameter("", "A MoveIt joint_limits.yaml or a URDF; overrides robot_description.")
    names: tuple[str, ...] = parameter(
        (), "The outputs that the lists below are for; empty: parameter joints."
    )
    min_position: tuple[float, ...] = parameter((), "Lowest positions, in rad or m.")
    max_position: tuple[float, ...] = parameter((), "Highest positions.")
    velocity: tuple[float, ...] = parameter((), "Largest speeds, per s.", minimum=_TINY)
    acceleration: tuple[float, ...] = parameter((), "Largest accelerations, per s².", minimum=_TINY)
    jerk: tuple[float, ...] = parameter((), "Largest jerks, per s³.", minimum=_TINY)
    scale: float = parameter(
        1.0,
        "The share of known velocity, acceleration and jerk limits to use.",
        minimum=0.01,
        maximum=1,
    )
    default_velocity: float = parameter(
        0.5, "For executing a joint that has no velocity limit.", minimum=_TINY
    )
    default_acceleration: float = parameter(
        2.0, "For executing a joint that has no acceleration limit.", minimum=_TINY
    )
    default_jerk: float = parameter(
        20.0,
        "For executing a joint with no jerk limit; or ten times its acceleration limit, if more.",
        minimum=_TINY,
    )


@dataclass(frozen=True)
class Safety:
    """When a motion may start, and when it is stopped. Distances are those of any one joint."""

    state_timeout: float = parameter(
        0.5, "A joint's state is stale after this long, in s.", minimum=0.01
    )
    max_start_distance: float = parameter(
        1.5, "Refuse a motion that starts further than this from the arm.", minimum=0
    )
    path_tolerance: float = parameter(
        0.2, "Stop when the arm is further than this from where it should be.", minimum=_TINY
    )
    goal_tolerance: float = parameter(
        0.01, "The arm has arrived when it rests this close to the goal.", minimum=_TINY
    )
    rest_velocity: float = parameter(
        0.05, "The arm is at rest when it is slower than this, per s.", minimum=_TINY
    )
    stall_timeout: float = parameter(
        2.0, "Stop when the arm has got no further for this long, in s.", minimum=0.05
    )
    tool_length: float = parameter(
        0.25,
        "With pose setpoints, the metres that count as one radian in these distances and in the"
        " default limits.",
        minimum=_TINY,
    )
    handover_time: float = parameter(
        0.1,
        "How long a motion goes on before a stop or change takes effect, in s. It must cover"
        " the delay in reaching the controller.",
        minimum=0.01,
        maximum=2,
    )
    stamp_handovers: bool = parameter(
        True,
        "Tell the controller by a stamp where a stop or change picks up. Turn this off only if"
        " its trajectory time is not ROS time, or its clock cannot be brought to agree.",
    )
    arm_lag: float = parameter(
        0.0,
        "How long the measured state trails the command, in s, where the controller does not say.",
        minimum=0,
        maximum=2,
    )


@dataclass(frozen=True)
class KinematicsSettings:
    """How poses become joint positions. Nothing does without `tip_link`."""

    tip_link: str = parameter("", "The link whose pose skills describe; empty: no kinematics.")
    base_link: str = parameter("base_link", "The link that poses are given in.")
    urdf: str = parameter("", "A URDF file to use instead of robot_description.")
    plane: tuple[float, ...] = parameter(
        (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0),
        "The origin and axes of position-only skills, in the base: x, y, z, qx, qy, qz, qw.",
    )
    plane_scale: float = parameter(1.0, "Metres per unit of position-only skills.", minimum=_TINY)
    tool_orientation: tuple[float, ...] = parameter(
        (), "The tool's orientation in the base for position-only skills: qx, qy, qz, qw."
    )

    def __post_init__(self) -> None:
        if len(self.plane) != 7 or not any(self.plane[3:]):
            raise InputError("parameter kinematics.plane must be x, y, z and a quaternion")
        orientation = self.tool_orientation
        if orientation and (len(orientation) != 4 or not any(orientation)):
            raise InputError("parameter kinematics.tool_orientation must be a quaternion")


@dataclass(frozen=True)
class GripperSettings:
    """The gripper. None is commanded without `joint`, in whose units the positions are."""

    joint: str = parameter("", "The gripper's joint in the joint states; empty: no gripper.")
    action: str = parameter(
        "",
        "Its GripperCommand or ParallelGripperCommand action; empty: it is a joint of the arm's"
        " controller.",
    )
    output: str = parameter("", "The output of skills that the action follows; empty: the joint.")
    closed: float = parameter(0.0, "The joint's position with the fingers touching.")
    open: float = parameter(0.0, "Its position when fully open, which may be the smaller.")
    effort: float = parameter(
        20.0, "The most that the action may press with, as a rule in N.", minimum=_TINY
    )
    squeeze: float = parameter(
        0.0,
        "How far past the taught position a grasp is commanded; 0: to closed with an action, and"
        " else a tenth of the stroke.",
        minimum=0,
    )
    timeout: float = parameter(5.0, "How long the arm waits for it, in s.", minimum=0.5)

    def __post_init__(self) -> None:
        if (self.action and not self.joint) or (self.output and not self.action):
            raise InputError(
                "parameter gripper.action needs gripper.joint, and gripper.output both"
            )
        if self.joint and self.open == self.closed:
            raise InputError("parameters gripper.open and gripper.closed must differ")

    def stroke(self) -> Stroke:
        """Its positions."""
        usual = abs(self.open - self.closed) * (1.0 if self.action else _JOINT_SQUEEZE)
        return Stroke(self.closed, self.open, self.squeeze or usual)


@dataclass(frozen=True)
class SceneSettings:
    """What the arm keeps clear of. With no obstacle and no SRDF, nothing is checked."""

    file: str = parameter("", "A YAML file of the obstacles that the scene starts with.")
    srdf: str = parameter(
        "",
        "An SRDF, which lists the links that may touch each other. With it, the arm is checked"
        " against itself even in an empty scene.",
    )
    clearance: float = parameter(
        CLEARANCE, "The distance to keep from obstacles, in m.", minimum=0, maximum=MAX_SCENE_LENGTH
    )


@dataclass(frozen=True)
class Settings:
    """All the parameters."""

    general: General
    limits: LimitSettings
    safety: Safety
    kinematics: KinematicsSettings
    gripper: GripperSettings
    scene: SceneSettings

    def __post_init__(self) -> None:
        if self.scene.srdf and not self.kinematics.tip_link:
            raise InputError("parameter scene.srdf needs kinematics.tip_link")

    @property
    def not_for_the_arm(self) -> tuple[str, ...]:
        """The outputs of skills that do not go to the arm's controller."""
        gripper = self.gripper
        own = (gripper.output or gripper.joint,) if gripper.action else ()
        return self.general.ignored_outputs + own

    @classmethod
    def declared_on(cls, node: Node) -> "Settings":
        """Declare the parameters, and return their values."""
        return cls(
            declare(node, General),
            declare(node, LimitSettings, "limits."),
            declare(node, Safety, "safety."),
            declare(node, KinematicsSettings, "kinematics."),
            declare(node, GripperSettings, "gripper."),
            declare(node, SceneSettings, "scene."),
        )
