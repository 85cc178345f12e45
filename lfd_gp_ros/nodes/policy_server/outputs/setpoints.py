"""Setpoints at a fixed rate, for controllers that take no trajectory."""

import math
import socket
import subprocess
import sys
from contextlib import suppress
from multiprocessing.connection import Connection

import numpy as np
from rclpy.node import Node

from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.supervision.endings import Outcome
from lfd_gp_ros.motion.supervision.link import Cue, News, Reading
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.policy_server.clock import ArmClock
from lfd_gp_ros.nodes.policy_server.outputs import streamer
from lfd_gp_ros.nodes.policy_server.outputs.output import Output

_EXIT_TIME = 2.0  # s


class SetpointOutput(Output):
    """The server's end of a `streamer` process.

    A thread would not do: Python's lock would keep it waiting while a reply is serialised.
    """

    streams = cancels = True

    def __init__(
        self, node: Node, clock: ArmClock, topic: str, *, rate: float, poses: bool
    ) -> None:
        self.name = node.resolve_topic_name(topic)
        ours, theirs = socket.socketpair()
        setup = streamer.Setup(
            node=f"{node.get_name()}_setpoints",
            namespace=node.get_namespace(),
            use_sim_time=node.get_parameter("use_sim_time").value,
            topic=self.name,
            rate=rate,
            poses=poses,
        )
        with theirs:
            # In a session of its own, so that Ctrl-C leaves it to play the stop.
            self._process = subprocess.Popen(
                [sys.executable, "-m", streamer.__name__, setup.as_text(), *sys.argv[1:]],
                stdin=theirs.fileno(),
                start_new_session=True,
            )
        self._line = Connection(ours.detach())
        self._node, self._clock, self._listeners = node, clock, 0
        self._sent, self._received, self._taken, self._heard = 0, 0, True, False
        self._report: Reading | None = None

    def encode(self, points: Trajectory) -> bytes:
        return streamer.encode(points)

    def connected(self) -> bool:
        try:
            while self._line.poll():
                self._read(self._line.recv_bytes())
        except (EOFError, OSError):
            self._listeners = 0
        return self._listeners > 0

    def starting(self) -> bool:
        self.connected()
        return not self._heard and self._process.poll() is None

    def discovering(self) -> bool:
        # A controller that the streamer found late would get a step to the middle of the motion.
        return self._listeners < self._node.count_subscribers(self.name)

    def send(self, encoded: bytes, cue: Cue) -> None:
        self._sent += 1
        self._tell(streamer.ORIGIN.pack(math.nan if cue.origin is None else cue.origin) + encoded)

    def news(self) -> News:
        failure = None
        if not self.connected():
            failure = Outcome(Code.CONTROLLER_LOST, f"setpoints on {self.name} reach nobody")
        elif self._received == self._sent and not self._taken:
            self._taken = True
            failure = Outcome(Code.CONTROLLER_REJECTED, "a hand-over came too late")
        return News(report=self._report, accepted=self._received == self._sent, failure=failure)

    def release(self, *, cancel: bool) -> None:
        self._tell(streamer.CANCEL if cancel else streamer.RELEASE)

    def begin(self, names: tuple[str, ...]) -> None:
        self.connected()
        self._report = None

    def close(self) -> None:
        self._line.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_TIME)

    def _tell(self, order: bytes) -> None:
        with suppress(OSError):  # `news` reports a streamer that has ended
            self._line.send_bytes(order)

    def _read(self, status: bytes) -> None:
        self._listeners, received, taken, stamp, time = streamer.STATUS.unpack_from(status)
        self._heard = True
        if received > self._received:
            self._received, self._taken = received, taken
        if len(setpoint := np.frombuffer(status[streamer.STATUS.size :])):
            self._report = Reading(self._clock.now(), stamp, setpoint, 0 * setpoint, time)
