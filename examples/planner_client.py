"""Ask for a trajectory, have the arm execute it, and add a via-point while it moves.

    python examples/planner_client.py writing letter=A size=4

This MOVES THE ARM that the policy server commands. It is for skills over joints.
"""

import sys

import rclpy
from rclpy.action import ActionClient
from rclpy.node import Node

from lfd_gp_ros.action import ExecuteSkill
from lfd_gp_ros.msg import TaskVariable, ViaPoint
from lfd_gp_ros.srv import GenerateTrajectory, UpdateMotion

DETOUR = 0.03  # rad, of the first joint


def wait(node, future):
    rclpy.spin_until_future_complete(node, future)
    return future.result()


def main(node, skill, task):
    generate = node.create_client(GenerateTrajectory, "generate_trajectory")
    update = node.create_client(UpdateMotion, "update_motion")
    execute = ActionClient(node, ExecuteSkill, "execute_skill")
    waits = (generate.wait_for_service, update.wait_for_service, execute.wait_for_server)
    if not all(found(timeout_sec=30.0) for found in waits):
        return "the policy server is not running"

    # Ask. Nothing moves, so this is where a planner checks for collisions.
    plan = wait(node, generate.call_async(GenerateTrajectory.Request(skill=skill, task=task)))
    if not plan.success:
        return plan.message
    print(f"planned {len(plan.trajectory.points)} points over {plan.duration:.1f} s")

    # Execute, until the lead-in is behind the arm.
    feedback = []
    goal = ExecuteSkill.Goal(skill=skill, task=task)
    motion = wait(node, execute.send_goal_async(goal, lambda news: feedback.append(news.feedback)))
    outcome = motion.get_result_async()
    while not outcome.done() and not (feedback and feedback[-1].phase > 0):
        rclpy.spin_once(node)

    # Change the way ahead. If that is refused, the motion goes on as it was.
    late = next(index for index, phase in enumerate(plan.phases) if phase >= 0.75)
    detour = ViaPoint(
        phase=plan.phases[late],
        names=plan.trajectory.joint_names[:1],
        positions=[plan.trajectory.points[late].positions[0] + DETOUR],
    )
    change = wait(node, update.call_async(UpdateMotion.Request(via_points=[detour])))
    print("via-point added" if change.success else f"via-point refused: {change.message}")

    result = wait(node, outcome).result
    print(result.message)
    return 0 if result.success else 1


if __name__ == "__main__":
    rclpy.init()
    arguments = rclpy.utilities.remove_ros_args()[1:]
    if not arguments:
        sys.exit(__doc__)
    pairs = (argument.partition("=") for argument in arguments[1:])
    variables = [TaskVariable(name=name, value=value) for name, _, value in pairs]
    status = main(Node("planner"), arguments[0], variables)
    rclpy.try_shutdown()
    sys.exit(status)
