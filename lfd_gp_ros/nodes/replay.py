"""Sending demonstrations to a running learner, and making sure that each one arrived."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from time import monotonic, time_ns

from rclpy.duration import Duration

from lfd_gp_ros import msg
from lfd_gp_ros.errors import quoted
from lfd_gp_ros.formats.recordings.messages import Serial, nanoseconds
from lfd_gp_ros.formats.store.layout import DEFAULT_SKILL
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.nodes.client import Client, Found, NoAnswerError
from lfd_gp_ros.nodes.conversion import demonstration_message
from lfd_gp_ros.nodes.qos import LATCHED, LOSSLESS

_KEPT = 100  # messages that a subscriber which lags can still be sent
_RECORDER = "rosbag2_recorder"  # the node of `ros2 bag record`
_LISTENERS_WAIT = 5.0  # s for other subscribers to connect, and at the end to catch up
_FIRST_PATIENCE = 5.0  # s without a receipt before sending again, which stores nothing twice


def replay(
    client: Client,
    items: Iterable[tuple[str, Demonstration]],
    *,
    timeout: float = 60.0,
    report: Callable[[msg.Receipt], None] | None = None,
) -> list[msg.Receipt]:
    """Publish each skill's demonstration once the learner listens. Returns the receipts, in order.

    Args:
        client: in the learner's namespace.
        items: pairs of a skill's name and a demonstration.
        timeout: how long to wait for the learner, and for any next receipt, in s.
        report: called with each receipt as it comes.
    """
    pairs = list(items)
    messages = (demonstration_message(skill, demonstration) for skill, demonstration in pairs)
    return send_messages(client, messages, count=len(pairs), timeout=timeout, report=report)


def send_messages(
    client: Client,
    messages: Iterable[msg.Demonstration],
    *,
    count: int = 0,
    timeout: float = 60.0,
    report: Callable[[msg.Receipt], None] | None = None,
) -> list[msg.Receipt]:
    """`replay` for messages that are already made. Their stamps are overwritten.

    Each is sent once the one before it has its receipt, so that a subscriber with a short queue,
    such as `ros2 bag record`, keeps up. Given their `count`, a bag of them can show a gap.
    """
    sender, series, receipts = _Sender(client, timeout), time_ns(), []
    try:
        sender.wait_for_listeners()
        for number, message in enumerate(messages, 1):
            Serial(series, number, count).write(message)
            receipts.append(sender.send(message))
            if report:
                report(receipts[-1])
    finally:
        sender.close()
    return receipts


def wait_until_fitted(client: Client, skill: str, timeout: float = 600.0) -> msg.SkillStatus:
    """The skill's status, once no fit is due or running. Its state may be FAILED or EMPTY."""
    skill = skill or DEFAULT_SKILL

    def is_settled(status: msg.SkillStatus) -> bool:
        return bool(status.name == skill and status.state != msg.SkillStatus.FITTING)

    return wait_for_status(
        client,
        f"skill {quoted(skill)} to be fitted",
        lambda status: next(filter(is_settled, status.skills), None),
        timeout,
    )


def wait_for_status(
    client: Client, what: str, find: Callable[[msg.LearnerStatus], Found | None], timeout: float
) -> Found:
    """Wait until `find` returns something true for the learner's status, and return that."""
    # A new subscription starts at the latest status, never at one from before the last receipt.
    seen: list[msg.LearnerStatus] = []
    listener = client.node.create_subscription(
        msg.LearnerStatus, "learner_status", seen.append, LATCHED
    )
    try:
        return client.wait_for(what, lambda: find(seen.pop()) if seen else None, timeout)
    finally:
        client.node.destroy_subscription(listener)


class _Sender:
    """Tells its messages apart by their stamps, which receipts repeat."""

    def __init__(self, client: Client, timeout: float) -> None:
        self._client, self._timeout, self._answered = client, timeout, 0
        self._receipts: dict[int, msg.Receipt] = {}
        node = client.node
        self._publisher = node.create_publisher(msg.Demonstration, "demonstrations", _KEPT)
        self._listener = node.create_subscription(msg.Receipt, "receipts", self._receive, LOSSLESS)

    def wait_for_listeners(self) -> None:
        what = f"a learner on {self._publisher.topic_name}"
        # Its status shows that it has discovered this node too, and so will deliver receipts.
        wait_for_status(self._client, what, lambda status: status, self._timeout)
        self._client.wait_for(what, self._publisher.get_subscription_count, self._timeout)
        with suppress(NoAnswerError):  # it records other topics
            self._client.wait_for("a bag's recorder", self._recorders_listen, _LISTENERS_WAIT)

    def send(self, message: msg.Demonstration) -> msg.Receipt:
        stamp, start, again = nanoseconds(message.header.stamp), monotonic(), 0.0
        self._receipts.clear()
        while stamp not in self._receipts:
            if (waited := monotonic() - start) > self._timeout:
                raise NoAnswerError(
                    f"the learner has not answered for {self._timeout:g} s, after"
                    f" {self._answered} receipts; replaying again stores nothing twice"
                )
            if waited >= again:
                self._publisher.publish(message)
                again = max(2 * again, _FIRST_PATIENCE)
            self._client.spin_once()
        self._answered += 1
        return self._receipts[stamp]

    def close(self) -> None:
        if self._publisher.get_subscription_count() > 1:
            self._publisher.wait_for_all_acked(Duration(seconds=_LISTENERS_WAIT))
        self._client.node.destroy_publisher(self._publisher)
        self._client.node.destroy_subscription(self._listener)

    def _recorders_listen(self) -> bool:
        """rosbag2 subscribes only once it has seen a publisher, and misses what came before."""
        node = self._client.node
        listeners = node.get_subscriptions_info_by_topic(self._publisher.topic_name)
        listening = [each.node_name for each in listeners].count(_RECORDER)
        return bool(listening >= node.get_node_names().count(_RECORDER))

    def _receive(self, receipt: msg.Receipt) -> None:
        self._receipts.setdefault(nanoseconds(receipt.header.stamp), receipt)
