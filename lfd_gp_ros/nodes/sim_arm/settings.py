"""The simulated arm's parameters."""

from dataclasses import dataclass

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.nodes.parameters import parameter
from lfd_gp_ros.nodes.sim_arm.controller import VERSIONS


@dataclass(frozen=True)
class Settings:
    """What the arm is."""

    joints: tuple[str, ...] = parameter(
        ("shoulder", "elbow", "wrist"), "The joints, in the order that `commands` has them."
    )
    initial_positions: tuple[float, ...] = parameter(
        (), "Where the joints start, one for each; empty: all at zero."
    )
    initial_pose: tuple[float, ...] = parameter(
        (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0), "Where `current_pose` starts: x, y, z, qx, qy, qz, qw."
    )
    frame: str = parameter("base_link", "The frame of `current_pose`; other targets are rejected.")
    rate: float = parameter(100.0, "Control cycles per second.", minimum=1, maximum=2000)
    allow_partial_joints_goal: bool = parameter(False, "Accept trajectories that leave joints out.")
    offer_action: bool = parameter(
        True, "Offer `follow_joint_trajectory`, where control_msgs is installed."
    )
    version: str = parameter(
        "kilted", "The distribution whose controller it behaves as.", choices=tuple(VERSIONS)
    )
    interpolate_from_desired_state: bool = parameter(
        False, "Start on a trajectory from the last command, not from the measured state."
    )
    path_tolerance: float = parameter(
        0.0, "Abort and hold when a joint is this far from its command; 0: never.", minimum=0
    )

    def __post_init__(self) -> None:
        if not self.joints or len(set(self.joints)) < len(self.joints):
            raise InputError("parameter joints must name at least one joint, and each only once")
        if len(self.initial_positions) not in (0, len(self.joints)):
            raise InputError(f"parameter initial_positions must have {len(self.joints)} values")
        if len(self.initial_pose) != 7 or not any(self.initial_pose[3:]):
            raise InputError("parameter initial_pose must be x, y, z and a quaternion")


@dataclass(frozen=True)
class Faults:
    """What is wrong with it. These can be set while it runs."""

    lag: float = parameter(0.0, "The time constant with which it follows, in s.", minimum=0)
    speed_scaling: float = parameter(
        1.0, "How fast trajectory time runs, as with a speed slider.", minimum=0, maximum=1
    )
    stall: bool = parameter(False, "The arm stands still, whatever is commanded.")
    silent: bool = parameter(False, "No state is published.")
    active: bool = parameter(True, "False: the controller aborts its goal and rejects all input.")
