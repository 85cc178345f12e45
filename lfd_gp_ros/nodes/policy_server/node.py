"""The policy server's services, wired to its parts."""

from collections.abc import Mapping
from functools import partial
from time import monotonic
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from std_srvs.srv import Trigger

from lfd_gp_ros.formats.recordings.messages import KIND_CODES
from lfd_gp_ros.msg import Code, TaskVariableInfo
from lfd_gp_ros.nodes.codes import serve
from lfd_gp_ros.nodes.diagnostics import Level, publish_diagnostics
from lfd_gp_ros.nodes.policy_server.api.generation import Generation
from lfd_gp_ros.nodes.policy_server.api.preview import Preview
from lfd_gp_ros.nodes.policy_server.api.request import Request, read_obstacles, read_request
from lfd_gp_ros.nodes.policy_server.api.skill_action import SkillAction
from lfd_gp_ros.nodes.policy_server.execution.commander import Commander
from lfd_gp_ros.nodes.policy_server.robot.description import Robot
from lfd_gp_ros.nodes.policy_server.robot.objects import Objects
from lfd_gp_ros.nodes.policy_server.robot.scene import Scene
from lfd_gp_ros.nodes.policy_server.robot.state import RobotState
from lfd_gp_ros.nodes.policy_server.settings import Settings
from lfd_gp_ros.nodes.policy_server.skill_feed import SkillFeed
from lfd_gp_ros.nodes.policy_server.waiting import Pulse
from lfd_gp_ros.nodes.runtime import LfdNode
from lfd_gp_ros.skill import Skill
from lfd_gp_ros.srv import DescribeSkill, GenerateTrajectory, ListSkills, UpdateMotion, UpdateScene

_FETCH_TIME = 1.0  # s
_LAST_WORDS = 0.3  # s for the result of a stopped motion to reach its client
_ASKED_FOR_ENDS = (Code.OK, Code.CANCELED, Code.STOPPED)


class PolicyServer(LfdNode):
    """Serves trajectories from the skills that it has, and executes them when asked to."""

    def __init__(self) -> None:
        super().__init__("policy_server")
        settings = Settings.declared_on(self)
        self._robot = robot = Robot(self, settings)
        self._state = state = RobotState(self, robot, settings)
        self._pulse = pulse = Pulse(self)
        self._objects = Objects(robot, pulse)
        self._scene = scene = Scene(self, settings, robot, state, pulse)
        self._commander = commander = Commander(self, settings, robot, state, scene, pulse)
        self._preview = preview = Preview(self, robot, scene, settings.kinematics)
        commander.on_change = preview.show
        self._skills = SkillFeed(self, settings.general.store)
        self._general, self._exit_time = settings.general, 0.0

        read = self._read
        generation = Generation(
            self, read, robot=robot, state=state, scene=scene, commander=commander, preview=preview
        )
        self._action = SkillAction(self, read, commander=commander, preview=preview, pulse=pulse)
        # Reentrant, so that a call that is waiting holds up no other; least of all a stop.
        offer = partial(serve, self, callback_group=ReentrantCallbackGroup())
        offer(GenerateTrajectory, "generate_trajectory", generation.answer)
        offer(UpdateMotion, "update_motion", self._update)
        offer(UpdateScene, "update_scene", self._update_scene)
        offer(Trigger, "stop_motion", self._stop)
        offer(DescribeSkill, "describe_skill", self._describe)
        self.create_service(ListSkills, "list_skills", self._list)
        publish_diagnostics(self, self._diagnosis)

    def wind_down(self) -> bool:
        self._commander.stop(Code.SHUTDOWN, "the policy server is shutting down")
        if self._commander.busy:
            self._exit_time = monotonic() + _LAST_WORDS
        return monotonic() > self._exit_time

    def close(self) -> None:
        self._skills.close()
        self._commander.controller.close()

    async def _fetched(self, name: str) -> tuple[Skill, str]:
        """A client that has seen the learner's status expects the fit that it names."""
        await self._pulse.until(lambda: not self._skills.is_fetching(name), _FETCH_TIME)
        return self._skills.get(name)

    async def _read(self, message: Any) -> Request:
        skill, revision = await self._fetched(message.skill)
        looked = await self._objects.task(message.task, skill)
        return read_request(message, skill, revision, looked, self._general)

    async def _update(self, request: Any, response: Any) -> None:
        motion, response.warnings = await self._commander.change(request, self._objects)
        response.remaining = motion.remaining
        response.message = "the motion has been changed"

    async def _update_scene(self, request: Any, response: Any) -> None:
        await self._scene.update(request.clear, request.remove, read_obstacles(request.obstacles))
        response.names = [each.name for each in self._scene.obstacles]
        response.message = "the scene has been changed"
        self._preview.refresh()

    async def _stop(self, _request: Any, response: Any) -> None:
        commander = self._commander
        response.message = "the motion has ended" if commander.busy else "no motion was under way"
        commander.stop(Code.STOPPED, "stop_motion was called")
        await self._pulse.until(lambda: not commander.busy)

    def _list(self, _request: Any, response: Any) -> Any:
        response.skills = self._skills.names()
        return response

    async def _describe(self, request: Any, response: Any) -> None:
        skill, response.revision = await self._fetched(request.skill)
        response.variables = [
            TaskVariableInfo(
                name=variable.name,
                kind=KIND_CODES[variable.kind],
                minimum=float(variable.minimum),
                maximum=float(variable.maximum),
                categories=list(variable.categories),
            )
            for variable in skill.variables
        ]
        response.names, response.is_pose = list(skill.names), skill.is_pose
        response.frame_id, response.duration = skill.frame, skill.duration
        response.demonstrations, response.conditions = sum(skill.counts), len(skill.counts)

    def _diagnosis(self) -> tuple[Level, str, Mapping[str, object]]:
        commander, last = self._commander, self._commander.last_outcome
        output = commander.controller.connected()
        values = {
            "skills": ", ".join(self._skills.names()),
            "controller": output.name if output else "none",
            "arm state": "fresh" if self._state.hears_anything() else "none",
            "executing": commander.motion.asked.name if commander.motion else "",
            "obstacles": len(self._scene.obstacles),
            "last motion": last.message if last else "",
        }
        if self._robot.problem:
            return Level.ERROR, self._robot.problem, values
        warnings = [last.message] if last and last.code not in _ASKED_FOR_ENDS else []
        if warnings := warnings + list(self._skills.warnings):
            return Level.WARN, "; ".join(warnings), values
        return Level.OK, "executing" if commander.busy else "ready", values
