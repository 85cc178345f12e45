import numpy as np
import pytest

from lfd_gp_ros.errors import FormatError
from lfd_gp_ros.motion import Pose
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from test.formats.recordings.recorded import assert_motion, read, tool_poses

POSES = tool_poses(30)
CUP = np.tile([0.5, 0.1, 0.0, 0, 0, 0, 1], (30, 1))


def export(path, bodies, units="Meters", labels=("", "", "")):
    """Each rigid body has a rotation, a position, an error and one marker."""
    scale = 1000 if units == "Millimeters" else 1
    rows = [
        ["Format Version,1.23,Take Name,a,Rotation Type,Quaternion,Length Units", units],
        [],
        ["", labels[0], *(["Rigid Body"] * 8 + ["Rigid Body Marker"] * 3) * len(bodies)],
        ["", labels[1], *(cell for name in bodies for cell in [name] * 8 + [f"{name}:1"] * 3)],
        ["", labels[2], *['"1A"'] * 11 * len(bodies)],
        [
            "",
            "",
            *(["Rotation"] * 4 + ["Position"] * 3 + ["Error"] + ["Position"] * 3) * len(bodies),
        ],
        ["Frame", "Time (Seconds)", *[*"XYZWXYZ", "", *"XYZ"] * len(bodies)],
    ]
    for n in range(30):
        cells = [
            "" if np.isnan(value) else repr(float(value))
            for own in bodies.values()
            for value in (*own[n, 3:], *scale * own[n, :3], 1e-4, *scale * (own[n, :3] + 0.02))
        ]
        rows.append([str(n), str(n / 10), *cells])
    path.write_text("\n".join(map(",".join, rows)))
    return path


@pytest.mark.parametrize("form", [(), ("Millimeters", ("Type", "Name", "ID"))])
def test_the_rigid_bodys_pose_is_read_in_metres(tmp_path, form):
    found, told = read(export(tmp_path / "a.csv", {"Tool": POSES}, *form))
    assert_motion(found, POSE_NAMES, POSES)
    assert not told


def test_frames_in_which_the_body_was_hidden_are_passed_over(tmp_path):
    hidden = POSES.copy()
    hidden[10:12] = np.nan
    (found,), _ = read(export(tmp_path / "a.csv", {"Tool": hidden}))
    np.testing.assert_allclose(found.values[:, :3], np.delete(POSES[:, :3], [10, 11], 0), atol=1e-6)
    assert found.duration == pytest.approx(2.9)


def test_other_bodies_are_objects_or_the_frame(tmp_path):
    path = export(tmp_path / "a.csv", {"Cup": CUP, "Tool": POSES})
    found, _ = read(path, kinds={"cup": "pose"}, task={"cup": "Cup"})
    assert_motion(found, POSE_NAMES, POSES)
    assert found[0].task == {"cup": Pose([0.5, 0.1, 0])}
    assert_motion(read(path, frame="Cup")[0], POSE_NAMES, POSES - [0.5, 0.1, 0, 0, 0, 0, 0])


def test_of_several_that_move_one_is_chosen(tmp_path):
    path = export(tmp_path / "a.csv", {"Hand": POSES, "Head": POSES[::-1]})
    with pytest.raises(FormatError, match=r"try --tool-frame Hand$"):
        read(path)
    assert_motion(read(path, tool_frame="Head")[0], POSE_NAMES, POSES[::-1])
    assert_motion(read(path, tool_frame="Hand:1")[0], "x y z", POSES[:, :3] + 0.02)
    with pytest.raises(FormatError, match="has no rigid body or marker"):
        read(export(path, {}, labels=("Type", "Name", "ID")))
