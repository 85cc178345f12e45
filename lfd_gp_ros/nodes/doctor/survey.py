"""What can be learnt of a running system by listening and by asking."""

import time
from contextlib import suppress
from typing import Any, NamedTuple

from rcl_interfaces.msg import Parameter as ParameterMessage
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.serialization import deserialize_message

from lfd_gp_ros.nodes.client import Client, NoAnswerError
from lfd_gp_ros.nodes.tap import Tap

_LISTENING_TIME = 2.0  # s: diagnostics come once a second, and a gripper's state at 15 Hz
_ANSWER_TIME = 5.0  # s


class Heard(NamedTuple):
    """A message, and when it came, in s on this host's clock."""

    message: Any
    arrival: float


class Survey:
    """Looks at the ROS graph. It never publishes, and never subscribes to a controller's input,
    which would make a server take it for the controller."""

    def __init__(self, client: Client) -> None:
        self.client, self.node = client, client.node
        self._taps: dict[str, Tap] = {}
        self._heard: dict[str, list[Heard]] = {}

    def resolved(self, name: str) -> str:
        """The full name of a topic, service or action."""
        return str(self.node.resolve_topic_name(name))

    def topics(self, message_type: str) -> list[str]:
        """Those of a type such as `JointState` that something publishes."""
        every = self.node.get_topic_names_and_types()
        return [name for name in _of_type(every, message_type) if self.node.count_publishers(name)]

    def servers(self, service_type: str) -> dict[str, list[str]]:
        """The full names of the nodes that offer each service of a type such as `ListSkills`."""
        found: dict[str, list[str]] = {}
        for name, namespace in self.node.get_node_names_and_namespaces():
            with suppress(RuntimeError):  # the node has gone meanwhile
                offered = self.node.get_service_names_and_types_by_node(name, namespace)
                for service in _of_type(offered, service_type):
                    found.setdefault(service, []).append(f"{namespace.rstrip('/')}/{name}")
        return found

    def actions(self, action_type: str) -> dict[str, list[str]]:
        """The same for actions of a type such as `GripperCommand`."""
        servers = self.servers(f"{action_type}_SendGoal")
        return {name.removesuffix("/_action/send_goal"): nodes for name, nodes in servers.items()}

    def parameters(self, node: str) -> list[Parameter]:
        """All that a node has; none if it does not answer."""
        for _ in range(2):  # Fast DDS may drop the first reply to a new client
            with suppress(NoAnswerError):
                names = self._ask(node, ListParameters, "list").result.names
                values = self._ask(node, GetParameters, "get", names=names).values
                messages = (
                    ParameterMessage(name=n, value=v) for n, v in zip(names, values, strict=False)
                )
                return [Parameter.from_parameter_msg(message) for message in messages]
        return []

    def configured(self, parameters: list[Parameter]) -> Node:
        """A node to declare settings on, which then have these values. Destroy it afterwards."""
        return Node(
            f"{self.node.get_name()}_settings",
            context=self.node.context,
            parameter_overrides=[each for each in parameters if each.value is not None],
            start_parameter_services=False,
            enable_rosout=False,
        )

    def tap(self, message_type: Any, topic: str) -> None:
        """Have `listen` collect the topic."""
        if self.resolved(topic) not in self._taps:
            self._taps[self.resolved(topic)] = Tap(self.node, message_type, topic)

    def listen(self, timeout: float) -> None:
        """Wait up to `timeout` s for every tapped topic that has a publisher, then collect."""

        def all_are_heard() -> bool:
            self._collect()
            return all(self._heard[t] or not self.node.count_publishers(t) for t in self._taps)

        with suppress(NoAnswerError):
            self.client.wait_for("the topics", all_are_heard, timeout)
        end = time.monotonic() + _LISTENING_TIME
        while time.monotonic() < end:
            self.client.spin_once()
        self._collect()

    def heard(self, topic: str) -> list[Heard]:
        """What came on a tapped topic, oldest first."""
        return self._heard.get(self.resolved(topic), [])

    def _collect(self) -> None:
        for topic, tap in self._taps.items():
            heard = self._heard.setdefault(topic, [])
            for data, arrival in tap.take():
                with suppress(Exception):  # what a garbled message raises differs by distribution
                    heard.append(Heard(deserialize_message(data, tap.type), arrival / 1e9))

    def _ask(self, node: str, service: Any, verb: str, **fields: Any) -> Any:
        request = service.Request(**fields)
        return self.client.call(service, f"{node}/{verb}_parameters", request, _ANSWER_TIME)


def _of_type(names_and_types: list[tuple[str, list[str]]], wanted: str) -> list[str]:
    return sorted(
        name for name, types in names_and_types if any(t.endswith(f"/{wanted}") for t in types)
    )
