"""A node's health on `/diagnostics`."""

from collections.abc import Callable, Mapping
from enum import Enum

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from lfd_gp_ros.nodes.steady import steady_timer

_PERIOD = 1.0  # s


class Level(Enum):
    """How well a node is."""

    OK = DiagnosticStatus.OK
    WARN = DiagnosticStatus.WARN
    ERROR = DiagnosticStatus.ERROR


Report = tuple[Level, str, Mapping[str, object]]


def publish_diagnostics(node: Node, report: Callable[[], Report]) -> None:
    """Publish what `report` returns, once a second: a level, a summary and values by name."""
    publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
    name = f"{node.get_namespace()}/{node.get_name()}".strip("/")

    def publish() -> None:
        level, summary, values = report()
        status = DiagnosticStatus(level=level.value, name=name, message=summary, hardware_id="none")
        status.values = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
        message = DiagnosticArray(status=[status])
        message.header.stamp = node.get_clock().now().to_msg()
        publisher.publish(message)

    steady_timer(node, _PERIOD, publish)
