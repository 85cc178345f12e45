"""The controller: which output reaches it, and which joints it has."""

from importlib.util import find_spec
from time import monotonic
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.node import Node

from lfd_gp_ros.errors import MissingDependencyError, listed
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import RefusedError
from lfd_gp_ros.nodes.policy_server.outputs.output import Output
from lfd_gp_ros.nodes.policy_server.outputs.setpoints import SetpointOutput
from lfd_gp_ros.nodes.policy_server.outputs.topic import TopicOutput
from lfd_gp_ros.nodes.policy_server.settings import General
from lfd_gp_ros.nodes.policy_server.waiting import Pulse

_ANSWER_TIME = 2.0  # s
_UNKNOWN_NODE = "_NODE_NAME_UNKNOWN_"  # what the graph calls a node that it is still discovering


class Controller:
    """The outputs that the parameters allow, in order of preference."""

    def __init__(self, node: Node, settings: General, pulse: Pulse) -> None:
        self._node, self._settings, self._pulse = node, settings, pulse
        self._outputs = self._make_outputs()
        self._topic = node.resolve_topic_name(self._named("joint_trajectory"))
        self._answers: dict[bytes, tuple[str, ...]] = {}

    def connected(self) -> Output | None:
        """The best output that a controller listens to."""
        return next((output for output in self._outputs if output.connected()), None)

    def output(self) -> Output:
        """The same, or a refusal."""
        if output := self.connected():
            return output
        names = listed(output.name for output in self._outputs)
        raise RefusedError(
            Code.NO_CONTROLLER, f"no controller listens on {names}; see parameter controller"
        )

    async def joints(self) -> tuple[str, ...]:
        """Those of parameter joints, or else of the controller's own; empty if it does not say."""
        if self._settings.joints or self._outputs[0].streams:
            return self._settings.joints
        await self._pulse.until(
            lambda: all(each.node_name != _UNKNOWN_NODE for each in self._listeners().values()),
            _ANSWER_TIME,
        )
        listeners = self._listeners()
        self._answers = {key: self._answers[key] for key in listeners.keys() & self._answers}
        if not any(self._answers.values()):
            await self._ask({key: listeners[key] for key in listeners.keys() - self._answers})
        return next(filter(None, self._answers.values()), ())

    def close(self) -> None:
        """The server is about to exit."""
        for output in self._outputs:
            output.close()

    def _listeners(self) -> dict[bytes, Any]:
        found = self._node.get_subscriptions_info_by_topic(self._topic)
        return {bytes(each.endpoint_gid): each for each in found}

    async def _ask(self, listeners: dict[bytes, Any]) -> None:
        """A bag recorder may listen too, so all are asked, and the first with joints counts."""
        clients = {
            key: self._node.create_client(
                GetParameters, f"{each.node_namespace.rstrip('/')}/{each.node_name}/get_parameters"
            )
            for key, each in listeners.items()
            if each.node_name != _UNKNOWN_NODE
        }
        calls: dict[bytes, Any] = {}
        deadline = monotonic() + _ANSWER_TIME
        while clients.keys() - self._answers and not any(self._answers.values()):
            for key, client in clients.items():
                if key not in calls and client.service_is_ready():
                    calls[key] = client.call_async(GetParameters.Request(names=["joints"]))
                elif key in calls and calls[key].done():
                    values = calls[key].result().values
                    self._answers[key] = tuple(values[0].string_array_value) if values else ()
            if monotonic() > deadline:
                break
            await self._pulse.next()
        for client in clients.values():
            self._node.destroy_client(client)

    def _named(self, name: str) -> str:
        controller = self._settings.controller.rstrip("/")
        return f"{controller}/{name}" if controller else name

    def _make_outputs(self) -> list[Output]:
        node, kind = self._node, self._settings.output
        if kind.endswith("_setpoints"):
            poses = kind == "pose_setpoints"
            topic = self._settings.setpoint_topic or self._named(
                "target_pose" if poses else "commands"
            )
            return [SetpointOutput(node, topic, rate=self._settings.setpoint_rate, poses=poses)]
        outputs: list[Output] = []
        if kind != "topic" and find_spec("control_msgs"):
            from lfd_gp_ros.nodes.policy_server.outputs.action import ActionOutput

            outputs.append(ActionOutput(node, self._named("follow_joint_trajectory")))
        elif kind == "action":
            raise MissingDependencyError(
                "output action needs control_msgs: sudo apt install ros-$ROS_DISTRO-control-msgs"
            )
        if kind != "action":
            outputs.append(TopicOutput(node, self._named("joint_trajectory")))
        return outputs
