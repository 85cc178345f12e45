"""Setpoints at a fixed rate, for controllers that take no trajectory."""

import socket
import subprocess
import sys
from contextlib import suppress
from multiprocessing.connection import Connection

from rclpy.node import Node

from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import RefusedError
from lfd_gp_ros.nodes.policy_server.outputs import streamer
from lfd_gp_ros.nodes.policy_server.outputs.output import Command, Cue, Output

_EXIT_TIME = 2.0  # s


class SetpointOutput(Output):
    """The server's end of a `streamer` process.

    A thread would not do: Python's lock would keep it waiting while a reply is serialised.
    """

    streams = True

    def __init__(self, node: Node, topic: str, *, rate: float, poses: bool) -> None:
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
        self._node, self._listeners = node, 0

    def _encode(self, trajectory: Trajectory) -> bytes:
        return streamer.encode(trajectory)

    def connected(self) -> bool:
        try:
            while self._line.poll():
                (self._listeners,) = streamer.LISTENERS.unpack(self._line.recv_bytes())
        except (EOFError, OSError):
            self._listeners = 0
        return self._listeners > 0

    def discovering(self) -> bool:
        # A controller that the streamer found late would get a step to the middle of the motion.
        return self._listeners < self._node.count_subscribers(self.name)

    def send(self, command: Command, cue: Cue) -> None:
        self._tell(streamer.START.pack(cue.now - cue.elapsed) + command.encoded)

    def failure(self, listening_since: float) -> RefusedError | None:
        if self.connected():
            return None
        return RefusedError(Code.CONTROLLER_LOST, f"setpoints on {self.name} reach nobody any more")

    def release(self, *, arrived: bool) -> None:
        self._tell(streamer.RELEASE)

    def close(self) -> None:
        self._line.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_TIME)

    def _tell(self, order: bytes) -> None:
        with suppress(OSError):  # `failure` reports a streamer that has ended
            self._line.send_bytes(order)
