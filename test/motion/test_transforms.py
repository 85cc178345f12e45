import math
from types import SimpleNamespace as Fields

import numpy as np
import pytest

from lfd_gp_ros.capacity import MAX_TF_FRAMES
from lfd_gp_ros.errors import TransformError
from lfd_gp_ros.motion import Pose
from lfd_gp_ros.motion.transforms import TransformTree

S = 10**9
START = 1_700_000_000 * S


def turned(x, angle=0.0):
    return Pose([x, 0.1, 0.2], [0, 0, math.sin(angle / 2), math.cos(angle / 2)])


def assert_close(pose, expected):
    np.testing.assert_allclose(pose.numbers, expected.numbers, atol=1e-12)


@pytest.fixture
def tree():
    """A camera on a moving wrist sees a cup."""
    tree = TransformTree()
    tree.add("base", "/world", turned(1, 0.3).numbers, None)
    tree.add("table", "world", turned(2, -1).numbers, None)
    for second in (0, 2, 1):
        tree.add("wrist", "base", turned(second, second).numbers, START + second * S)
    tree.add("cup", "wrist", turned(0.5).numbers, START + S // 2)
    return tree


def test_any_frame_is_found_in_any_other_between_stamps(tree):
    expected = turned(2, -1).inverse() @ turned(1, 0.3) @ turned(1.25, 1.25)
    assert_close(tree.at("/wrist", "table", START + 5 * S // 4), expected)
    assert_close(tree.at("table", "wrist", START + 5 * S // 4), expected.inverse())


def test_the_latest_pose_is_of_one_moment(tree):
    assert_close(tree.latest("cup", "base"), turned(0.5, 0.5) @ turned(0.5))


def test_a_frame_that_cannot_be_trusted_is_refused_by_name(tree):
    tree.add("marker", "camera", turned(1).numbers, START)
    tree.add("cup", "wrist", (math.nan, 0, 0, 0, 0, 0, 1), START + 2 * S)
    tree.add("cup", "wrist", (0,) * 7, START + 2 * S)
    for frame, now, cause in (
        ("cupp", START, "did you mean 'cup'"),
        ("marker", START, "'marker' is not connected to 'base'"),
        ("cup", START + 2 * S, "'wrist' to 'cup' is 1.5 s old"),
        ("wrist", START, "is stamped 2 s ahead"),
    ):
        with pytest.raises(TransformError, match=cause):
            tree.latest(frame, "base", now=now, max_age=1)
    with pytest.raises(TransformError, match="not published within 7 s"):
        tree.at("wrist", "base", START + 9 * S, max_gap=1)
    assert_close(tree.latest("base", "world", now=START, max_age=1), turned(1, 0.3))
    tree.add("world", "cup", turned(1).numbers, None)
    with pytest.raises(TransformError, match="each other's parents"):
        tree.latest("cup", "table")


def test_a_track_follows_an_object_from_one_parent_to_the_next():
    tree = TransformTree(math.inf)
    for second in range(6):
        tree.add("hand", "base", turned(second).numbers, START + second * S)
        parent, pose = ("base", turned(3)) if second < 3 else ("hand", Pose([0, 0, 0]))
        tree.add("cup", parent, pose.numbers, START + second * S)
    stamps, values = tree.track("cup", "base")
    assert (stamps - START).tolist() == [second * S for second in range(6)]
    np.testing.assert_allclose(values[:, 0], [3, 3, 3, 3, 4, 5])
    assert (tree.root("cup"), tree.moving_frames()) == ("base", ["hand"])


def test_a_bag_that_loops_starts_the_frame_afresh(tree):
    tree.add("wrist", "base", turned(7).numbers, START)
    assert_close(tree.latest("wrist", "base", now=START, max_age=0.1), turned(7))


def test_what_is_old_is_forgotten(tree):
    for step in range(3 * MAX_TF_FRAMES):
        tree.add("wrist", "base", turned(step).numbers, START + (step + 3) * S)
        if step == 100:
            with pytest.raises(TransformError, match="not kept as far back"):
                tree.latest("cup", "base")
        tree.add(f"detection_{step}", "base", turned(0).numbers, START)
    assert len(tree.track("wrist", "world")[0]) < 30
    assert len(tree.frames()) <= MAX_TF_FRAMES + 1


def test_a_message_with_no_stamp_is_timed_by_its_arrival():
    transform = Fields(
        header=Fields(frame_id="base", stamp=Fields(sec=0, nanosec=0)),
        child_frame_id="cup",
        transform=Fields(translation=Fields(x=1, y=2, z=3), rotation=Fields(x=0, y=0, z=0, w=1)),
    )
    tree = TransformTree()
    tree.add_message(Fields(transforms=[transform]), arrival=START)
    assert tree.latest("cup", "base", now=START, max_age=1) == Pose([1, 2, 3])
