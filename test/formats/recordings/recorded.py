"""Synthetic recordings as files, and what the tests of reading them share."""

import warnings

import numpy as np
from rosbags import rosbag1, rosbag2

from lfd_gp_ros.formats import read_demonstrations
from lfd_gp_ros.formats.recordings.bags.types import typestore

EPOCH = 1_700_000_000 * 10**9  # ns
STEP = 10_000_000  # ns
JOINTS = ("shoulder", "elbow")


def motion(count=100, size=1.0):
    """(count, 2): a smooth stroke from rest to rest."""
    phase = np.linspace(0, 1, count)
    along = phase**2 * (3 - 2 * phase)
    return np.round(size * np.column_stack([along, 0.5 * np.sin(np.pi * along)]), 6)


def read(*paths, **options):
    """The demonstrations, and all the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = read_demonstrations(*paths, **options)
    return found, "\n".join(str(warning.message) for warning in caught)


def assert_same(found, expected):
    assert [(each.names, each.task) for each in found] == [(e.names, e.task) for e in expected]
    for one, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(
            one.times - one.times[0], other.times - other.times[0], atol=1e-9
        )
        np.testing.assert_array_equal(one.values, other.values)


def header(stamp, frame="", ros1=False):
    types = typestore(ros1).types
    moment = types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
    return types["std_msgs/msg/Header"](*[0] * ros1, moment, frame)


def joint_states(
    values, names=JOINTS, *, topic="/joint_states", start=EPOCH, step=STEP, ros1=False
):
    """Records for `write_bag`: a topic, a time and a message each."""
    make = typestore(ros1).types["sensor_msgs/msg/JointState"]
    unknown = np.full(len(names), np.nan)
    stamps = range(start, start + step * len(values), step)
    return [
        (topic, stamp + 500, make(header(stamp, ros1=ros1), list(names), row, unknown, unknown[:0]))
        for stamp, row in zip(stamps, np.array(values, dtype=float), strict=True)
    ]


def poses(positions, *, topic="/tool", frame="base"):
    types = typestore().types
    records = []
    for index, (x, y) in enumerate(positions):
        position = types["geometry_msgs/msg/Point"](x, y, 0.25)
        turn = types["geometry_msgs/msg/Quaternion"](0.0, 0.0, 0.0, 1.0)
        stamp, pose = EPOCH + index * STEP, types["geometry_msgs/msg/Pose"](position, turn)
        records.append(
            (topic, stamp, types["geometry_msgs/msg/PoseStamped"](header(stamp, frame), pose))
        )
    return records


def write_bag(path, records, storage="sqlite3", compression=None, padding=b""):
    """A ROS 2 bag's folder, or with the storage `ros1` a file. Returns the messages' file."""
    ros1 = storage == "ros1"
    store = typestore(ros1)
    if ros1:
        writer = rosbag1.Writer(path)
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        writer = rosbag2.Writer(
            path, version=9, storage_plugin=rosbag2.StoragePlugin[storage.upper()]
        )
        if compression:
            writer.set_compression(
                rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD
            )
    serialise, connections = store.serialize_ros1 if ros1 else store.serialize_cdr, {}
    with writer:
        for topic, time, message in sorted(records, key=lambda record: record[1]):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(connections[topic], time, bytes(serialise(message, kind)) + padding)
    return path if ros1 else next(file for file in path.iterdir() if file.suffix != ".yaml")
