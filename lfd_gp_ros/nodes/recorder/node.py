"""The recorder's services."""

import os
import time
from contextlib import suppress
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

from lfd_gp_ros import msg
from lfd_gp_ros.errors import InputError, LfdError, listed, quoted
from lfd_gp_ros.formats.store.outbox import Outbox
from lfd_gp_ros.nodes.codes import RefusedError, serve
from lfd_gp_ros.nodes.diagnostics import Level, Report, publish_diagnostics
from lfd_gp_ros.nodes.parameters import declare
from lfd_gp_ros.nodes.recorder.delivery import Delivery
from lfd_gp_ros.nodes.recorder.recording import Recording
from lfd_gp_ros.nodes.recorder.settings import Settings
from lfd_gp_ros.nodes.runtime import LfdNode
from lfd_gp_ros.nodes.steady import steady_timer
from lfd_gp_ros.nodes.tap import DEPTH, Tap
from lfd_gp_ros.nodes.transforms import TransformListener, transform_tap
from lfd_gp_ros.srv import StartRecording, StopRecording

_TICK = 0.05  # s between emptyings of the queues
_SILENCE = 2.0  # s without a message, from which on a topic is reported


class Recorder(LfdNode):
    """Offers `start_recording`, `stop_recording` and `discard_recording`."""

    def __init__(self) -> None:
        super().__init__("recorder")
        self._settings = settings = declare(self, Settings)
        self._recording: Recording | None = None
        self._transforms = TransformListener(self, settings.transform_timeout)
        self._last_pose = b""
        self._taps: list[Tap] = []
        if settings.tool_frame:
            self._taps.append(transform_tap(self, DEPTH))
        elif settings.source != "joints":
            self._taps.append(Tap(self, PoseStamped, settings.pose_topic))
        if settings.source != "pose":
            self._taps += [
                Tap(self, JointState, name) for name in dict.fromkeys(settings.joint_topics)
            ]
        simulated = self.get_parameter("use_sim_time").value
        self._clocks = [Tap(self, Clock, "/clock")] if simulated else []
        # Another robot's learner must never get what this one's has missed.
        owner = os.environ.get("ROS_DOMAIN_ID", "0") + self.get_fully_qualified_name()
        outbox = Outbox(settings.outbox, owner)
        self._delivery = Delivery(self, outbox)
        for warning in outbox.warnings:
            self.get_logger().warning(warning)
        steady_timer(self, _TICK, self._collect)
        serve(self, StartRecording, "start_recording", self._start)
        serve(self, StopRecording, "stop_recording", self._stop)
        serve(self, Trigger, "discard_recording", self._discard)
        publish_diagnostics(self, self._health)
        self.get_logger().info(
            f"listening to {listed(tap.topic for tap in self._taps)};"
            f" recordings that wait for the learner: {self._delivery.waiting}"
        )

    def wind_down(self) -> bool:
        """A recording under way may be half a motion, so it is kept, but not taught."""
        with suppress(LfdError):
            recording = self._end()
            fate = self._delivery.set_aside(recording.message(recording.finish(self._taps)[0]))
            self.get_logger().warning(f"{quoted(recording.id)} was never stopped; {fate}")
        return True

    def _collect(self) -> None:
        for tap in self._taps + self._clocks:
            if self._recording:
                self._recording.take_from(tap)
            else:
                for data, _ in tap.take():
                    self._last_pose = data if tap.type is PoseStamped else self._last_pose

    def _frame(self) -> str:
        """The frame that a recording will be in."""
        with suppress(Exception):  # no pose has come, or a garbled one
            if self._last_pose:
                named = deserialize_message(self._last_pose, PoseStamped).header.frame_id
                return str(named or self._settings.frame)
        return self._settings.frame

    def _start(self, request: Any, response: Any) -> None:
        if self._recording:
            cause = f"{quoted(self._recording.id)} is being recorded; stop or discard it first"
            raise RefusedError(msg.Code.BUSY, cause)
        self._collect()  # what is queued is from before the start
        self._recording = Recording(request, self._settings, self._transforms, self._frame())
        response.message = f"recording {quoted(self._recording.id)}"
        if silence := self._silence():  # no refusal: a bag may be about to play
            response.message += f", but {silence}"
        self.get_logger().info(response.message)

    def _stop(self, _request: Any, response: Any) -> None:
        recording = self._end()
        motion, notes = recording.finish(self._taps)
        notes += self._delivery.deliver(recording.message(motion))
        response.id, response.warnings = motion.id, notes
        response.samples, response.duration = len(motion.times), motion.duration
        response.message = (
            f"recorded {quoted(motion.id)}: {len(motion.times)} samples in {motion.duration:.2f} s"
        )
        self.get_logger().info("; ".join([response.message, *notes]))

    def _discard(self, _request: Any, response: Any) -> None:
        response.message = f"discarded {quoted(self._end().id)}"
        self.get_logger().info(response.message)

    def _end(self) -> Recording:
        self._collect()
        recording, self._recording = self._recording, None
        if recording is None:
            raise InputError("nothing is being recorded; call start_recording first")
        return recording

    def _silence(self) -> str:
        silent = [tap.topic for tap in self._taps if time.monotonic() - tap.heard_at > _SILENCE]
        return f"nothing is coming on {listed(silent)}" if silent else ""

    def _health(self) -> Report:
        recording, waiting = self._recording, self._delivery.waiting
        values = {"messages": recording.samples if recording else 0, "waiting": waiting}
        if self._delivery.trouble:
            return Level.ERROR, self._delivery.trouble, values
        if recording and (trouble := recording.cut_short or self._silence()):
            return Level.WARN, trouble, values
        if waiting:
            return Level.WARN, f"recordings that wait for the learner: {waiting}", values
        return Level.OK, f"recording {quoted(recording.id)}" if recording else "idle", values
