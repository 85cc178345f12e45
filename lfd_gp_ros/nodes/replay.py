"""Sending demonstrations to a running learner, and making sure that each one arrived."""

from collections.abc import Callable, Iterable
from time import monotonic, time_ns

from lfd_gp_ros import msg
from lfd_gp_ros.errors import quoted
from lfd_gp_ros.formats.recordings.messages import nanoseconds
from lfd_gp_ros.formats.store.layout import DEFAULT_SKILL
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.nodes.client import Client, Found, NoAnswerError
from lfd_gp_ros.nodes.conversion import demonstration_message
from lfd_gp_ros.nodes.qos import LATCHED, LOSSLESS

_MOST_IN_FLIGHT = 16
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
    messages = (demonstration_message(skill, demonstration) for skill, demonstration in items)
    return send_messages(client, messages, timeout=timeout, report=report)


def send_messages(
    client: Client,
    messages: Iterable[msg.Demonstration],
    *,
    timeout: float = 60.0,
    report: Callable[[msg.Receipt], None] | None = None,
) -> list[msg.Receipt]:
    """`replay` for messages that are already made. Their stamps are overwritten."""
    sender = _Sender(client, timeout, report)
    try:
        sender.wait_for_learner()
        for message in messages:
            sender.wait_until_at_most(_MOST_IN_FLIGHT - 1)
            sender.send(message)
        sender.wait_until_at_most(0)
    finally:
        sender.close()
    return [sender.receipts[stamp] for stamp in sorted(sender.receipts)]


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

    def __init__(
        self, client: Client, timeout: float, report: Callable[[msg.Receipt], None] | None
    ) -> None:
        self._client, self._timeout, self._report = client, timeout, report
        self.receipts: dict[int, msg.Receipt] = {}
        self._in_flight: dict[int, msg.Demonstration] = {}
        self._stamp = 0
        node = client.node
        self._publisher = node.create_publisher(
            msg.Demonstration, "demonstrations", _MOST_IN_FLIGHT
        )
        self._listener = node.create_subscription(msg.Receipt, "receipts", self._receive, LOSSLESS)

    def wait_for_learner(self) -> None:
        what = f"a learner on {self._publisher.topic_name}"
        # Its status shows that it has discovered this node too, and so will deliver receipts.
        wait_for_status(self._client, what, lambda status: status, self._timeout)
        self._client.wait_for(what, self._publisher.get_subscription_count, self._timeout)

    def send(self, message: msg.Demonstration) -> None:
        self._stamp = max(self._stamp + 1, time_ns())
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(self._stamp, 10**9)
        self._in_flight[self._stamp] = message
        self._publisher.publish(message)

    def wait_until_at_most(self, in_flight: int) -> None:
        since, count, patience = monotonic(), len(self._in_flight), _FIRST_PATIENCE
        while len(self._in_flight) > in_flight:
            self._client.spin_once()
            if len(self._in_flight) < count:
                since, count, patience = monotonic(), len(self._in_flight), _FIRST_PATIENCE
            elif monotonic() - since > self._timeout:
                raise NoAnswerError(
                    f"the learner has not answered for {self._timeout:g} s, after"
                    f" {len(self.receipts)} receipts; replaying again stores nothing twice"
                )
            elif monotonic() - since > patience:
                patience *= 2
                for message in self._in_flight.values():
                    self._publisher.publish(message)

    def close(self) -> None:
        self._client.node.destroy_publisher(self._publisher)
        self._client.node.destroy_subscription(self._listener)

    def _receive(self, receipt: msg.Receipt) -> None:
        stamp = nanoseconds(receipt.header.stamp)
        if self._in_flight.pop(stamp, None) is not None:
            self.receipts[stamp] = receipt
            if self._report:
                self._report(receipt)
