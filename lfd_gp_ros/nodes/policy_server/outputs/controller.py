"""The controller: which output reaches it, and what its parameters say of it."""

from importlib.util import find_spec
from itertools import chain
from time import monotonic
from typing import Any

from rcl_interfaces.srv import DescribeParameters, GetParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

from lfd_gp_ros.errors import MissingDependencyError, listed
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import RefusedError
from lfd_gp_ros.nodes.policy_server.clock import ArmClock
from lfd_gp_ros.nodes.policy_server.outputs.output import Output
from lfd_gp_ros.nodes.policy_server.outputs.setpoints import SetpointOutput
from lfd_gp_ros.nodes.policy_server.outputs.topic import TopicOutput
from lfd_gp_ros.nodes.policy_server.outputs.watch import ControllerWatch
from lfd_gp_ros.nodes.policy_server.settings import General
from lfd_gp_ros.nodes.policy_server.waiting import Pulse

_ANSWER_TIME = 2.0  # s
_ASKING_TIME = 5.0  # s, which discovery can take on a busy host
_UNKNOWN_NODE = "_NODE_NAME_UNKNOWN_"  # what the graph calls a node that it is still discovering
_DESCRIBED = "allow_trajectory_replacement"
_ASKED = "joints", "update_rate", _DESCRIBED, "interpolate_from_desired_state", "open_loop_control"


class Controller:
    """The outputs that the parameters allow, in order of preference."""

    def __init__(self, node: Node, settings: General, pulse: Pulse, clock: ArmClock) -> None:
        self._node, self._settings, self._pulse = node, settings, pulse
        self._topic = ""
        self._watch: ControllerWatch | None = None
        self._outputs = self._make_outputs(clock)
        self._answers: dict[bytes, dict[str, Any]] = {}

    def connected(self) -> Output | None:
        """The best output that a controller listens to."""
        return next((output for output in self._outputs if output.connected()), None)

    def starting(self) -> bool:
        """Whether an output is not up yet."""
        return any(output.starting() for output in self._outputs)

    def output(self) -> Output:
        """The same, or a refusal."""
        if output := self.connected():
            return output
        names = listed(output.name for output in self._outputs)
        raise RefusedError(
            Code.NO_CONTROLLER, f"no controller listens on {names}; see parameter controller"
        )

    async def parameters(self) -> dict[str, Any] | None:
        """Those of its parameters that matter here, and that it has; None if it does not answer.

        They cannot change while it runs, so it is asked once.
        """
        if self._watch is None:
            return None
        await self._pulse.until(
            lambda: all(each.node_name != _UNKNOWN_NODE for each in self._listeners().values()),
            _ANSWER_TIME,
        )
        listeners = self._listeners()
        self._answers = {key: self._answers[key] for key in listeners.keys() & self._answers}
        if not self._found():
            await self._ask({key: listeners[key] for key in listeners.keys() - self._answers})
        rate = (self._found() or {}).get("update_rate")
        self._watch.cycle = 1 / rate if isinstance(rate, int) and rate > 0 else 0.0
        return self._found() or ({} if len(self._answers) == len(listeners) else None)

    def close(self) -> None:
        """The server is about to exit."""
        for output in self._outputs:
            output.close()

    def _listeners(self) -> dict[bytes, Any]:
        found = self._node.get_subscriptions_info_by_topic(self._topic)
        own = self._node.get_namespace(), self._node.get_name()
        return {
            bytes(each.endpoint_gid): each
            for each in found
            if (each.node_namespace, each.node_name) != own
        }

    def _found(self) -> dict[str, Any] | None:
        return next((answer for answer in self._answers.values() if "joints" in answer), None)

    async def _ask(self, listeners: dict[bytes, Any]) -> None:
        """A bag recorder may listen too, so all are asked, and the first with joints counts."""
        clients = {
            key: self._clients(f"{each.node_namespace.rstrip('/')}/{each.node_name}")
            for key, each in listeners.items()
            if each.node_name != _UNKNOWN_NODE
        }
        calls: dict[bytes, dict[str, Any]] = {}
        asked, deadline = 0.0, monotonic() + _ASKING_TIME
        while clients.keys() - self._answers and not self._found() and monotonic() < deadline:
            if again := monotonic() > asked + _ANSWER_TIME / 2:  # a first reply can be lost
                asked = monotonic()
            for key, pair in clients.items():
                if key in calls and all(call.done() for call in calls[key].values()):
                    self._answers[key] = _values(calls[key])
                elif (again or key not in calls) and all(c.service_is_ready() for c in pair):
                    calls[key] = _requests(*pair, calls.get(key, {}))
            await self._pulse.next()
        for client in chain(*clients.values()):
            self._node.destroy_client(client)

    def _clients(self, node: str) -> tuple[Any, Any]:
        return (
            self._node.create_client(GetParameters, f"{node}/get_parameters"),
            self._node.create_client(DescribeParameters, f"{node}/describe_parameters"),
        )

    def _named(self, name: str) -> str:
        controller = self._settings.controller.rstrip("/")
        return f"{controller}/{name}" if controller else name

    def _make_outputs(self, clock: ArmClock) -> list[Output]:
        node, kind = self._node, self._settings.output
        if kind.endswith("_setpoints"):
            poses, rate = kind == "pose_setpoints", self._settings.setpoint_rate
            topic = self._settings.setpoint_topic or self._named(
                "target_pose" if poses else "commands"
            )
            return [SetpointOutput(node, clock, topic, rate=rate, poses=poses)]
        topic, action = self._resolved("joint_trajectory", "follow_joint_trajectory")
        watch = ControllerWatch(node, clock, topic, action)
        self._topic, self._watch = topic, watch
        outputs: list[Output] = []
        if kind != "topic" and find_spec("control_msgs"):
            from lfd_gp_ros.nodes.policy_server.outputs.action import ActionOutput

            outputs.append(ActionOutput(node, action, watch))
        elif kind == "action":
            raise MissingDependencyError(
                "output action needs control_msgs: sudo apt install ros-$ROS_DISTRO-control-msgs"
            )
        if kind != "action":
            outputs.append(TopicOutput(node, topic, watch))
        return outputs

    def _resolved(self, *inputs: str) -> list[str]:
        """The full names of the controller's inputs. If only one is remapped, all go with it."""
        resolve = self._node.resolve_topic_name
        names = [resolve(self._named(name)) for name in inputs]
        plain = [resolve(self._named(name), only_expand=True) for name in inputs]
        moved = [name for name in names if name not in plain and name.split("/")[-1] in inputs]
        home = moved[0].rpartition("/")[0] if moved else None
        return [
            f"{home}/{last}" if home is not None and name in plain else name
            for name, last in zip(names, inputs, strict=True)
        ]


def _requests(getter: Any, describer: Any, earlier: dict[str, Any]) -> dict[str, Any]:
    """One for each parameter, as a node that lacks one of several answers with none."""
    requests = {name: (getter, GetParameters.Request(names=[name])) for name in _ASKED}
    requests["description"] = describer, DescribeParameters.Request(names=[_DESCRIBED])
    return {
        name: earlier[name]
        if name in earlier and earlier[name].done()
        else client.call_async(request)
        for name, (client, request) in requests.items()
    }


def _values(calls: dict[str, Any]) -> dict[str, Any]:
    replies = {name: calls[name].result().values for name in _ASKED}
    values = {name: parameter_value_to_python(each[0]) for name, each in replies.items() if each}
    for descriptor in calls["description"].result().descriptors:
        values["description"] = descriptor.description or None
    return {name: value for name, value in values.items() if value is not None}
