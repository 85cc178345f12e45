import pytest

from lfd_gp_ros.cli.main import main
from lfd_gp_ros.formats import load_skill, write_demonstrations
from lfd_gp_ros.formats.store.skill_file import embedded_demonstrations
from test.formats.recordings.recorded import assert_same
from test.real_data import real_recording
from test.strokes import strokes


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_demonstrations("a.csv", strokes(8))


def test_the_flags_reach_the_skill_and_the_file_keeps_the_demonstrations(capsys):
    assert (
        main(
            [
                "fit",
                "a.csv",
                "--task",
                "size:integer",
                "--composition",
                "product",
                "--phases",
                "20",
                "-o",
                "a.skill",
            ]
        )
        == 0
    )
    skill = load_skill("a.skill")
    assert (skill.options.composition, skill.options.phases) == ("product", 20)
    assert_same(embedded_demonstrations("a.skill"), strokes(8))
    assert "task variable size (integer): 2 to 4" in capsys.readouterr().out
    assert (
        main(
            [
                "fit",
                "a.skill",
                "--task",
                "arm=left",
                "--ignore",
                "shape",
                "--no-demonstrations",
                "-o",
                "a.skill",
            ]
        )
        == 0
    )
    assert load_skill("a.skill").conditions[0] == {"arm": "left", "size": 2}
    assert not embedded_demonstrations("a.skill")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("b.csv -o a.skill", "b.csv: No such file"),
        ("a.csv -o a.csv", "will not be overwritten"),
        ("a.csv -o nowhere/a.skill", "no folder nowhere"),
        ("a.csv -o a.skill --kernel matern", "did you mean"),
        ("a.csv -o a.skill --task size:intger", "did you mean 'integer'"),
        ("a.csv -o a.skill --task size=", "NAME[:KIND][=VALUE]"),
        ("a.csv -o a.skill --task shape:real", "a.csv:2: task variable 'shape' is real"),
        ("a.csv -o a.skill --outputs a,c", "unknown output 'c'"),
    ],
)
def test_a_mistake_exits_2_with_one_line(capsys, tmp_path, arguments, message):
    assert main(["fit", *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


@pytest.mark.parametrize(
    ("name", "outputs"),
    [
        ("letters2d.csv", 2),
        ("robotasks9.csv", 7),
        ("bags/ur10_moving.db3", 6),
        ("bags/hand_wave_ros1.bag", 7),
    ],
)
def test_real_recordings_need_no_flags(name, outputs):
    assert main(["fit", str(real_recording(name)), "-o", "real.skill"]) == 0
    assert len(load_skill("real.skill").names) == outputs
