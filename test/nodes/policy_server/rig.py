"""A policy server and a simulated arm, as a planner sees them."""

import numpy as np
from sensor_msgs.msg import JointState

from lfd_gp_ros.action import ExecuteSkill
from lfd_gp_ros.formats.recordings.messages import nanoseconds
from lfd_gp_ros.msg import TaskVariable
from lfd_gp_ros.nodes.qos import any_publisher
from lfd_gp_ros.srv import GenerateTrajectory, UpdateMotion
from test.nodes.policy_server.skills import JOINTS

VELOCITY, ACCELERATION = 1.0, 4.0
LIMITS = {
    "limits.names": JOINTS,
    "limits.min_position": [-2.0],
    "limits.max_position": [2.0],
    "limits.velocity": [VELOCITY],
    "limits.acceleration": [ACCELERATION],
    "limits.jerk": [60.0],
}


def task(**values):
    return [TaskVariable(name=name, value=str(value)) for name, value in values.items()]


def reach_request(**fields):
    return {"skill": "reach", "task": task(side="left", distance=0.7), **fields}


def arrays(message):
    """Times, positions, velocities and accelerations of a JointTrajectory."""
    times = np.array([nanoseconds(point.time_from_start) for point in message.points]) / 1e9
    fields = ("positions", "velocities", "accelerations")
    return times, *(np.array([getattr(p, field) for p in message.points]) for field in fields)


class Goal:
    def __init__(self, ros, action, fields):
        self.ros, self.feedback = ros, []
        accepted = action.send_goal_async(
            ExecuteSkill.Goal(**fields), lambda news: self.feedback.append(news.feedback)
        )
        ros.wait_for("the goal to be accepted", accepted.done)
        self.handle = accepted.result()
        self.outcome = self.handle.get_result_async()

    def wait_for_phase(self, phase):
        self.ros.wait_for(
            f"phase {phase}",
            lambda: self.outcome.done() or (self.feedback and self.feedback[-1].phase >= phase),
        )
        assert not self.outcome.done(), self.result().message
        return self

    def result(self):
        self.ros.wait_for("the result", self.outcome.done)
        return self.outcome.result().result


class Rig:
    def __init__(self, ros, server, arm):
        self.ros, self.server, self.arm = ros, server, arm
        self.states = ros.listen(JointState, "joint_states", any_publisher(1000))
        self._action = ros.action(ExecuteSkill, "execute_skill")

    def generate(self, **fields):
        request = GenerateTrajectory.Request(**reach_request(**fields))
        return self.ros.call(GenerateTrajectory, "generate_trajectory", request)

    def execute(self, **fields):
        return Goal(self.ros, self._action, reach_request(**fields))

    def update(self, **fields):
        return self.ros.call(UpdateMotion, "update_motion", UpdateMotion.Request(**fields))

    def positions(self):
        """Where the arm is, from a state sent after this call."""
        now = self.ros.node.get_clock().now().nanoseconds
        self.ros.wait_for(
            "a new state", lambda: self.states and nanoseconds(self.states[-1].header.stamp) > now
        )
        return np.array(self.states[-1].position)

    def measured(self):
        """Times, positions and velocities of every state so far."""
        self.positions()
        times = np.array([nanoseconds(state.header.stamp) for state in self.states])
        positions = np.array([state.position for state in self.states])
        return (times - times[0]) / 1e9, positions, np.array([s.velocity for s in self.states])

    def assert_moved_smoothly_and_rests(self):
        times, positions, velocities = self.measured()
        steps = np.diff(times)[:, None]
        assert np.abs(velocities).max() <= VELOCITY * 1.001
        assert np.all(np.abs(np.diff(velocities, axis=0)) <= ACCELERATION * steps + 0.01)
        travel = (velocities[1:] + velocities[:-1]) / 2 * steps
        assert np.all(np.abs(np.diff(positions, axis=0) - travel) <= ACCELERATION * steps**2 + 1e-3)
        assert np.abs(velocities[-1]).max() < 0.02
