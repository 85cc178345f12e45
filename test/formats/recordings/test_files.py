import csv

import numpy as np
import pytest

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.formats import read_demonstrations, write_demonstrations
from lfd_gp_ros.formats.recordings.bags.storage import read_storage
from lfd_gp_ros.formats.recordings.bags.types import DEMONSTRATION, decode, typestore
from lfd_gp_ros.formats.recordings.bags.writer import write_messages
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from test.formats.recordings.recorded import assert_same, motion, read
from test.real_data import real_recording
from test.strokes import stroke, strokes

POSE = np.column_stack([motion(30), np.tile([0.1, 0, 0, 0, 1], (30, 1))])
TAUGHT = {
    "joints": strokes(4),
    "poses": [stroke(n, values=POSE, names=POSE_NAMES, frame="base") for n in range(2)],
    "awkward text": [
        stroke(0, names=("-a", "B, 2"), task={"shape": '=1+"1"', "size": -2}, id="#1;é")
    ],
}


def messages_in(bag):
    (topic,) = read_storage(next(bag.glob("*.db3")), lambda *_: True).topics.values()
    return [decode(data, DEMONSTRATION, False) for _, data in topic.records]


def bag_of(path, messages):
    write_messages(path, [(1, typestore().serialize_cdr(m, DEMONSTRATION)) for m in messages])
    return path


@pytest.mark.parametrize("taught", TAUGHT.values(), ids=TAUGHT)
@pytest.mark.parametrize(
    ("name", "storage"), [("a.csv", "mcap"), ("a b#?", "sqlite3"), ("a", "mcap")]
)
def test_what_is_written_is_read_back(tmp_path, taught, name, storage):
    write_demonstrations(tmp_path / name, taught, skill="wiping", storage=storage)
    found, warned = read(tmp_path / name, skill="wiping")
    assert_same(found, taught)
    assert [(each.id, each.frame) for each in found] == [(each.id, each.frame) for each in taught]
    assert not warned
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_spreadsheet_finds_no_formula(tmp_path):
    write_demonstrations(tmp_path / "a.csv", TAUGHT["awkward text"])
    header, row, *_ = csv.reader((tmp_path / "a.csv").read_text().splitlines())
    assert header == ["demo", "shape", "size", "t", "'-a", "B, 2"]
    assert row[1:3] == ['\'=1+"1"', "-2"]


def test_a_failed_write_leaves_what_was_there(tmp_path):
    for name, mistake in (("bag", strokes(1)), ("a.csv", [stroke(0), stroke(1, names=("c", "d"))])):
        write_demonstrations(tmp_path / name, strokes(2))
        with pytest.raises(InputError, match=r"exists already|cannot hold both"):
            write_demonstrations(tmp_path / name, mistake)
        assert len(read_demonstrations(tmp_path / name)) == 2


def test_rclpy_reads_the_messages_of_a_written_bag(tmp_path):
    serialization = pytest.importorskip("rclpy.serialization")
    from lfd_gp_ros import msg
    from lfd_gp_ros.formats.recordings.messages import demonstration_from_message

    taught = TAUGHT["joints"] + TAUGHT["poses"]
    write_demonstrations(tmp_path / "bag", taught)
    (topic,) = read_storage(tmp_path / "bag" / "bag.db3", lambda *_: True).topics.values()
    messages = [serialization.deserialize_message(d, msg.Demonstration) for _, d in topic.records]
    assert topic.name == "/demonstrations"
    assert_same([demonstration_from_message(message, {}) for message in messages], taught)


def test_a_message_may_hold_poses_with_a_grippers_trajectory(tmp_path):
    write_demonstrations(tmp_path / "sound", [TAUGHT["poses"][0], stroke(0)])
    tool, joints = messages_in(tmp_path / "sound")
    first, last = joints.trajectory.points[0], joints.trajectory.points[-1]
    first.positions, last.positions = np.zeros(1), np.ones(1)
    last.time_from_start.sec, last.time_from_start.nanosec = 100, 0
    tool.trajectory.joint_names, tool.trajectory.points = ["finger"], [first, last]
    (found,) = read_demonstrations(bag_of(tmp_path / "bag", [tool]))
    assert (found.names, found.frame) == ((*POSE_NAMES, "finger"), "base")
    np.testing.assert_allclose(found.values, np.column_stack([POSE, found.times / 100]))
    tool.trajectory.header.stamp.sec = 500
    with pytest.raises(InputError, match="do not overlap"):
        read_demonstrations(bag_of(tmp_path / "late", [tool]))


def test_one_of_several_skills_must_be_chosen(tmp_path):
    write_demonstrations(tmp_path / "one", strokes(2), skill="wiping")
    write_demonstrations(tmp_path / "two", strokes(3), skill="writing")
    with pytest.raises(InputError, match="several skills: wiping, writing"):
        read_demonstrations(tmp_path)
    with pytest.raises(InputError, match="did you mean 'writing'"):
        read_demonstrations(tmp_path, skill="writng")
    assert len(read_demonstrations(tmp_path, skill="writing")) == 3


def test_repeated_and_malformed_messages_are_skipped_with_a_warning(tmp_path):
    write_demonstrations(tmp_path / "sound", strokes(3))
    first, second, third = messages_in(tmp_path / "sound")
    second.trajectory.joint_names = ["a"]
    found, warned = read(bag_of(tmp_path / "bag", [first, second, third, first]))
    assert [each.id for each in found] == ["take0", "take2"]
    assert "message 2: point 0 has 2 positions for 1 joint names" in warned
    assert "repeated demonstrations were skipped (1)" in warned


def test_a_kind_that_messages_leave_open_is_told_from_all_of_them(tmp_path):
    tasks = [{"part": "1", "size": "2"}, {"part": "lid", "size": "3"}]
    write_demonstrations(tmp_path / "sound", [stroke(0, task=task) for task in tasks])
    messages = messages_in(tmp_path / "sound")
    for variable in (variable for message in messages for variable in message.task):
        variable.kind = 0
    found = read_demonstrations(bag_of(tmp_path / "bag", messages))
    assert found[0].task == {"part": "1", "size": 2.0}


def test_a_file_named_twice_is_read_once(tmp_path):
    write_demonstrations(tmp_path / "a.csv", strokes(2))
    assert len(read_demonstrations(tmp_path / "a.csv", tmp_path, str(tmp_path / "a.csv"))) == 2


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        ("missing.csv", {}, "No such file"),
        (".", {}, "holds no bag, CSV file or manifest"),
        ("a.xlsx", {}, "save it as CSV"),
        ("a.csv", {"topic": "x"}, "did you mean 'topics'"),
        ("a.csv", {"split_at_pauses": float("nan")}, "positive number"),
    ],
)
def test_mistakes_are_named(tmp_path, path, options, message):
    with pytest.raises(InputError, match=message):
        read_demonstrations(tmp_path / path, **options)


def test_the_real_tables():
    letters, warned = read(real_recording("letters2d.csv"))
    assert (len(letters), letters[0].names, letters[0].task) == (340, ("x", "y"), {"letter": "A"})
    tasks, also_warned = read(real_recording("robotasks9.csv"))
    assert (len(tasks), tasks[0].names, list(tasks[0].task)) == (81, POSE_NAMES, ["task"])
    assert not warned + also_warned


def test_a_given_value_that_replaces_several_is_told(tmp_path):
    write_demonstrations(tmp_path / "a.csv", strokes(2))
    found, warned = read(tmp_path / "a.csv", task={"size": 3})
    assert [each.task["size"] for each in found] == [3, 3]
    assert "differ in 'size'" in warned
