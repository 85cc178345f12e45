import numpy as np
import pytest

from lfd_gp_ros.errors import FormatError, TransformError
from lfd_gp_ros.motion import Pose
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from test.formats.recordings.recorded import (
    STEP,
    assert_motion,
    joint_states,
    motion,
    read,
    tool_poses,
    transforms,
    write_bag,
)

POSES = tool_poses(30)
UP = np.array([0, 0, 0.1, 0, 0, 0, 0])
RAISED = [[0, 0, 0.1, 0, 0, 0, 1]]
CUP = np.linspace([0.5, 0, 0, 0, 0, 0, 1], [0.5, 0.29, 0, 0, 0, 0, 1], 30)  # it is carried off


def scene(path, *more):
    fixed = [("base", "world"), ("tool0", "wrist")]
    records = [r for pair in fixed for r in transforms(*pair, RAISED, topic="/tf_static")]
    records += transforms("wrist", "base", POSES) + transforms("cup_3", "world", CUP)
    return write_bag(path / "bag", records + list(more))


@pytest.mark.parametrize("storage", ["ros1", "mcap"])
def test_the_one_frame_that_moves_is_the_tool(tmp_path, storage):
    records = transforms("tool", "base", POSES, ros1=storage == "ros1")
    found, _ = read(write_bag(tmp_path / "a.bag", records, storage))
    assert_motion(found, POSE_NAMES, POSES)
    assert found[0].frame == "base"


def test_any_frame_is_read_in_any_other(tmp_path):
    path = scene(tmp_path)
    with pytest.raises(FormatError, match=r"which frame is the tool.*try --tool-frame tool0$"):
        read(path)
    assert_motion(read(path, tool_frame="tool0")[0], POSE_NAMES, POSES + 2 * UP)
    found, _ = read(path, tool_frame="tool0", frame="base")
    assert_motion(found, POSE_NAMES, POSES + UP)
    assert found[0].frame == "base"
    with pytest.raises(TransformError, match=r"unknown TF frame 'bass'.*try --frame world$"):
        read(path, tool_frame="tool0", frame="bass")


def test_an_object_is_where_its_frame_was_as_each_take_starts(tmp_path):
    path = scene(tmp_path)
    options = {"tool_frame": "tool0", "frame": "base", "kinds": {"cup": "pose"}}
    (found,), _ = read(path, task={"cup": "cup_3"}, **options)
    np.testing.assert_allclose(found.task["cup"].position, [0.5, 0, -0.1])
    manifest = tmp_path / "a.yaml"
    manifest.write_text("demonstrations: [{path: bag, start: 1, task: {cup: cup_3}}]")
    np.testing.assert_allclose(
        read(manifest, **options)[0][0].task["cup"].position, [0.5, 0.1, -0.1]
    )
    with pytest.raises(TransformError, match="unknown TF frame 'cup'"):
        read(path, **options)


def test_joints_come_before_tf_and_a_gripper_joins_the_tool(tmp_path):
    jaws = motion(30)[:, :1] / 25
    path = scene(tmp_path, *joint_states(jaws, ["finger"], step=10 * STEP))
    found, _ = read(path, kinds={"cup_3": "pose"})
    assert_motion(found, "finger", jaws)
    assert found[0].task == {"cup_3": Pose([0.5, 0, 0])}
    found, _ = read(path, tool_frame="wrist", frame="base", topics="/joint_states")
    assert_motion(found, (*POSE_NAMES, "finger"), np.hstack([POSES, jaws]))
