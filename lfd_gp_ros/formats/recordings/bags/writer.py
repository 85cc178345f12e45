"""Demonstrations as a ROS 2 bag that `ros2 bag play` can play into the learner."""

import re
import shlex
import shutil
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Final

import numpy as np
import yaml

from lfd_gp_ros.capacity import check_size
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.formats.recordings.bags.types import (
    DEMONSTRATION,
    DEMONSTRATIONS_TOPIC,
    TASK_VARIABLE,
    typestore,
)
from lfd_gp_ros.formats.recordings.example import Example
from lfd_gp_ros.formats.recordings.messages import Serial
from lfd_gp_ros.motion.outputs.names import POSE_NAMES

STORAGES = ("sqlite3", "mcap")

_FORMAT_VERSION: Final = 8  # from 9 on, Humble cannot parse the QoS profiles
# The player queues only ten messages, so each gets the time that the learner needs to store it.
_PAUSE, _PAUSE_PER_SAMPLE = 100_000_000, 100_000  # ns
_QOS_FILE = "qos_overrides.yaml"  # makes that queue as deep as the bag, for play at any rate
_DELAY = "5"  # s: the player does not wait for discovery, which at times takes four
_NOTHING = np.empty(0)


def write_bag(path: Path, examples: Sequence[Example], storage: str) -> None:
    """Write a numbered message for each example in a new folder, with the QoS to play it by."""

    def serialised() -> Iterator[tuple[int, bytes]]:
        start = now = time.time_ns()
        for number, example in enumerate(examples, 1):
            message = _message(example)
            Serial(start, number, len(examples)).write(message)
            yield now, typestore().serialize_cdr(message, DEMONSTRATION)
            now += _PAUSE + _PAUSE_PER_SAMPLE * len(example.demonstration.times)

    write_messages(path, serialised(), storage)
    qos = {"history": "keep_last", "depth": len(examples), "reliability": "reliable"}
    (path / _QOS_FILE).write_text(yaml.safe_dump({DEMONSTRATIONS_TOPIC: qos}))


def play_command(path: Path) -> str:
    """How to play a bag of `write_bag` into a running learner, so that none of it is lost."""
    flags = ["--delay", _DELAY, "--wait-for-all-acked", "0", "--qos-profile-overrides-path"]
    return shlex.join(["ros2", "bag", "play", str(path), *flags, str(path / _QOS_FILE)])


def write_messages(
    path: Path, messages: Iterable[tuple[int, bytes]], storage: str = "sqlite3"
) -> None:
    """Write `Demonstration` messages on /demonstrations, each a time in ns and its bytes."""
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise InputError(f"{path} exists already, and a bag is never overwritten")
    store = typestore()
    from rosbags.rosbag2 import StoragePlugin, Writer

    plugin = StoragePlugin[storage.upper()]
    with TemporaryDirectory() as folder:  # so that a failure leaves no half of a bag
        made = Path(folder, re.sub(r"[^\w-]", "_", path.resolve().name))
        with Writer(made, version=_FORMAT_VERSION, storage_plugin=plugin) as writer:
            topic = writer.add_connection(DEMONSTRATIONS_TOPIC, DEMONSTRATION, typestore=store)
            for moment, data in messages:
                writer.write(topic, moment, data)
        shutil.copytree(made, path, dirs_exist_ok=True)


def _message(example: Example) -> Any:
    demonstration = example.demonstration
    check_size("seconds in a demonstration", demonstration.duration, 2**31 - 1)
    types, frame = typestore().types, demonstration.frame

    def header(nanoseconds: int) -> Any:
        moment = types["builtin_interfaces/msg/Time"](*divmod(nanoseconds, 10**9))
        return types["std_msgs/msg/Header"](moment, frame)

    def pose(offset: int, row: np.ndarray) -> Any:
        position = types["geometry_msgs/msg/Point"](*row[:3])
        orientation = types["geometry_msgs/msg/Quaternion"](*row[3:])
        stamped = types["geometry_msgs/msg/PoseStamped"]
        return stamped(header(offset), types["geometry_msgs/msg/Pose"](position, orientation))

    def point(offset: int, row: np.ndarray) -> Any:
        elapsed = types["builtin_interfaces/msg/Duration"](*divmod(offset, 10**9))
        made = types["trajectory_msgs/msg/JointTrajectoryPoint"]
        return made(row, _NOTHING, _NOTHING, _NOTHING, elapsed)

    offsets = np.round((demonstration.times - demonstration.times[0]) * 1e9).astype(int).tolist()
    rows = np.ascontiguousarray(demonstration.values)
    as_poses = demonstration.names == POSE_NAMES
    samples = list(map(pose if as_poses else point, offsets, rows))
    joints = ([], []) if as_poses else (list(demonstration.names), samples)
    return types[DEMONSTRATION](
        header=header(0),
        skill=example.skill,
        id=demonstration.id,
        task=[types[TASK_VARIABLE](*fields) for fields in example.task_fields()],
        trajectory=types["trajectory_msgs/msg/JointTrajectory"](header(0), *joints),
        poses=samples if as_poses else [],
    )
