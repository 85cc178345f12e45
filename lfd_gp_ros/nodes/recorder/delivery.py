"""Handing recordings to the learner. Each is kept until a receipt says that it is stored."""

import time
from dataclasses import dataclass

from rclpy.node import Node
from rclpy.serialization import serialize_message

from lfd_gp_ros import msg
from lfd_gp_ros.errors import LfdError, quoted
from lfd_gp_ros.formats.recordings.messages import nanoseconds
from lfd_gp_ros.formats.store.outbox import Outbox
from lfd_gp_ros.nodes.qos import LOSSLESS
from lfd_gp_ros.nodes.steady import steady_timer

_TICK = 0.2  # s
_FIRST_PATIENCE, _LONGEST_PATIENCE = 4.0, 60.0  # s before sending again, which stores nothing twice
_MOST_IN_FLIGHT = 8


@dataclass
class _Parcel:
    data: bytes
    due: float = 0.0
    patience: float = _FIRST_PATIENCE
    subscribers: int = -1  # how many there were when it was last sent


class Delivery:
    """Publishes on `demonstrations`, and listens to `receipts`, which repeat a message's stamp.

    Attributes:
        trouble: the latest rejection, until another recording is stored.
    """

    def __init__(self, node: Node, outbox: Outbox) -> None:
        self._node, self._outbox = node, outbox
        self._parcels = {stamp: _Parcel(data) for stamp, data in outbox.waiting().items()}
        self.trouble = ""
        self._publisher = node.create_publisher(
            msg.Demonstration, "demonstrations", _MOST_IN_FLIGHT
        )
        self._receipts = node.create_subscription(
            msg.Receipt, "receipts", self._on_receipt, LOSSLESS
        )
        steady_timer(node, _TICK, self._send_due)

    @property
    def waiting(self) -> int:
        """How many recordings the learner has not yet confirmed."""
        return len(self._parcels)

    def deliver(self, message: msg.Demonstration) -> list[str]:
        """Save the message, and publish it. Returns warnings."""
        stamp, notes = max(time.time_ns(), max(self._parcels, default=0) + 1), []
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, 10**9)
        parcel = self._parcels[stamp] = _Parcel(serialize_message(message))
        try:
            self._outbox.put(stamp, parcel.data)
        except LfdError as error:
            notes.append(f"{error}; it is only in memory until the learner has stored it")
        # A skill's first recording settles its variables, so none may overtake an older one.
        subscribers = self._publisher.get_subscription_count()
        for waiting in list(self._parcels.values())[:_MOST_IN_FLIGHT]:
            if waiting.subscribers < subscribers:
                self._send(waiting)
        if not self._learner_listens():
            notes.append("no learner is running; it will get the recording when it starts")
        return notes

    def set_aside(self, message: msg.Demonstration) -> str:
        """Keep a message that is not to be learnt. Returns where, or why not."""
        return self._set_aside(time.time_ns(), serialize_message(message))

    def _learner_listens(self) -> bool:
        answers = self._node.count_publishers(self._receipts.topic_name)
        return bool(answers and self._publisher.get_subscription_count())

    def _send_due(self) -> None:
        if not self._parcels:
            return
        listens, now = self._learner_listens(), time.monotonic()
        subscribers = self._publisher.get_subscription_count()
        for parcel in list(self._parcels.values())[:_MOST_IN_FLIGHT]:
            if not listens:
                parcel.due, parcel.patience = 0.0, _FIRST_PATIENCE
                parcel.subscribers = min(parcel.subscribers, subscribers)
            elif now >= parcel.due:
                self._send(parcel)

    def _send(self, parcel: _Parcel) -> None:
        parcel.subscribers = self._publisher.get_subscription_count()
        self._publisher.publish(parcel.data)
        parcel.due = time.monotonic() + parcel.patience
        parcel.patience = min(2 * parcel.patience, _LONGEST_PATIENCE)

    def _on_receipt(self, receipt: msg.Receipt) -> None:
        stamp, log = nanoseconds(receipt.header.stamp), self._node.get_logger()
        if stamp not in self._parcels:
            return
        if receipt.outcome != msg.Receipt.REJECTED:
            self.trouble = ""
            del self._parcels[stamp]
            self._outbox.remove(stamp)
            log.info(f"the learner has stored {quoted(receipt.id)}")
            return
        fate = "it will be sent again"
        if receipt.code != msg.Code.STORE_FAILED:
            fate = self._set_aside(stamp, self._parcels.pop(stamp).data)
        self.trouble = f"the learner rejected {quoted(receipt.id)}: {receipt.message}; {fate}"
        log.error(self.trouble)

    def _set_aside(self, stamp: int, data: bytes) -> str:
        try:
            return f"it is kept in {self._outbox.set_aside(stamp, data)}"
        except LfdError as error:
            return str(error)
