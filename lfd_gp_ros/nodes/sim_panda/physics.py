"""The Panda, its hand and the objects, moved by gravity and contacts. It needs no ROS."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Pose
from lfd_gp_ros.nodes.sim_arm.arm import Arm
from lfd_gp_ros.nodes.sim_arm.controller import Controller
from lfd_gp_ros.nodes.sim_panda import cell

_FINGER_SPEED = 0.05  # m/s: that of Franka's driver
_REACHED, _CRAWL, _STALL_TIME = 5e-4, 1e-3, 0.15  # m, m/s and s, by which a goal of the hand ends
_OPENING = 7  # the hand's place among the joints and the actuators


class Panda(Arm):
    """An arm whose joints are servos. Its hand works like ros2_control's gripper controllers.

    Attributes:
        model, data: MuJoCo's.
        stalled: whether the hand's last command ended short of its goal; None until it has ended.
    """

    def __init__(self, now: float) -> None:
        super().__init__(cell.JOINTS, Controller(np.array(cell.HOME)), now)
        self._mujoco, self.model = cell.mujoco(), copy(cell.build_model())
        self.data = self._mujoco.MjData(self.model)
        self.data.qpos[:9] = *cell.HOME, cell.OPEN, cell.OPEN
        self.data.ctrl[:] = self.data.qpos[:8]
        self.stalled: bool | None = False
        self._goal, self._moved = cell.OPEN, now
        self.place({"cube": Pose([0.5, 0.0, cell.CUBE / 2]), "tray": Pose([0.3, 0.4, 0.0])})

    @property
    def opening(self) -> float:
        """The position of each finger, in m."""
        return float(self.data.qpos[_OPENING])

    def place(self, objects: Mapping[str, Pose]) -> None:
        """Put the cube or the tray somewhere, at rest."""
        for name, pose in objects.items():
            turn = np.roll(pose.orientation, 1)  # MuJoCo has w first
            if name == "cube":
                self.data.qpos[9:], self.data.qvel[9:] = [*pose.position, *turn], 0.0
            elif name == "tray":
                self.data.mocap_pos[0], self.data.mocap_quat[0] = pose.position, turn
        self._mujoco.mj_forward(self.model, self.data)

    def objects(self) -> dict[str, Pose]:
        """Where the cube's centre and the middle of the tray's underside are, in the base."""
        bodies = {name: self.data.body(name) for name in ("cube", "tray")}
        return {name: Pose(body.xpos, np.roll(body.xquat, -1)) for name, body in bodies.items()}

    def grip(self, position: float, effort: float) -> None:
        """Have each finger go to `position` in m, and press with at most `effort` N."""
        self._goal, self._moved, self.stalled = position, self.now, None
        self.model.actuator_forcerange[_OPENING] = -2 * effort, 2 * effort  # it drives both
        self.data.ctrl[_OPENING] = self.opening

    def advance(self, now: float, faults: Any = None, cycles: int = 1) -> Floats:
        """Move on by whole steps towards `now` s. Returns the (steps, 7) commanded positions."""
        controller, data = self.controller, self.data
        if (steps := int((now - self.now) / cell.STEP + 1e-6)) < 1:
            return controller.reference[:1]
        before = controller.reference[0]
        commanded = controller.advance(cell.STEP * np.arange(1, steps + 1, dtype=np.float64), 1.0)
        velocities = np.diff(commanded, axis=0, prepend=before[None]) / cell.STEP
        stride = _FINGER_SPEED * cell.STEP
        for target in commanded + cell.DAMPING_TIME * velocities:
            data.ctrl[:_OPENING] = target
            data.ctrl[_OPENING] += min(max(self._goal - data.ctrl[_OPENING], -stride), stride)
            self._mujoco.mj_step(self.model, data)
        self.now += steps * cell.STEP
        self.positions, self.velocities = data.qpos[:_OPENING].copy(), data.qvel[:_OPENING].copy()
        controller.judge(self.positions, self.velocities)
        self._judge_hand()
        return commanded

    def _judge_hand(self) -> None:
        if self.stalled is not None:
            return
        if abs(self.data.qvel[_OPENING]) > _CRAWL:
            self._moved = self.now
        if abs(self.opening - self._goal) < _REACHED:
            self.stalled = False
        elif self.now - self._moved > _STALL_TIME:
            self.stalled = True


def is_in_tray(objects: Mapping[str, Pose]) -> bool:
    """Whether the cube lies on the tray's floor."""
    x, y, z = (objects["tray"].inverse() @ objects["cube"]).position
    return max(abs(x), abs(y)) < cell.TRAY / 2 and 0.5 * cell.CUBE < z < 0.65 * cell.CUBE
