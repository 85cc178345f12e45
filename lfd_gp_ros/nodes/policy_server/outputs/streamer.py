"""The process that plays checked trajectories as setpoints. The policy server starts it.

Its standard input is a socket to the server. It holds a trajectory's last point until the server
releases it. If the server dies it finishes the trajectory, as a controller would, and exits.
"""

import io
import json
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
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.motion.trajectory import POINT_ARRAYS
from lfd_gp_ros.nodes.conversion import pose_message, time_message
from lfd_gp_ros.nodes.policy_server.api.messages import doubles
from lfd_gp_ros.nodes.policy_server.robot.measurements import seconds_now
from lfd_gp_ros.nodes.steady import steady_timer

# From the server: a start time followed by an encoded trajectory, or else RELEASE.
START = struct.Struct("d")
RELEASE = b""
# To the server: how many subscribers the topic has.
LISTENERS = struct.Struct("I")

_REPORT_PERIOD = 0.2  # s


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
        self._playing: tuple[float, Trajectory] | None = None
        self._released = self._orphaned = False
        self._listeners = 0
        self._cycle = self.create_timer(1 / setup.rate, self._publish)
        self._cycle.cancel()
        steady_timer(self, _REPORT_PERIOD, self._report)
        self._orders: SimpleQueue[bytes | None] = SimpleQueue()
        self._order_came = self.create_guard_condition(self._obey)
        Thread(target=self._listen, daemon=True).start()

    @property
    def finished(self) -> bool:
        return self._orphaned and (self._playing is None or not self._listeners)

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
            if order:
                self._playing = START.unpack_from(order)[0], _decode(order[START.size :])
                if self._cycle.is_canceled():
                    self._cycle.reset()

    def _publish(self) -> None:
        if self._playing is None:
            return
        now = seconds_now(self)
        start, trajectory = self._playing
        setpoint = sample(trajectory, now - start).positions
        if self._poses:
            setpoint[3:] /= np.linalg.norm(setpoint[3:])
            header = Header(stamp=time_message(now), frame_id=trajectory.frame)
            self._publisher.publish(PoseStamped(header=header, pose=pose_message(setpoint)))
        else:
            self._publisher.publish(Float64MultiArray(data=doubles(setpoint)))
        if self._released and now - start >= trajectory.duration:
            self._playing = None
            self._cycle.cancel()

    def _report(self) -> None:
        listeners = self._publisher.get_subscription_count()
        if listeners != self._listeners:
            self._listeners = listeners
            with suppress(OSError):
                self._line.send_bytes(LISTENERS.pack(listeners))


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
