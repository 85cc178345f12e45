"""From a skill's outputs to those that the controller takes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import listed
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.motion.outputs.wrapping import TURN
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import RefusedError
from lfd_gp_ros.nodes.policy_server.robot.description import Robot
from lfd_gp_ros.nodes.policy_server.settings import Settings
from lfd_gp_ros.skill import Skill

_QUATERNION_PER_RADIAN = 0.5


class JointMapping:
    """How one skill drives one controller. Joints that the skill lacks are held where they are.

    Attributes:
        names: the D joints of the controller, or the coordinates of a pose.
        driven: those that the skill moves.
        is_pose: whether they are the tool's pose, in the robot's frame.
        units: (D,), how much of each counts as a radian.
        limits: of all that moves, cautious where unknown.
        warnings: what the caller should know.
    """

    def __init__(
        self, skill: Skill, robot: Robot, settings: Settings, controller_joints: Sequence[str]
    ) -> None:
        self._robot, self._coordinates = robot, skill.coordinates
        self.is_pose = settings.general.output == "pose_setpoints"
        self._through_tool = robot.moves_the_tool(skill.coordinates.pose_names)
        ignored = settings.not_for_the_arm
        self.driven = [name for name in self._outputs(skill) if name not in ignored]
        self.names = POSE_NAMES if self.is_pose else tuple(controller_joints or self.driven)
        self._check_match()
        self.units = np.ones(len(self.names))
        if self.is_pose:
            self.units[:3], self.units[3:] = settings.safety.tool_length, _QUATERNION_PER_RADIAN
        self.limits, self.warnings = robot.execution_limits(self.names, self.units)
        held = [name for name in self.names if name not in self.driven]
        if held:  # they do not move, so one that rests on its end stop is no reason to refuse
            moving = self.limits.only(self.driven).position
            self.limits = replace(self.limits, position=moving)
            self.warnings.append(f"the skill does not have {listed(held)}, which will hold still")
        continuous = skill.coordinates.branches.keys() - self.limits.position.keys()
        self._turns = np.array([name in continuous for name in self.names])

    def path(self, path: Path, start: Floats, from_phase: float = 0.0) -> Path:
        """The skill's path in `names`, for an arm that is at (D,) `start` at `from_phase`."""
        if self._through_tool:
            path = self._robot.tool_path(self._coordinates.pose_path(path))
        if self._through_tool and not self.is_pose:
            chain = self._robot.chain()
            seed = start[[self.names.index(joint) for joint in chain.joints]]
            path = chain.joint_path(path, seed, self.limits, from_phase=from_phase)
        coefficients = np.tile(start, (len(path.spline.c), 1))
        for name in self.driven:
            coefficients[:, self.names.index(name)] = path.spline.c[:, path.names.index(name)]
        spline = BSpline(path.spline.t, coefficients, path.spline.k)
        sign, turns = self._towards(spline(from_phase), start)
        spline.c = sign * spline.c + turns
        return replace(path, names=self.names, spline=spline)

    def nearest(self, positions: Floats, expected: Floats) -> Floats:
        """The same state of the arm, written as near as can be to `expected`."""
        sign, turns = self._towards(positions, expected)
        return sign * positions + turns

    def _towards(self, positions: Floats, expected: Floats) -> tuple[Floats, Floats]:
        sign = np.ones(len(self.names))
        if self.is_pose and positions[3:] @ expected[3:] < 0:
            sign[3:] = -1.0
        return sign, self._turns * TURN * np.round((expected - positions) / TURN)

    def _outputs(self, skill: Skill) -> list[str]:
        if not self._through_tool:
            if self.is_pose:
                raise RefusedError(
                    Code.JOINT_MISMATCH,
                    f"pose setpoints need a pose skill, but this has {listed(skill.names)}; one of"
                    " x and y needs parameter kinematics.tool_orientation",
                )
            return list(skill.names)
        if not (self.is_pose or self._robot.has_kinematics):
            raise RefusedError(
                Code.NOT_CONFIGURED,
                "to execute a pose skill, set parameter kinematics.tip_link, or output to"
                " pose_setpoints",
            )
        others = [name for name in skill.coordinates.pose_names if name not in POSE_NAMES]
        return [*(POSE_NAMES if self.is_pose else self._robot.chain().joints), *others]

    def _check_match(self) -> None:
        if not self.driven:
            raise RefusedError(Code.JOINT_MISMATCH, "all the skill's outputs are ignored_outputs")
        if extra := [name for name in self.driven if name not in self.names]:
            raise RefusedError(
                Code.JOINT_MISMATCH,
                f"the skill moves {listed(extra)}, but the controller has {listed(self.names)};"
                " to command a gripper, set parameters gripper.joint and gripper.action, and to"
                " go without, list them in parameter ignored_outputs",
            )
