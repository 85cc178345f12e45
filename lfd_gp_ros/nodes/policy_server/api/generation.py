"""The `generate_trajectory` service."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any

from rclpy.node import Node
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import MissingDependencyError
from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.collision.avoidance import Cleared, kept_clear
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, is_pose
from lfd_gp_ros.nodes.codes import RefusedError, explain
from lfd_gp_ros.nodes.policy_server.api.messages import (
    doubles,
    joint_trajectory_message,
    pose_trajectory_message,
)
from lfd_gp_ros.nodes.policy_server.api.preview import Preview
from lfd_gp_ros.nodes.policy_server.api.request import Request
from lfd_gp_ros.nodes.policy_server.execution.commander import Commander
from lfd_gp_ros.nodes.policy_server.robot.description import Robot
from lfd_gp_ros.nodes.policy_server.robot.scene import Scene, Snapshot
from lfd_gp_ros.nodes.policy_server.robot.state import RobotState
from lfd_gp_ros.nodes.policy_server.robot.tool_motion import tool_trajectory
from lfd_gp_ros.nodes.policy_server.waiting import Worker
from lfd_gp_ros.skill import Plan

_SPARE_POINTS = 1000


class Generation:
    """Answers with a trajectory, and has the commander start it if asked to."""

    def __init__(
        self,
        node: Node,
        read: Callable[[Any], Awaitable[Request]],
        *,
        robot: Robot,
        state: RobotState,
        scene: Scene,
        commander: Commander,
        preview: Preview,
    ) -> None:
        self._read, self._robot, self._state, self._scene = read, robot, state, scene
        self._commander, self._preview = commander, preview
        self._worker = Worker(node)
        self._spares = [JointTrajectoryPoint() for _ in range(_SPARE_POINTS)]

    async def answer(self, message: Any, response: Any) -> None:
        """Fill the response, or raise."""
        if message.execute:
            motion = await self._commander.start(lambda: self._read(message))
            request, plan, timed, bent = motion.asked, motion.plan, motion.timed, motion.bent
            response.warnings = list(motion.warnings)
            try:
                await self._worker.compute(self._fill, response, plan, *motion.as_sent())
            except Exception as error:  # a client that is told of failure expects no motion
                self._commander.stop(*explain(error))
                raise
        else:
            request = await self._read(message)
            snapshot = await self._scene.snapshot(request.skill)
            arguments = (request, self._seed(request, response), snapshot, response)
            if self._commander.busy:  # the executor must stay free to watch the arm
                plan, (timed, bent) = await self._worker.compute(self._generate, *arguments)
            else:  # this reply is sent before anything else runs, so the next may reuse its points
                plan, (timed, bent) = self._generate(*arguments, self._spares)
        response.duration, response.slowed = timed.duration, bool(timed.slowed)
        response.novelty, response.revision = float(plan.novelty), request.revision
        response.message = _summary(timed)
        self._preview.show(plan, bent)

    def _seed(self, request: Request, response: Any) -> Floats | None:
        """The joints that inverse kinematics start from, if the reply is to be in joints."""
        robot = self._robot
        if not (
            robot.has_kinematics and robot.moves_the_tool(request.skill.coordinates.pose_names)
        ):
            return None
        try:
            return self._state.joint_positions(robot.chain().joints)
        except (RefusedError, MissingDependencyError) as error:
            response.warnings.append(f"the trajectory is not in joints: {error}")
            return None

    def _generate(
        self,
        request: Request,
        seed: Floats | None,
        snapshot: Snapshot | None,
        response: Any,
        spares: Sequence[Any] = (),
    ) -> tuple[Plan, Cleared]:
        plan, robot = request.plan(), self._robot
        path, limits = plan.path, robot.limits()
        if seed is not None:
            chain = robot.chain()
            poses = robot.tool_path(plan.coordinates.pose_path(path))
            path = chain.joint_path(poses, seed, limits.only(chain.joints))
        proximity = snapshot and self._scene.proximity(snapshot, request.skill, path.names)
        cleared = kept_clear(path, proximity, partial(request.timed, limits=limits), limits)
        timed = cleared.trajectory
        response.warnings += [*plan.warnings, *timed.warnings]
        self._fill(response, plan, timed, joint_trajectory_message(timed, spares))
        return plan, cleared

    def _fill(self, response: Any, plan: Plan, trajectory: Trajectory, sent: Any) -> None:
        robot, names = self._robot, plan.path.names
        is_message = isinstance(sent, JointTrajectory)
        response.trajectory = sent if is_message else joint_trajectory_message(trajectory)
        poses = (
            plan.coordinates.pose_trajectory(trajectory)
            if trajectory.names == names
            else trajectory
        )
        if robot.moves_the_tool(plan.coordinates.pose_names) and POSE_NAMES[0] not in poses.names:
            poses = tool_trajectory(robot.chain(), trajectory, robot.frame)
        if is_pose(poses.names):
            times = [point.time_from_start for point in response.trajectory.points]
            response.pose_trajectory = pose_trajectory_message(poses, robot.link, times)
            response.pose_trajectory.header.frame_id = poses.frame or robot.frame
        response.std, response.std_names = doubles(plan.std(trajectory.phases)), list(names)
        response.phases = doubles(trajectory.phases)


def _summary(timed: Trajectory) -> str:
    """What a reply says of a trajectory."""
    grown = ", longer than was asked for or taught, to keep within the limits" * bool(timed.slowed)
    return f"the motion takes {timed.duration:.3g} s{grown}"
