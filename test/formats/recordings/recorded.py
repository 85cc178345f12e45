"""Synthetic recordings as files, and what the tests of reading them share."""

import warnings

import numpy as np
from rosbags import rosbag1, rosbag2

from lfd_gp_ros.formats import read_demonstrations
from lfd_gp_ros.formats.recordings.bags.types import typestore
from lfd_gp_ros.motion.outputs.names import quaternion_columns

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


def tool_poses(count=30):
    """(count, 7): a tool that moves, and turns about z by one radian."""
    along, across = motion(count).T
    half = along / 2
    turn = [0 * half, 0 * half, np.sin(half), np.cos(half)]
    return np.round(np.column_stack([0.3 + 0.2 * along, 0.1 * across, 0.2 + 0 * half, *turn]), 6)


def write_table(path, header, values, delimiter=",", rate=10):
    """A text table whose first column is the time. With no header, it has only the numbers."""
    rows = np.column_stack([np.arange(len(values)) / rate, values]).tolist()
    lines = [header.split()] * bool(header) + [map(repr, row) for row in rows]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(delimiter.join(line) + "\n" for line in lines))
    return path


def assert_motion(found, names, values, rate=10):
    """The one demonstration has these outputs and values, at this rate."""
    (only,) = found
    assert only.names == tuple(names.split() if isinstance(names, str) else names)
    own, turn = only.values.copy(), quaternion_columns(only.names)
    if turn:  # either sign is the same rotation, and SciPy's releases differ in it
        own[:, turn] *= np.sign(own[0, turn] @ values[0, turn])
    np.testing.assert_allclose(own, values, atol=1e-6)
    np.testing.assert_allclose(np.diff(only.times), 1 / rate, atol=1e-6)


def transforms(frame, parent, values, *, topic="/tf", ros1=False, step=10 * STEP):
    """Records for `write_bag`, of a frame's (N, 7) poses in its parent."""
    types = typestore(ros1).types
    vector, turn, transform, stamped = (
        types[f"geometry_msgs/msg/{name}"]
        for name in ("Vector3", "Quaternion", "Transform", "TransformStamped")
    )
    records = []
    for index, row in enumerate(np.array(values, dtype=float).tolist()):
        stamp, pose = EPOCH + index * step, transform(vector(*row[:3]), turn(*row[3:]))
        own = stamped(header(stamp, parent, ros1), frame, pose)
        records.append((topic, stamp + 500, types["tf2_msgs/msg/TFMessage"]([own])))
    return records
