"""The checks. They use the running nodes' parameters, and the server's own reading of the robot."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState

from lfd_gp_ros.errors import LfdError, listed, quoted
from lfd_gp_ros.formats.recordings.messages import pose_values
from lfd_gp_ros.motion import Pose
from lfd_gp_ros.nodes.client import Client, NoAnswerError
from lfd_gp_ros.nodes.doctor import sensing
from lfd_gp_ros.nodes.doctor.finding import Finding, ok, problem, warning
from lfd_gp_ros.nodes.doctor.gripper import gripper_findings
from lfd_gp_ros.nodes.doctor.survey import Survey
from lfd_gp_ros.nodes.learner.kinematics import KinematicsSettings
from lfd_gp_ros.nodes.parameters import declare
from lfd_gp_ros.nodes.policy_server.outputs.gripper import ACTION_TYPES
from lfd_gp_ros.nodes.policy_server.robot.description import Robot
from lfd_gp_ros.nodes.policy_server.settings import Settings
from lfd_gp_ros.nodes.recorder.settings import Settings as RecorderSettings
from lfd_gp_ros.srv import DescribeSkill, ListSkills

# Each node, by a service that only it offers.
_NODES = {
    "learner": ("FetchSkill", "fetch_skill"),
    "server": ("ListSkills", "list_skills"),
    "recorder": ("StartRecording", "start_recording"),
}
# An uncalibrated description is a few mm off; a wrong tool or frame is off by much more.
_POSITION_TOLERANCE, _ANGLE_TOLERANCE = 0.01, math.radians(2)


class Examination:
    """Gathers what it needs when it is made, waiting up to `timeout` s for what is missing."""

    def __init__(self, client: Client, timeout: float) -> None:
        self._survey = survey = Survey(client)
        with suppress(NoAnswerError):
            client.wait_for("the nodes", lambda: all(map(self._nodes, _NODES)), timeout)
        self._settings, self._use_sim_time = self._declared("server", Settings.declared_on)
        self._recorder, _ = self._declared("recorder", lambda node: declare(node, RecorderSettings))
        self._learning, _ = self._declared(
            "learner", lambda node: declare(node, KinematicsSettings, "kinematics.")
        )
        self._general = general = self._settings.general
        self._robot = Robot(client.node, self._settings)
        self._has_control_msgs = bool(find_spec("control_msgs"))
        recorded = self._recorder.joint_topics if self._nodes("recorder") else ()
        self._joint_topics = [*dict.fromkeys(map(survey.resolved, general.joint_topics + recorded))]
        for topic in self._joint_topics:
            survey.tap(JointState, topic)
        survey.tap(PoseStamped, self._recorder.pose_topic)
        survey.tap(PoseStamped, general.pose_topic)
        survey.tap(Clock, "/clock")
        survey.tap(DiagnosticArray, "/diagnostics")
        if self._has_control_msgs:
            from control_msgs.msg import JointTrajectoryControllerState

            survey.tap(JointTrajectoryControllerState, self._of_controller("controller_state"))
        survey.listen(timeout)
        with suppress(NoAnswerError):
            client.wait_for("the URDF", lambda: not self._robot.description_is_due(), timeout)
        self._states = [each for topic in general.joint_topics for each in survey.heard(topic)]
        self._positions = sensing.latest_positions(self._states)
        self._controller_joints = self._ask_controller()
        self._joints = general.joints or self._controller_joints

    def findings(self) -> Iterator[tuple[str, Finding]]:
        """Each with its subject."""
        for role in _NODES:
            yield from ((role, finding) for finding in self._check_node(role))
        for subject, check in {
            "joint states": self._check_joint_states,
            "clock": self._check_clock,
            "controller": self._check_controller,
            "description": self._check_description,
            "limits": self._check_limits,
            "frames": self._check_frames,
            "tool": self._check_tool,
            "gripper": self._check_gripper,
        }.items():
            try:
                yield from ((subject, finding) for finding in check())
            except LfdError as error:  # the server's own refusals say what to do
                yield subject, problem(str(error))

    def _nodes(self, role: str) -> list[str]:
        service_type, service = _NODES[role]
        return self._survey.servers(service_type).get(self._survey.resolved(service), [])

    def _declared(self, role: str, declare_on: Callable[[Any], Any]) -> tuple[Any, bool]:
        """A node's settings, or the defaults if it is not there; and its `use_sim_time`."""
        nodes = self._nodes(role)
        parameters = self._survey.parameters(nodes[0]) if nodes else []
        if nodes and not parameters:
            raise NoAnswerError(f"{nodes[0]} does not answer; it hangs, or was killed just now")
        node = self._survey.configured(parameters)
        try:
            return declare_on(node), node.get_parameter("use_sim_time").value
        finally:
            node.destroy_node()

    def _of_controller(self, name: str) -> str:
        controller = self._general.controller.rstrip("/")
        return self._survey.resolved(f"{controller}/{name}" if controller else name)

    def _listeners(self, topic: str) -> list[str]:
        found = self._survey.node.get_subscriptions_info_by_topic(topic)
        names = [f"{each.node_namespace.rstrip('/')}/{each.node_name}" for each in found]
        return [name for name in names if name not in self._nodes("server")]

    def _ask_controller(self) -> tuple[str, ...]:
        for node in self._listeners(self._of_controller("joint_trajectory")):
            for each in self._survey.parameters(node):
                if each.name == "joints" and each.value:
                    return tuple(each.value)
        return ()

    def _check_node(self, role: str) -> Iterator[Finding]:
        nodes = self._nodes(role)
        if len(nodes) > 1:
            yield problem(f"{len(nodes)} are running in one namespace; stop all but one")
        elif nodes:
            reports = [
                s for each in self._survey.heard("/diagnostics") for s in each.message.status
            ]
            own = [status for status in reports if status.name == nodes[0].lstrip("/")]
            verdicts = {DiagnosticStatus.WARN: warning, DiagnosticStatus.ERROR: problem}
            latest = own[-1] if own else DiagnosticStatus(message="no diagnostics came")
            yield verdicts.get(latest.level, ok)(f"{nodes[0]} is running: {latest.message}")
        else:
            elsewhere = [name.rpartition("/")[0] for name in self._survey.servers(_NODES[role][0])]
            advice = "start it with: ros2 launch lfd_gp_ros robot.launch.py, in this ROS_DOMAIN_ID"
            if elsewhere:
                advice = f"there is one in another, so try --namespace {elsewhere[0] or '/'}"
            # Skills can be served from files, and taught from recordings.
            verdict = problem if role == "server" else warning
            yield verdict(f"none is running in this namespace; {advice}")

    def _check_joint_states(self) -> Iterator[Finding]:
        survey = self._survey
        for topic in self._joint_topics:
            yield from sensing.rate_findings(topic, survey.heard(topic), self._joints)
            if survey.heard(topic):
                continue
            others = [
                name for name in survey.topics("JointState") if name not in self._joint_topics
            ]
            advice = (
                f"set joint_topics to one of {listed(others)}" if others else "start the driver"
            )
            is_needed = not (self._positions or self._is_cartesian())
            yield (problem if is_needed else warning)(f"nothing comes on {topic}; {advice}")
        if self._states and (unheard := [n for n in self._joints if n not in self._positions]):
            yield problem(f"no position comes for {listed(unheard)}; check the joints' prefix")
        if leaping := sensing.disputed(self._states):
            yield problem(f"{listed(leaping)} keep leaping to zero; stop the joint_state_publisher")

    def _is_cartesian(self) -> bool:
        return self._general.output == "pose_setpoints" and not self._robot.has_kinematics

    def _check_clock(self) -> Iterator[Finding]:
        if heard := self._states or self._survey.heard(self._general.pose_topic):
            yield sensing.clock_finding(heard, self._survey.heard("/clock"), self._use_sim_time)

    def _check_controller(self) -> Iterator[Finding]:
        survey, output = self._survey, self._general.output
        if output.endswith("_setpoints"):
            name = self._of_controller("commands" if output == "joint_setpoints" else "target_pose")
            topic = survey.resolved(self._general.setpoint_topic or name)
            if listeners := self._listeners(topic):
                yield ok(f"{listed(listeners)} listens on {topic}")
            else:
                yield problem(f"nothing listens on {topic}; set controller or setpoint_topic")
            return
        action, topic = map(self._of_controller, ("follow_joint_trajectory", "joint_trajectory"))
        offered = survey.actions("FollowJointTrajectory")
        uses_action = action in offered and output != "topic" and self._has_control_msgs
        if not uses_action and (output == "action" or not self._listeners(topic)):
            others = [name.rpartition("/")[0] or "/" for name in offered]
            advice = f"set controller to one of {listed(others)}" if others else "start the driver"
            yield problem(f"none listens on {action if output == 'action' else topic}; {advice}")
            return
        state = self._of_controller("controller_state")
        if (
            self._has_control_msgs
            and survey.node.count_publishers(state)
            and not survey.heard(state)
        ):
            name = self._general.controller.rstrip("/").rpartition("/")[2] or "NAME"
            advice = f"ros2 control switch_controllers --activate {name}"
            yield problem(f"it is loaded, but not active; after free-drive, run: {advice}")
        else:
            yield ok(f"trajectories go to {action if uses_action else topic}")
        if self._controller_joints and set(self._joints) != set(self._controller_joints):
            yield problem(f"it has {listed(self._controller_joints)}; make parameter joints match")

    def _check_description(self) -> Iterator[Finding]:
        self._robot.limits()  # refuses one that cannot be read
        source = self._settings.kinematics.urdf or self._general.description_topic
        if self._robot.has_kinematics:
            links, joints = self._settings.kinematics, self._robot.chain().joints
            yield ok(
                f"{source} has {len(joints)} joints from {links.base_link} to {links.tip_link}"
            )
            if self._joints and (extra := [name for name in joints if name not in self._joints]):
                yield problem(f"the controller lacks {listed(extra)}; choose another tip_link")
        elif self._robot.is_described:
            yield ok(f"{source} was read; for pose skills, set kinematics.tip_link")
        else:
            others = [name for name in self._survey.topics("String") if "description" in name]
            advice = f"set description_topic to one of {listed(others)}"
            yield warning(
                f"none came on {source}; {advice if others else 'start robot_state_publisher'}"
            )

    def _check_limits(self) -> Iterator[Finding]:
        if (joints := self._joints or tuple(self._positions)) and not self._robot.problem:
            _, unknown = self._robot.execution_limits(joints, np.ones(len(joints)))
            yield from (warning(f"{text}; see the parameters under limits") for text in unknown)
            if not unknown:
                yield ok(f"all are known, and {self._settings.limits.scale:.0%} of them is used")

    def _check_frames(self) -> Iterator[Finding]:
        robot, topic = self._robot, self._survey.resolved(self._recorder.pose_topic)
        robot.transforms.catch_up()
        for name, frame in self._skill_frames().items():
            try:
                robot.placement(frame)
            except LfdError as error:
                yield problem(f"{quoted(name)}: {error}")
        heard = self._survey.heard(topic)
        is_recorded = self._recorder.source != "joints" and not self._recorder.tool_frame
        if is_recorded and not heard:
            others = listed(self._survey.topics("PoseStamped"))
            yield problem(f"nothing comes on {topic}; set the recorder's pose_topic: {others}")
        chain = None
        with suppress(LfdError):  # reported with the description
            chain = robot.chain() if robot.has_kinematics else None
        if not (heard and chain and self._positions.keys() >= set(chain.joints)):
            return
        message, verdict = heard[-1].message, problem if is_recorded else warning
        computed = chain.poses([[self._positions[name] for name in chain.joints]])[0]
        measured = pose_values(message.pose)
        try:
            placed = robot.placement(message.header.frame_id) @ Pose(measured[:3], measured[3:])
        except LfdError as error:
            yield verdict(f"poses from {topic} will be refused: {error}")
            return
        gap = Pose(computed[:3], computed[3:]).inverse() @ placed
        distance, angle = math.hypot(*gap.position), gap.rotation.magnitude()
        text = (
            f"{topic} is {1000 * distance:.1f} mm and {math.degrees(angle):.1f}° from {robot.link}"
        )
        if distance <= _POSITION_TOLERANCE and angle <= _ANGLE_TOLERANCE:
            yield ok(text)
        else:
            yield verdict(
                f"{text}, so taught poses would be played back elsewhere; with the arm at rest,"
                " make kinematics.tip_link the link at the robot's own tool point"
            )

    def _check_tool(self) -> Iterator[Finding]:
        learnt, executed = self._learning.tip_link, self._settings.kinematics.tip_link
        if learnt and learnt != executed and self._nodes("server") and not self._is_cartesian():
            yield problem(f"the learner's is {learnt}; give the server that kinematics.tip_link")
        if frame := self._recorder.tool_frame:
            self._robot.transforms.pose(frame, self._recorder.frame)
            yield ok(f"TF has {frame} in {self._recorder.frame}")

    def _skill_frames(self) -> dict[str, str]:
        if not self._nodes("server"):
            return {}
        call = self._survey.client.call
        names = call(ListSkills, "list_skills", ListSkills.Request()).skills
        replies = {
            n: call(DescribeSkill, "describe_skill", DescribeSkill.Request(skill=n)) for n in names
        }
        return {name: reply.frame_id for name, reply in replies.items() if reply.is_pose}

    def _check_gripper(self) -> Iterator[Finding]:
        survey, own = self._survey, self._settings.gripper
        heard = [each for topic in self._recorder.joint_topics for each in survey.heard(topic)]
        recorded = self._recorder.joints or tuple(sensing.latest_positions(heard))
        recorded = () if self._recorder.source == "pose" else recorded
        yield from gripper_findings(
            replace(own, action=own.action and survey.resolved(own.action)),
            [name for kind in ACTION_TYPES for name in survey.actions(kind)],
            self._positions,
            self._joints,
            recorded if self._nodes("recorder") else None,
        )
        known = (*self._joints, *self._settings.not_for_the_arm)
        if self._joints and (extra := [name for name in recorded if name not in known]):
            yield warning(
                f"recordings will have {listed(extra)}, which the controller lacks, so their skills"
                " will not be executed; list them in ignored_outputs"
            )
