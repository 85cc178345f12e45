"""One recording, from its start to the demonstration that it makes."""

import secrets
import time
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState

from lfd_gp_ros import msg
from lfd_gp_ros.capacity import MAX_SAMPLES
from lfd_gp_ros.errors import TooLargeError, listed
from lfd_gp_ros.formats.recordings.messages import nanoseconds, task_from_messages
from lfd_gp_ros.formats.recordings.streams.merging import merge
from lfd_gp_ros.formats.recordings.streams.pauses import has_motion, starts_in_motion
from lfd_gp_ros.formats.recordings.streams.stream import Stream
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.outputs.names import check_name
from lfd_gp_ros.nodes.codes import RefusedError
from lfd_gp_ros.nodes.conversion import demonstration_message
from lfd_gp_ros.nodes.recorder.settings import Settings
from lfd_gp_ros.nodes.recorder.tool_track import ToolTrack
from lfd_gp_ros.nodes.tap import Tap
from lfd_gp_ros.nodes.transforms import TransformListener, named_frames, with_poses


class Recording:
    """Made from a `StartRecording` request, which it checks. Objects are looked up in `frame`.

    Attributes:
        samples: how many messages it has taken.
        cut_short: why it takes no more; empty while it does.
    """

    def __init__(
        self, request: Any, settings: Settings, transforms: TransformListener, frame: str
    ) -> None:
        named = named_frames(request.task, {})
        poses = {name: transforms.pose(child, frame) for name, child in named.items()}
        self._task, self._settings = with_poses(request.task, poses), settings
        task_from_messages(self._task, {})
        self._objects, self._transforms = poses, transforms
        self._objects_frame = frame.lstrip("/") if poses else ""
        if settings.tool_frame:
            transforms.pose(settings.tool_frame, frame)
        self._tool = ToolTrack(settings, transforms)
        self.skill: str = request.skill and check_name("a skill's name", request.skill)
        made_up = f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"
        self.id = check_name("an id", request.id) if request.id else made_up
        self.samples, self.cut_short = 0, ""
        self._stream = Stream()
        self._first_arrival: int | None = None
        self._heard: set[Tap] = set()
        self._ticks: list[tuple[int, int]] = []  # of simulated time: each arrival and time

    def take_from(self, tap: Tap) -> None:
        """Add the messages that wait on a topic of joint states, poses, TF or simulated time."""
        for data, arrival in tap.take():
            self._first_arrival = self._first_arrival or arrival
            if arrival - self._first_arrival > self._settings.max_duration * 1e9:
                self.cut_short = f"it was cut at max_duration, {self._settings.max_duration:g} s"
            if self.cut_short:
                continue
            try:
                self._add(tap, deserialize_message(data, tap.type), arrival)
            except TooLargeError as error:
                self.cut_short = f"it was cut short: {error}"
            except Exception:  # what a garbled message raises differs between distributions
                self._stream.malformed += 1

    def finish(self, taps: Sequence[Tap]) -> tuple[Demonstration, list[str]]:
        """The motion on these taps, without its task, and what the teacher should know."""
        silent = listed(tap.topic for tap in taps if tap not in self._heard)
        needed = [tap for tap in taps if tap.type is not JointState]
        if self.samples < 2 or not self._heard.issuperset(needed):
            cause = f"nothing came on {silent}" if self.samples != 1 else "only one message came"
            raise RefusedError(msg.Code.NO_JOINT_STATE, f"{cause}, so nothing was recorded")
        if self._settings.tool_frame:
            self._tool.write_to(self._stream)
        self._in_simulated_time()
        take, notes = merge(self._stream, self._settings.outputs())
        if not has_motion(take):
            raise RefusedError(msg.Code.NOT_MOVING, "nothing moved, so the recording was dropped")
        notes += [self.cut_short] if self.cut_short else []
        notes += [] if self._heard.issuperset(taps) else [f"nothing came on {silent}"]
        if starts_in_motion(take):
            notes.append(
                "it starts in mid-motion, so its beginning may be missing; start recording while"
                " the arm rests, and play a bag with --delay 5"
            )
        frame = take.frame or self._objects_frame
        if self._objects_frame not in ("", frame):  # no pose had come when they were looked up
            change = self._transforms.pose(self._objects_frame, frame)
            moved = {name: change @ pose for name, pose in self._objects.items()}
            self._task = with_poses(self._task, moved)
        return Demonstration(take.times, take.values, take.names, id=self.id, frame=frame), notes

    def message(self, motion: Demonstration) -> msg.Demonstration:
        """With the task as it was asked for, so that the learner decides any kind left open."""
        message = demonstration_message(self.skill, motion)
        message.task = self._task
        return message

    def _add(self, tap: Tap, message: Any, arrival: int) -> None:
        if tap.type is JointState:
            self._stream.add_joint_state(message, arrival, tap.topic)
        elif tap.type is PoseStamped:
            self._stream.add_pose(message, arrival, tap.topic)
        elif tap.type is Clock:
            self._ticks.append((arrival, nanoseconds(message.clock)))
            return
        else:
            self._tool.add(message, arrival)
        self._heard.add(tap)
        self.samples += 1
        if self.samples >= MAX_SAMPLES:
            self.cut_short = f"it was cut at {MAX_SAMPLES:,} messages"

    def _in_simulated_time(self) -> None:
        """Arrivals time a publisher with no stamps, so they must keep the pace of the playback."""
        ticks = np.array([tick for tick in self._ticks if tick[1] > 0]).reshape(-1, 2)
        steps = np.maximum(np.diff(ticks[:, 1]), 0)  # a loop sends the clock back
        if np.count_nonzero(steps) < 2:
            return
        wall = np.maximum.accumulate(ticks[:, 0] - ticks[0, 0])
        elapsed = np.r_[0, np.cumsum(steps)]
        pace = steps.sum() / max(np.diff(wall)[steps > 0].sum(), 1)
        for source in self._stream.sources.values():
            arrivals = np.array(source.arrivals) - ticks[0, 0]
            beyond = arrivals - np.clip(arrivals, 0, wall[-1])
            simulated = np.interp(arrivals, wall, elapsed) + pace * beyond
            source.arrivals = array("q", simulated.astype(int).tolist())
