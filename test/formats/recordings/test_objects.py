import math

import numpy as np
import pytest

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.formats import write_demonstrations
from lfd_gp_ros.motion import Demonstration, Pose
from lfd_gp_ros.motion.pose import Angle
from test.formats.recordings.recorded import assert_motion, motion, read, write_table
from test.real_data import real_recording

PATH = motion(30)
HALF = math.sqrt(0.5)
CUP = Pose([0.5, 0.1, 0.0], [0, 0, HALF, HALF])


def with_columns(tmp_path, names, row):
    values = np.hstack([PATH, np.tile(row, (30, 1))])
    return write_table(tmp_path / "a.csv", f"t x y {names}", values)


def assert_cup(found):
    assert_motion(found, "x y", PATH)
    np.testing.assert_allclose(found[0].task["cup"].numbers, CUP.numbers, atol=1e-9)


@pytest.mark.parametrize(
    ("names", "row", "options"),
    [
        ("cup_x cup_y cup_z cup_qw cup_qx cup_qy cup_qz", [0.5, 0.1, 0, HALF, 0, 0, HALF], {}),
        ("cup.x cup.y cup.roll cup.pitch cup.yaw", [0.5, 0.1, 0, 0, math.pi / 2], {}),
        ("cup_x cup_y cup_rx cup_ry cup_rz", [0.5, 0.1, 0, 0, math.pi / 2], {}),
        ("Cup_X Cup_Y Cup_Angle", [0.5, 0.1, math.pi / 2], {}),
        ("cup_x[mm] cup_y[mm] cup_yaw[deg]", [500, 100, 90], {"millimetres": "cup*"}),
        ("cup_x cup_y cup_yaw", [500, 100, 90], {"millimetres": "cup_?", "degrees": "cup_yaw"}),
    ],
)
def test_a_pose_is_joined_from_its_columns(tmp_path, names, row, options):
    assert_cup(read(with_columns(tmp_path, names, row), kinds={"cup": "pose"}, **options)[0])


def test_a_tracked_object_is_where_it_was_first_seen(tmp_path):
    track = np.column_stack([[0.5] * 30, 0.1 + np.r_[0, PATH[:-1, 0]], [math.pi / 2] * 30])
    track[0] = np.nan
    path = write_table(tmp_path / "a.csv", "t x y cup_x cup_y cup_yaw", np.hstack([PATH, track]))
    assert_cup(read(path, kinds={"cup": "pose"})[0])


def test_each_take_of_a_session_has_the_object_where_it_then_was(tmp_path):
    rest = np.tile(PATH[-1], (40, 1))
    cups = np.repeat([[0.5, 0.1], [0.3, 0.2]], [35, 65], axis=0)
    values = np.hstack([np.vstack([PATH, rest, PATH[::-1]]), cups])
    path = write_table(tmp_path / "a.csv", "t x y cup_x cup_y", values)
    found, _ = read(path, kinds={"cup": "pose"}, split_at_pauses=2)
    assert [each.task["cup"] for each in found] == [Pose([0.5, 0.1, 0]), Pose([0.3, 0.2, 0])]


def test_an_object_in_other_units_than_the_tool_is_told_of(tmp_path):
    path = with_columns(tmp_path, "cup_x cup_y", [500, 100])
    assert "their units may differ" in read(path, kinds={"cup": "pose"})[1]


def test_half_an_orientation_is_refused(tmp_path):
    path = with_columns(tmp_path, "cup_x cup_y cup_qz", [0.5, 0.1, HALF])
    with pytest.raises(InputError, match=r"a\.csv:2: the pose 'cup' needs"):
        read(path, kinds={"cup": "pose"})


def test_an_angle_in_degrees_is_converted(tmp_path):
    (found,), _ = read(with_columns(tmp_path, "turn[deg]", [-170]), kinds={"turn": "angle"})
    assert isinstance(found.task["turn"], Angle)
    assert found.task["turn"] == pytest.approx(math.radians(-170))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.yaml", f"[0.5, 0.1, 0, 0, 0, {HALF}, {HALF}]"),
        ("m.yaml", f"{{position: {{x: 0.5, y: 0.1, z: 0}}, orientation: [0, 0, {HALF}, {HALF}]}}"),
        ("m.csv", f"file,cup\na.csv,0.5 0.1 0 0 0 {HALF} {HALF}"),
        ("m.csv", f"file,cup_x,cup_y,cup_yaw\na.csv,0.5,0.1,{math.pi / 2}"),
    ],
)
def test_a_manifest_gives_poses(tmp_path, name, text):
    write_table(tmp_path / "a.csv", "t x y", PATH)
    is_yaml = name.endswith("yaml")
    (tmp_path / name).write_text(f"- {{path: a.csv, task: {{cup: {text}}}}}" if is_yaml else text)
    assert_cup(read(tmp_path / name, kinds={} if is_yaml else {"cup": "pose"})[0])


@pytest.mark.parametrize("name", ["a.csv", "bag"])
def test_poses_and_angles_are_exported_with_their_kinds(tmp_path, name):
    tasks = [{"cup": CUP, "red cup": Pose([n, 0, 0]), "turn": Angle(n)} for n in (1.0, 2.0)]
    taught = [Demonstration(np.arange(30) / 10, PATH, ("x", "y"), task) for task in tasks]
    write_demonstrations(tmp_path / name, taught)
    found, told = read(tmp_path / name)
    assert [each.task for each in found] == tasks and not told
    assert isinstance(found[0].task["turn"], Angle)


def test_the_real_reaches_between_two_frames():
    path = real_recording("reach_frames.csv")
    assert "--task start:pose --task goal:pose" in read(path)[1]
    found, told = read(path, kinds={"start": "pose", "goal": "pose"})
    assert [set(each.task) for each in found] == [{"start", "goal"}] * 9 and not told
    for each in found:
        assert np.linalg.norm(each.task["goal"].position[:2] - each.values[-1]) < 10
