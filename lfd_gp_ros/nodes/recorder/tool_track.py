"""A TF frame, recorded as the tool."""

from typing import Any

from lfd_gp_ros.formats.recordings.messages import nanoseconds
from lfd_gp_ros.formats.recordings.streams.stream import Stream
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.motion.transforms import TransformTree
from lfd_gp_ros.nodes.recorder.settings import Settings
from lfd_gp_ros.nodes.transforms import TransformListener


class ToolTrack:
    """Keeps a recording's transforms, and composes them once at its end, which is far cheaper."""

    def __init__(self, settings: Settings, listener: TransformListener) -> None:
        self._settings, self._listener = settings, listener
        self._tree = TransformTree(history=2 * settings.max_duration)
        self._arrivals: dict[int, int] = {}  # by stamp

    def add(self, message: Any, arrival: int) -> None:
        """A `TFMessage`, which came at `arrival` ns."""
        self._tree.add_message(message, arrival=arrival)
        for transform in message.transforms:
            self._arrivals.setdefault(nanoseconds(transform.header.stamp) or arrival, arrival)

    def write_to(self, stream: Stream) -> None:
        """Add the tool's poses, as if they had come on a topic."""
        self._listener.add_static_to(self._tree)
        stamps, poses = self._tree.track(self._settings.tool_frame, self._settings.frame)
        stream.frames.add(self._settings.frame)
        for stamp, pose in zip(stamps.tolist(), poses.tolist(), strict=True):
            stream.add(POSE_NAMES, pose, stamp, self._arrivals[stamp], "/tf")
