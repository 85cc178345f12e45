import numpy as np
import pytest

from lfd_gp_ros.errors import FormatError
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from test.formats.recordings.recorded import EPOCH, JOINTS, STEP, assert_motion, motion, read

VALUES = motion(50).tolist()
POSE_FIELDS = [f"pose/position/{a}" for a in "xyz"] + [f"pose/orientation/{a}" for a in "wxyz"]


def saved(tmp_path, header, rows):
    path = tmp_path / "export.csv"
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [header, *rows]))
    return path


def assert_is_the_motion(found, names):
    assert (found.names, found.task) == (names, {})
    np.testing.assert_allclose(found.times, np.arange(50) / 100, atol=1e-12)
    np.testing.assert_array_equal(found.values[:, :2], VALUES)


def test_rostopic_joint_states_with_a_gripper_between_them(tmp_path):
    header = ["%time", *(f"field.header.{name}" for name in ("seq", "stamp", "frame_id"))]
    header += [f"field.{name}{n}" for name in ("name", "position", "velocity") for n in (0, 1)]
    rows = []
    for n, (first, second) in enumerate(VALUES):
        stamp = EPOCH + n * STEP
        joints = [*JOINTS, first, second] if n % 7 < 6 else [*JOINTS[::-1], second, first]
        rows.append([stamp + 99 * (n % 5), n, stamp, "", *joints, "nan", "nan"])
        rows += [[stamp + 900, n, stamp, "", "finger", n / 100]] if n % 7 == 0 else []
    (found,), warned = read(saved(tmp_path, header, rows))
    assert_is_the_motion(found, (*JOINTS, "finger"))
    np.testing.assert_allclose(found.values[:, 2], found.times)
    assert not warned


def test_rostopic_poses(tmp_path):
    fields = ["header/seq", "header/stamp", "header/frame_id", *POSE_FIELDS]
    header = ["%time", *("field." + name.replace("/", ".") for name in fields)]
    rows = [
        [EPOCH + n * 2 * STEP, n, 10**9 + n * STEP, "base", *row, 0.3, 1, 0, 0, 0]
        for n, row in enumerate(VALUES)
    ]
    (found,), warned = read(saved(tmp_path, header, rows))
    assert_is_the_motion(found, POSE_NAMES)
    assert (found.values[0, 3:].tolist(), found.frame, warned) == ([0, 0, 0, 1], "base", "")


@pytest.mark.parametrize("form", ["/joint_states/{joint}/{field}", "/ur/state/{field}/{joint}"])
def test_plotjuggler_joint_states_beside_another_topic(tmp_path, form):
    fields = [form.format(joint=j, field=f) for j in JOINTS for f in ("effort", "position")]
    rows = []
    for n, (first, second) in enumerate(VALUES):
        time = f"1700000000.{n:02d}"
        rows += [[time, 9, first, 9, second, "", ""], [time + "4", "", "", "", "", 20, ""]]
    (found,), warned = read(saved(tmp_path, ["__time", *fields, "/wrench/force/z", ""], rows))
    assert_is_the_motion(found, JOINTS)
    assert not warned


def test_plotjuggler_arrays_are_named_by_their_name_columns(tmp_path):
    header = ["__time", *(f"/js/{field}[{n}]" for field in ("name", "position") for n in (0, 1))]
    (found,), _ = read(
        saved(tmp_path, header, [[n / 100, *JOINTS, *row] for n, row in enumerate(VALUES)])
    )
    assert_is_the_motion(found, JOINTS)


def test_plotjuggler_topics_are_listed_chosen_and_joined(tmp_path):
    fields = ["header/stamp/sec", "header/stamp/nanosec", *POSE_FIELDS, "pose/orientation/yaw"]
    header = ["__time", *(f"/tool/{name}" for name in fields), "/hand/finger/position"]
    rows = [
        [n / 100, 7, n * STEP, *row, 0.3, 1, 0, 0, 0, 0, n / 50] for n, row in enumerate(VALUES)
    ]
    path = saved(tmp_path, header, rows)
    with pytest.raises(FormatError, match="several topics fit: /tool, /hand"):
        read(path)
    assert_is_the_motion(read(path, topics=["tool"])[0][0], POSE_NAMES)
    assert_is_the_motion(read(path, topics=["/tool", "/hand"])[0][0], (*POSE_NAMES, "finger"))


def test_ros2_topic_echo_needs_no_header(tmp_path):
    rows = [
        [1_700_000_000, n * STEP, "", *JOINTS, *row, "", 0.0, ""] for n, row in enumerate(VALUES)
    ]
    assert_is_the_motion(read(saved(tmp_path, rows[0], rows[1:]))[0][0], JOINTS)
    rows = [[5, n * STEP, "base", *row, 1e-05, 0, 0, 0, 1.0] for n, row in enumerate(VALUES)]
    (found,), warned = read(saved(tmp_path, rows[0], rows[1:]))
    assert_is_the_motion(found, POSE_NAMES)
    assert (found.frame, warned) == ("base", "")


def test_rostopic_of_a_message_that_holds_a_joint_state_and_a_pose(tmp_path):
    fields = [f"jointStates.{name}{n}" for name in ("name", "position") for n in (0, 1)]
    fields += [f"hand.pose.position.{axis}" for axis in "xyz"]
    rows = [["%time", *(f"field.{name}" for name in fields)]]
    for n, row in enumerate(motion(30).tolist()):
        rows.append([EPOCH + n * 10**8, "s0", "s1", *row, *row, 0.5])
    (path := tmp_path / "a.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    with pytest.raises(FormatError, match=r"field\.hand.*try --topic field\.jointStates$"):
        read(path)
    assert_motion(read(path, topics="jointStates")[0], "s0 s1", motion(30))
