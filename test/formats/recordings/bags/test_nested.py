import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from lfd_gp_ros.errors import FormatError
from test.formats.recordings.recorded import JOINTS, assert_motion, joint_states, motion, read

STATE = "arm_msgs/msg/State"
FIELDS = "int32 mode\nsensor_msgs/JointState desired\nsensor_msgs/JointState measured"


def write_states(path, storage):
    ros1 = storage == "ros1"
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    store.register(get_types_from_msg(FIELDS, STATE))
    plugin = None if ros1 else rosbag2.StoragePlugin[storage]
    writer = (
        rosbag1.Writer(path) if ros1 else rosbag2.Writer(path, version=9, storage_plugin=plugin)
    )
    serialise = store.serialize_ros1 if ros1 else store.serialize_cdr
    pairs = zip(*(joint_states(motion(size=n), ros1=ros1) for n in (2, 1)), strict=True)
    with writer:
        topic = writer.add_connection("/state", STATE, typestore=store)
        for (_, time, desired), (_, _, measured) in pairs:
            writer.write(topic, time, serialise(store.types[STATE](1, desired, measured), STATE))
    return path


@pytest.mark.parametrize("storage", ["ros1", "SQLITE3", "MCAP"])
def test_a_joint_state_inside_a_robots_own_message_is_offered_and_read(tmp_path, storage):
    path = write_states(tmp_path / "a.bag", storage)
    with pytest.raises(FormatError, match=r"/state/desired.*try --topic /state/measured$"):
        read(path)
    assert_motion(read(path, topics="/state/measured")[0], JOINTS, motion(), 100)


def test_also_where_the_recorder_was_killed(tmp_path):
    (file,) = write_states(tmp_path / "bag", "MCAP").glob("*.mcap")
    file.write_bytes(file.read_bytes()[:-20])
    assert_motion(read(file, topics="/state/measured")[0], JOINTS, motion(), 100)
