import pytest

from lfd_gp_ros.errors import FormatError
from test.formats.recordings.recorded import (
    assert_motion,
    joint_states,
    motion,
    read,
    write_bag,
    write_table,
)


@pytest.mark.parametrize(
    "place", ["take{}.txt", "take{}/states.csv", "pour/take{}/log.txt", "take{}/log/states.tsv"]
)
def test_each_file_or_subfolder_is_a_take_and_notes_are_none(tmp_path, place):
    for n in (1, 2, 10):
        write_table(tmp_path / place.format(n), "time s0 s1", motion(30, n / 10))
    (tmp_path / "README.txt").write_text("Recorded on 3 May 2024, with 2 arms.")
    (tmp_path / "settings.json").write_text('{"rate": 10, "gains": [1, 2, 3]}')
    found, told = read(tmp_path)
    assert_motion(found[2:], "s0 s1", motion(30))
    assert len({each.id for each in found}) == 3 and not told


def test_each_subfolder_may_hold_a_bag(tmp_path):
    for n in (1, 2):
        write_bag(tmp_path / f"take{n}" / "bag", joint_states(motion(size=n)))
    assert [each.values[-1, 0] for each in read(tmp_path)[0]] == [1, 2]


def test_files_of_several_kinds_for_each_take_are_a_question(tmp_path):
    for n in (1, 2):
        write_table(tmp_path / f"take{n}/imu.csv", "t a b", -motion(30))
        write_table(tmp_path / f"take{n}/joints.csv", "t a b", motion(30, n))
    with pytest.raises(FormatError, match=r"imu\.csv, joints\.csv.*try --files joints\.csv$"):
        read(tmp_path)
    assert [each.values[-1, 0] for each in read(tmp_path, files="joints*")[0]] == [1, 2]
