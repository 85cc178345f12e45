import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from lfd_gp_ros.errors import FormatError
from lfd_gp_ros.formats.recordings.bags.types import typestore
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from test.formats.recordings.recorded import (
    EPOCH,
    JOINTS,
    STEP,
    assert_same,
    header,
    joint_states,
    motion,
    poses,
    read,
    write_bag,
)
from test.real_data import real_recording

EXPECTED = [Demonstration(np.arange(100) / 100, motion(), JOINTS)]


def assert_reads_cleanly(*paths, **options):
    found, warned = read(*paths, **options)
    assert_same(found, EXPECTED)
    assert not warned


@pytest.mark.parametrize(
    ("storage", "compression"),
    [(s, c) for s in ("sqlite3", "mcap") for c in (None, "FILE", "MESSAGE")]
    + [("mcap", "STORAGE")],
)
def test_ros2_as_a_folder_or_a_bare_file_with_or_without_metadata(tmp_path, storage, compression):
    bag = tmp_path / "bag"
    file = write_bag(bag, joint_states(motion()), storage, compression)
    assert_reads_cleanly(bag)
    assert_reads_cleanly(bag / "metadata.yaml")
    assert_reads_cleanly(file)
    assert_reads_cleanly(shutil.copy(file, tmp_path / "50% #1?"))
    (bag / "metadata.yaml").write_text("{")
    assert_reads_cleanly(bag)
    (bag / "metadata.yaml").unlink()
    assert_reads_cleanly(bag)


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_ros1(tmp_path, compression):
    records = joint_states(motion(), ros1=True)
    assert_reads_cleanly(write_bag(tmp_path / "old.bag", records, "ros1", compression))


def test_no_type_definitions_and_padded_messages(tmp_path):
    file = write_bag(tmp_path / "bag", joint_states(motion()), padding=bytes(12))
    with closing(sqlite3.connect(file)) as database:
        database.executescript("DROP TABLE message_definitions; DROP TABLE schema")
    assert_reads_cleanly(file)


@pytest.mark.parametrize("storage", ["sqlite3", "mcap", "ros1"])
def test_the_files_of_a_split_bag_are_one_demonstration(tmp_path, storage):
    records, bag = joint_states(motion(), ros1=storage == "ros1"), tmp_path / "bag"
    bag.mkdir()
    for part in range(12):
        file = write_bag(tmp_path / f"{part}.bag", records[9 * part : 9 * part + 9], storage)
        file.rename(bag / f"run_{part}{file.suffix}")
    assert_reads_cleanly(bag)
    assert_reads_cleanly(*sorted(bag.iterdir()))


def test_a_missing_file_of_a_split_bag_is_told(tmp_path):
    write_bag(tmp_path / "bag", joint_states(motion()))
    metadata = tmp_path / "bag" / "metadata.yaml"
    metadata.write_text(metadata.read_text().replace("  - bag.db3", "  - bag.db3\n  - bag_1.db3"))
    assert "missing files: bag_1.db3" in read(tmp_path / "bag")[1]


@pytest.mark.parametrize("apart", [0, 20 * 10**9])
def test_numbered_recordings_are_a_demonstration_each(tmp_path, apart):
    for n in range(3):
        records = joint_states(motion(size=n + 1), start=EPOCH + n * apart, ros1=True)
        write_bag(tmp_path / f"take_{n}.bag", records, "ros1")
    found, _ = read(tmp_path, task={"cup": "mug", "height": "0.2"})
    assert [(each.id, each.values[-1, 0]) for each in found] == [
        (f"take_{n}", n + 1) for n in range(3)
    ]
    assert found[0].task == {"cup": "mug", "height": 0.2}


def test_topics_are_listed_chosen_and_joined(tmp_path):
    hand = joint_states(motion(20)[:, :1], ["finger"], topic="/hand", step=5 * STEP)
    bag = write_bag(tmp_path / "bag", joint_states(motion()) + poses(motion()) + hand)
    with pytest.raises(FormatError, match=r"several topics fit: .*/tool .*/joint_states .*/hand"):
        read(bag)
    with pytest.raises(FormatError, match="did you mean '/tool'"):
        read(bag, topics="/tol")
    assert_reads_cleanly(bag, topics="joint_states")
    (found,), _ = read(bag, topics=["/tool", "/hand"])
    assert (found.names, found.frame) == ((*POSE_NAMES, "finger"), "base")


def test_a_bag_of_other_things_lists_its_topics(tmp_path):
    bag = write_bag(
        tmp_path / "bag", [("/chatter", EPOCH, typestore().types["std_msgs/msg/String"]("hi"))]
    )
    with pytest.raises(FormatError, match=r"its topics: /chatter \(String, 1 messages\)"):
        read(bag)


def test_other_types_of_pose_are_read_where_there_is_no_usual_one(tmp_path):
    types = typestore().types
    wrappers = {
        "/pose": lambda stamp, pose: pose,
        "/point": lambda stamp, pose: types["geometry_msgs/msg/PointStamped"](stamp, pose.position),
        "/transform": lambda stamp, pose: types["geometry_msgs/msg/TransformStamped"](
            stamp, "tool", types["geometry_msgs/msg/Transform"](pose.position, pose.orientation)
        ),
        "/estimate": lambda stamp, pose: types["geometry_msgs/msg/PoseWithCovarianceStamped"](
            stamp, types["geometry_msgs/msg/PoseWithCovariance"](pose, np.zeros(36))
        ),
    }
    records = [
        (topic, time, wrap(header(time), message.pose))
        for topic, wrap in wrappers.items()
        for _, time, message in poses(motion())
    ]
    bag = write_bag(tmp_path / "bag", records + joint_states(motion()))
    assert_reads_cleanly(bag)
    for topic in wrappers:
        assert_same(
            read(bag, topics=topic, outputs=["x", "y"])[0],
            [Demonstration(EXPECTED[0].times, motion(), ("x", "y"))],
        )


def test_one_bag_is_split_at_pauses_on_request(tmp_path):
    stroke = np.vstack([motion(), motion()[::-1], np.zeros((300, 2))])
    bag = write_bag(tmp_path / "bag", joint_states(np.vstack([stroke] * 3)))
    assert len(read(bag)[0]) == 1
    assert [each.id for each in read(bag, split_at_pauses=2)[0]] == ["bag-1", "bag-2", "bag-3"]


def test_a_still_recording_among_others_is_left_out(tmp_path):
    write_bag(tmp_path / "good", joint_states(motion()))
    write_bag(tmp_path / "still", joint_states(np.ones((100, 2))))
    found, warned = read(tmp_path)
    assert_same(found, EXPECTED)
    assert "still: /joint_states: nothing moves" in warned


def test_the_real_bags():
    (arm,), warned = read(real_recording("bags/ur10_moving.db3"))
    assert (arm.values.shape, round(arm.duration, 1), warned) == ((3441, 6), 27.5, "")
    (hand,), warned = read(real_recording("bags/hand_wave_ros1.bag"))
    assert (hand.values.shape, hand.frame) == ((702, 7), "base_link")
    assert "repeated stamp" in warned
    with pytest.raises(FormatError, match="nothing moves"):
        read(real_recording("bags/kuka_at_rest"))
