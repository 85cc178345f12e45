"""The simulated Panda with the other nodes, as a teacher and a planner use them.

Importing this needs control_msgs and tf2_msgs.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from control_msgs.action import FollowJointTrajectory, GripperCommand
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from lfd_gp_ros.action import ExecuteSkill
from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.formats.recordings.messages import nanoseconds
from lfd_gp_ros.motion import Pose, Trajectory
from lfd_gp_ros.msg import TaskVariable
from lfd_gp_ros.nodes.client import Client
from lfd_gp_ros.nodes.demo.stage import running, succeeded, wait_until_served
from lfd_gp_ros.nodes.policy_server.api.messages import joint_trajectory_message
from lfd_gp_ros.nodes.qos import any_publisher
from lfd_gp_ros.nodes.sim_panda import cell
from lfd_gp_ros.nodes.sim_panda.animation import Moment
from lfd_gp_ros.nodes.sim_panda.frames import frames_message, poses_in
from lfd_gp_ros.nodes.sim_panda.teacher import ACCELERATION, EFFORT, JERK, Teacher
from lfd_gp_ros.srv import StartRecording, StopRecording

TASK = [TaskVariable(name=name, value=name, kind=TaskVariable.POSE) for name in ("cube", "tray")]

_PLACED = 1e-3  # m
_DEPTH = 200  # messages: two seconds of them


@contextmanager
def workcell(logs: Path, rng: np.random.Generator) -> Iterator["Workcell"]:
    """Start the four nodes, and end them afterwards. `rng` is the teacher's unevenness."""
    links = {"kinematics.base_link": cell.BASE, "kinematics.tip_link": cell.TIP}
    patient = {"transform_timeout": 3.0}  # a busy laptop is no fault of the camera, or of the arm
    teacher = Teacher(rng)
    with TemporaryDirectory() as store:
        nodes: dict[str, dict[str, object]] = {
            "sim_panda": {},
            "recorder": {
                "joints": [*cell.JOINTS, cell.FINGER],
                "frame": cell.BASE,
                "outbox": f"{store}/outbox",
                **patient,
            },
            "learner": {"store": f"{store}/learner", "niceness": 0, **links},
            "policy_server": {
                "store": f"{store}/policy_server",
                "joints": list(cell.JOINTS),
                "limits.acceleration": [ACCELERATION],
                "limits.jerk": [JERK],
                "gripper.joint": cell.FINGER,
                "gripper.action": "gripper_cmd",
                "gripper.open": cell.OPEN,
                "gripper.effort": EFFORT,
                "safety.state_timeout": 2.0,
                **patient,
                **links,
            },
        }
        with running(nodes, logs) as client:
            yield Workcell(client, teacher)


class Workcell:
    """Each method returns when the arm has done what it says."""

    def __init__(self, client: Client, teacher: Teacher) -> None:
        self.client, self._teacher = client, teacher
        self._states = client.listen(JointState, "joint_states", any_publisher(_DEPTH))
        self._frames = client.listen(TFMessage, "/tf", any_publisher(_DEPTH))
        self._placements = client.node.create_publisher(TFMessage, "placements", 1)
        self._arm = client.action(FollowJointTrajectory, "follow_joint_trajectory")
        self._hand = client.action(GripperCommand, "gripper_cmd")
        self.skills = client.action(ExecuteSkill, "execute_skill")

    def reset(self, objects: dict[str, Pose]) -> None:
        """Open the hand, take the arm home, and put the objects out."""
        self.grip(cell.OPEN)
        self._move(self._teacher.way_home(self._joints()))
        self.place(objects)
        del self._states[:-1], self._frames[:-1]

    def place(self, objects: dict[str, Pose]) -> None:
        """Put them there."""

        def are_placed() -> bool:
            self._placements.publish(frames_message(objects, Header(frame_id=cell.BASE)))
            seen = self.objects()
            gaps = [np.subtract(seen[name].position, objects[name].position) for name in objects]
            return bool(np.abs(gaps).max() < _PLACED)

        self.client.wait_for("the objects to be placed", are_placed)

    def objects(self) -> dict[str, Pose]:
        """Where they are."""
        return poses_in(self._fresh(self._frames, lambda message: message.transforms[0].header))

    def demonstrate(self, skill: str) -> None:
        """Have the teacher put the cube in the tray, while the recorder records."""
        moves, call = self._teacher.moves(self.objects(), self._joints()), self.client.call
        start = StartRecording.Request(skill=skill, task=TASK)
        self.client.wait_for(
            "a start", lambda: call(StartRecording, "start_recording", start).success
        )
        for trajectory, fingers in moves:
            self._move(trajectory)
            if fingers is not None:
                self.grip(fingers)
        succeeded(call(StopRecording, "stop_recording", StopRecording.Request()))

    def learn(self, skill: str, demonstrations: int) -> Any:
        """Wait until the server has the skill from so many. Returns the learner's `SkillStatus`."""
        return wait_until_served(self.client, skill, demonstrations)

    def execute(self, skill: str) -> Any:
        """The result of `execute_skill`, for the objects wherever they are."""
        return self.client.result(self.skills, ExecuteSkill.Goal(skill=skill, task=TASK))

    def grip(self, position: float) -> None:
        """Have each finger go there, or as far as it can."""
        goal = GripperCommand.Goal()
        goal.command.position, goal.command.max_effort = position, EFFORT
        self.client.result(self._hand, goal)

    def opening(self) -> float:
        """Each finger's position."""
        return float(self._state().position[len(cell.JOINTS)])

    def film(self, period: float, caption: str) -> list[Moment]:
        """What has happened since the last `reset`, every `period` s."""
        states = {nanoseconds(state.header.stamp): state.position for state in self._states}
        moments = {
            stamp // round(period * 1e9): Moment(states[stamp], poses_in(frames), caption)
            for frames in self._frames
            if (stamp := nanoseconds(frames.transforms[0].header.stamp)) in states
        }
        return list(moments.values())

    def _move(self, trajectory: Trajectory) -> None:
        goal = FollowJointTrajectory.Goal(trajectory=joint_trajectory_message(trajectory))
        self.client.result(self._arm, goal)

    def _joints(self) -> Floats:
        return np.array(self._state().position[: len(cell.JOINTS)])

    def _state(self) -> JointState:
        return self._fresh(self._states, lambda message: message.header)

    def _fresh(self, messages: list[Any], header: Any) -> Any:
        now = self.client.node.get_clock().now().nanoseconds
        self.client.wait_for(
            "the Panda's state", lambda: messages and nanoseconds(header(messages[-1]).stamp) > now
        )
        return messages[-1]
