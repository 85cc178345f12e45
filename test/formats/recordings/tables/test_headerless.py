import numpy as np
import pytest

from lfd_gp_ros.errors import FormatError
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from test.formats.recordings.recorded import assert_motion, motion, read, tool_poses, write_table

JOINTS, POSES = motion(30), tool_poses(30)


@pytest.mark.parametrize("delimiter", [" ", ", ", "\t", ";"])
def test_the_hint_names_the_columns_and_skips_derivatives(tmp_path, delimiter):
    speeds = np.gradient(JOINTS, 0.1, axis=0)
    values = np.hstack([JOINTS, speeds, np.gradient(speeds, 0.1, axis=0)])
    path = write_table(tmp_path / "a.txt", "", values, delimiter)
    with pytest.raises(FormatError, match=r"has no header.*try --columns t,j1,j2,_,_,_,_$"):
        read(path)
    assert_motion(read(path, columns=["t", "x", "y", "_", "_", "_", "_"])[0], "x y", JOINTS)


@pytest.mark.parametrize("above", ["", "# ground truth\n# timestamp tx ty tz qx qy qz qw\n"])
def test_tum_needs_no_flag(tmp_path, above):
    path = write_table(tmp_path / "a.txt", "", POSES, " ")
    path.write_text(above + path.read_text())
    found, told = read(path)
    assert_motion(found, POSE_NAMES, POSES)
    assert ("TUM" in told) == (not above)


def test_seconds_and_nanoseconds(tmp_path):
    stamps = [divmod(16 * 10**17 + n * 10**8, 10**9) for n in range(30)]
    np.savetxt(path := tmp_path / "a.txt", np.hstack([stamps, POSES]), "%.10g", ", ")
    names = ["sec", "nanosec", *POSE_NAMES]
    with pytest.raises(FormatError, match=f"quaternion's order.*--columns {','.join(names)}$"):
        read(path)
    assert_motion(read(path, columns=names)[0], POSE_NAMES, POSES)


def test_no_row_of_numbers_passes_for_a_header_or_a_comment(tmp_path):
    lines = write_table(path := tmp_path / "a.csv", "", JOINTS, '"," ').read_text().splitlines()
    path.write_text("".join(f'"{line}"\n' for line in lines))
    assert_motion(read(path, columns=["t", "x", "y"])[0], "x y", JOINTS)
    path.write_text(write_table(path, "", JOINTS).read_text().replace("0.0", "#DIV/0!", 1))
    with pytest.raises(FormatError, match=r"a\.csv:1: .*#DIV/0!"):
        read(path, columns=["t", "x", "y"])


def test_samples_may_run_along_the_rows(tmp_path):
    np.savetxt(path := tmp_path / "a.csv", motion(200).T, delimiter=",")
    found, told = read(path, columns=["x", "y"], sample_rate=10)
    assert_motion(found, "x y", motion(200))
    assert "each row was read as a column" in told


def test_columns_replace_a_header_and_their_count_is_checked(tmp_path):
    path = write_table(tmp_path / "a.csv", "Zeit A A", JOINTS)
    assert_motion(read(path, columns=["t", "x", "y"])[0], "x y", JOINTS)
    assert "were left out" in read(path, columns=["t", "x"])[1]
    with pytest.raises(FormatError, match="has 3 columns, but 4 are named"):
        read(path, columns=["t", "x", "y", "z"])
