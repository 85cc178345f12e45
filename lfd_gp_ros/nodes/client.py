"""A node for programs that talk to the other nodes step by step."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.srv import ListParameters
from rclpy.action import ActionClient
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from lfd_gp_ros.errors import LfdError

Found = TypeVar("Found")


class NoAnswerError(LfdError):
    """Another node did not do in time what was waited for."""


class NotDiscoveredError(NoAnswerError):
    """Another node was not found in time, so nothing was asked of it."""


class Client:
    """A node whose callbacks run on the caller's thread, while it waits."""

    def __init__(self, node: Node, executor: SingleThreadedExecutor) -> None:
        self.node = node
        self._executor = executor
        self._services: dict[str, Any] = {}

    def spin_once(self, timeout: float = 0.02) -> None:
        """Run at most one callback."""
        self._executor.spin_once(timeout_sec=timeout)

    def wait_for(self, what: str, find: Callable[[], Found | None], timeout: float = 60.0) -> Found:
        """Spin until `find` returns something true, and return that."""
        deadline = time.monotonic() + timeout
        while not (found := find()):
            if time.monotonic() > deadline:
                raise NoAnswerError(f"waited {timeout:g} s in vain for {what}")
            self.spin_once()
        return found

    def discover(self, what: str, find: Callable[[], Found | None], timeout: float = 60.0) -> Found:
        """`wait_for` the first sign of another node."""
        try:
            return self.wait_for(what, find, timeout)
        except NoAnswerError as error:
            raise NotDiscoveredError(str(error)) from None

    def call(self, service_type: Any, name: str, request: Any, timeout: float = 60.0) -> Any:
        """Wait for the service, call it and return the response."""
        if is_new := name not in self._services:
            self._services[name] = self.node.create_client(service_type, name)
        service = self._services[name]
        wait = self.discover if is_new else self.wait_for
        wait(f"the service {service.srv_name}", service.service_is_ready, timeout)
        future = service.call_async(request)
        self.wait_for(f"a reply from {service.srv_name}", future.done, timeout)
        return future.result()

    def listen(self, message_type: Any, topic: str, qos: Any) -> list[Any]:
        """A list that grows with every message on the topic."""
        messages: list[Any] = []
        self.node.create_subscription(message_type, topic, messages.append, qos)
        return messages

    def action(self, action_type: Any, name: str) -> ActionClient:
        """A client of the action, once its server can answer."""
        client = ActionClient(self.node, action_type, name)
        self.discover(f"the action {name}", client.server_is_ready)
        self._greet(f"{self.node.resolve_topic_name(name)}/_action/send_goal")
        return client

    def result(self, action: ActionClient, goal: Any, timeout: float = 60.0) -> Any:
        """Send a goal, and return its result."""
        answer = action.send_goal_async(goal)
        self.wait_for("the goal to be accepted", answer.done, timeout)
        if not answer.result().accepted:
            raise LfdError("the goal was rejected")
        outcome = answer.result().get_result_async()
        self.wait_for("the goal's result", outcome.done, timeout)
        return outcome.result().result

    def _greet(self, service: str) -> None:
        """Wait until the node that offers the service has discovered all of this node's clients.

        Fast DDS drops a goal from a client that it has not. So a harmless call is made from a newer
        client: endpoints are discovered in order.
        """
        owner = self.discover(f"the node of {service}", lambda: self._owner(service))
        name = f"{owner}/list_parameters"
        self._services.pop(name, None)
        self.call(ListParameters, name, ListParameters.Request(depth=1))

    def _owner(self, service: str) -> str | None:
        for name, namespace in self.node.get_node_names_and_namespaces():
            with suppress(RuntimeError):  # the node has gone meanwhile
                if service in dict(self.node.get_service_names_and_types_by_node(name, namespace)):
                    return f"{namespace.rstrip('/')}/{name}"
        return None


@contextmanager
def connect(name: str, namespace: str = "") -> Iterator[Client]:
    """A client in the domain that the environment names. Ctrl-C raises `KeyboardInterrupt`."""
    context = Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = Node(f"{name}_{os.getpid()}", namespace=namespace, context=context)
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        try:
            yield Client(node, executor)
        finally:
            executor.shutdown()
            node.destroy_node()
    finally:
        context.try_shutdown()
