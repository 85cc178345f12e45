"""The process that plays checked trajectories as setpoints. The policy server starts it.

Its standard input is a socket to the server. It holds a trajectory's last point until the server
releases it. If the server dies it finishes the trajectory, as a controller would, and exits.
"""

import io
import json
import math
import select
import struct
import sys
from contextlib import suppress
from dataclasses import asdict, dataclass
from multiprocessing.connection import Connection
from queue import SimpleQueue
from threading import Thread

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import Float64MultiArray, Header

from lfd_gp_ros.motion import Trajectory
from lfd_gp_ros.motion.supervision.player import Player
from lfd_gp_ros.motion.trajectory import POINT_ARRAYS
from lfd_gp_ros.nodes.conversion import pose_message
from lfd_gp_ros.nodes.policy_server.api.messages import doubles
from lfd_gp_ros.nodes.policy_server.clock import ArmClock
from lfd_gp_ros.nodes.steady import steady_timer

# From the server: an origin (NaN: from the start) and an encoded trajectory; or RELEASE, or CANCEL.
ORIGIN = struct.Struct("d")
RELEASE, CANCEL = b"", b"."
# To the server: the topic's subscribers, the trajectories received, whether the last was taken, the
# time and the place in the trajectory; then the setpoint, if there is one.
STATUS = struct.Struct("II?dd")

_IDLE_REPORTS = 0.2  # s apart
_REPORTS = 0.009  # s apart at least, while playing


@dataclass(frozen=True)
class Setup:
    """What the streamer is to be. `poses` are `PoseStamped`; joints are `Float64MultiArray`."""

    node: str
    namespace: str
    use_sim_time: bool
    topic: str
    rate: float
    poses: bool

    def as_text(self) -> str:
        """The streamer's first argument."""
        return json.dumps(asdict(self))


def encode(trajectory: Trajectory) -> bytes:
    """The trajectory as it crosses the socket."""
    buffer = io.BytesIO()
    arrays = {name: getattr(trajectory, name) for name in POINT_ARRAYS}
    np.savez(buffer, names=trajectory.names, frame=trajectory.frame, **arrays)
    return buffer.getvalue()


def _decode(data: bytes) -> Trajectory:
    with np.load(io.BytesIO(data), allow_pickle=False) as saved:
        arrays = {name: saved[name] for name in POINT_ARRAYS}
        return Trajectory(tuple(saved["names"].tolist()), frame=str(saved["frame"]), **arrays)


class _Streamer(Node):
    def __init__(self, setup: Setup, line: Connection) -> None:
        super().__init__(
            setup.node,
            namespace=setup.namespace,
            use_global_arguments=False,
            start_parameter_services=False,
            parameter_overrides=[Parameter("use_sim_time", value=setup.use_sim_time)],
        )
        self._poses, self._line = setup.poses, line
        kind = PoseStamped if setup.poses else Float64MultiArray
        self._publisher = self.create_publisher(kind, setup.topic, 1)
        self._player, self._arm_clock = Player(1 / setup.rate), ArmClock(self)
        self._received, self._taken, self._reported = 0, True, -math.inf
        self._released = self._orphaned = False
        self._listeners, self._told = 0, -1
        self._cycle = self.create_timer(1 / setup.rate, self._publish)
        self._cycle.cancel()
        steady_timer(self, _IDLE_REPORTS, self._count_listeners)
        self._orders: SimpleQueue[bytes | None] = SimpleQueue()
        self._order_came = self.create_guard_condition(self._obey)
        Thread(target=self._listen, daemon=True).start()

    @property
    def finished(self) -> bool:
        return self._orphaned and (self._player.trajectory is None or not self._listeners)

    def _listen(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                self._orders.put(self._line.recv_bytes())
                self._order_came.trigger()
        self._orders.put(None)
        self._order_came.trigger()

    def _obey(self) -> None:
        while not self._orders.empty():
            order = self._orders.get()
            self._orphaned, self._released = order is None, not order
            if order == CANCEL:
                self._rest()
            elif order:
                (origin,), trajectory = ORIGIN.unpack_from(order), _decode(order[ORIGIN.size :])
                self._taken = self._player.take(trajectory, None if math.isnan(origin) else origin)
                self._received += 1
                if self._cycle.is_canceled():
                    self._cycle.reset()

    def _publish(self) -> None:
        now, trajectory = self._arm_clock.now(), self._player.trajectory
        if (setpoint := self._player.setpoint(now)) is None or trajectory is None:
            return
        played = setpoint.tobytes()
        if self._poses:
            setpoint[3:] /= np.linalg.norm(setpoint[3:])
            header = Header(stamp=self.get_clock().now().to_msg(), frame_id=trajectory.frame)
            self._publisher.publish(PoseStamped(header=header, pose=pose_message(setpoint)))
        else:
            self._publisher.publish(Float64MultiArray(data=doubles(setpoint)))
        if abs(now - self._reported) > _REPORTS:
            self._report(now, played)
        if self._released and self._player.time >= trajectory.duration:
            self._rest()

    def _rest(self) -> None:
        self._player.trajectory = None
        self._cycle.cancel()

    def _count_listeners(self) -> None:
        self._listeners = self._publisher.get_subscription_count()
        if self._listeners != self._told:
            self._report(self._arm_clock.now(), b"")

    def _report(self, now: float, setpoint: bytes) -> None:
        status = STATUS.pack(self._listeners, self._received, self._taken, now, self._player.time)
        with suppress(OSError):
            if select.select([], [self._line], [], 0)[1]:  # a held-up server must not hold this up
                self._line.send_bytes(status + setpoint)
                self._reported, self._told = now, self._listeners


def _main() -> None:
    # The server's ROS arguments follow the set-up, for the sake of its security enclave.
    rclpy.init(args=sys.argv[2:])
    node = _Streamer(Setup(**json.loads(sys.argv[1])), Connection(sys.stdin.fileno()))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        while not node.finished:
            executor.spin_once()
    rclpy.try_shutdown()


if __name__ == "__main__":
    _main()
