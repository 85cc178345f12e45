"""Bare rclpy peers, each run as a process: python -m benchmarks.speed._bare server, or timer."""

import sys
from array import array

import numpy as np
import rclpy
from builtin_interfaces.msg import Duration
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectoryPoint

from lfd_gp_ros.srv import GenerateTrajectory

JOINTS, POINTS, SETPOINT_RATE = 7, 200, 500.0

_NAMES = [f"joint{number + 1}" for number in range(JOINTS)]
_NUMBERS = np.random.default_rng(0).normal(size=(4, POINTS * JOINTS))


def fill(_request, response):
    """A reply as large as ours, filled the quick way: from slices of one buffer."""
    positions, velocities, accelerations, std = (array("d", row.tobytes()) for row in _NUMBERS)
    response.trajectory.joint_names = response.std_names = _NAMES
    response.trajectory.points.extend(
        JointTrajectoryPoint(
            positions=positions[start : start + JOINTS],
            velocities=velocities[start : start + JOINTS],
            accelerations=accelerations[start : start + JOINTS],
            time_from_start=Duration(sec=0, nanosec=start),
        )
        for start in range(0, POINTS * JOINTS, JOINTS)
    )
    response.std, response.phases, response.success = std, std[:POINTS], True
    return response


if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node(f"bare_{sys.argv[1]}")
    if sys.argv[1] == "server":
        node.create_service(GenerateTrajectory, "bare", fill)
    else:
        publisher = node.create_publisher(Float64MultiArray, "bare", 1)
        setpoint = Float64MultiArray(data=[0.0] * JOINTS)
        node.create_timer(1 / SETPOINT_RATE, lambda: publisher.publish(setpoint))
    rclpy.spin(node)
