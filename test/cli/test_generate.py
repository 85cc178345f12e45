import io

import numpy as np
import pytest

from lfd_gp_ros.cli.main import COMMANDS, main
from test.cli.writing import writing_file

TASK = ["letter=A", "size=4"]


def table(text):
    return np.genfromtxt(io.StringIO(text), delimiter=",", names=True)


def test_it_writes_csv_through_a_via_point(tmp_path, capsys):
    arguments = ["generate", writing_file(tmp_path), *TASK, "--via", "0.5:elbow=0.1,wrist=0"]
    assert main([*arguments, "--duration", "4"]) == 0
    printed = capsys.readouterr().out
    rows = table(printed)
    assert rows.dtype.names == ("t", "shoulder", "elbow", "wrist")
    assert rows["t"][-1] == 4.0 and np.abs(rows["elbow"] - 0.1).min() < 1e-6
    assert main([*arguments, "--duration", "4", "-o", str(tmp_path / "a.csv")]) == 0
    assert (tmp_path / "a.csv").read_text() == printed


def test_limits_slow_it_down_and_it_says_so(tmp_path, capsys):
    limits = tmp_path / "joint_limits.yaml"
    limits.write_text("joint_limits:\n  elbow: {has_velocity_limits: true, max_velocity: 0.1}\n")
    arguments = ["generate", writing_file(tmp_path), *TASK, "--duration", "1"]
    assert main([*arguments, "--limits", str(limits)]) == 0
    printed = capsys.readouterr()
    rows = table(printed.out)
    assert np.abs(np.diff(rows["elbow"]) / np.diff(rows["t"])).max() <= 0.1001
    assert "warning" in printed.err and "limits" in printed.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["letter=A"], "'size'"),
        (["leter=A", "size=4"], "did you mean 'letter'"),
        (["letter=E", "size=4"], "A, B, C, D"),
        (["letter", "size=4"], "NAME=VALUE"),
        ([*TASK, "--via", "0.5"], "PHASE:NAME=VALUE"),
        ([*TASK, "--via", "0.5:elbo=1"], "did you mean 'elbow'"),
        ([*TASK, "--via", "half:elbow=1"], "not a number"),
        ([*TASK, "--duration", "1e9"], "limit"),
        ([*TASK, "--durration", "1"], "did you mean '--duration'"),
        ([*TASK, "--limits", "absent.yaml"], "absent.yaml"),
        ([*TASK, "-o", "/no/such/folder/a.csv"], "a.csv"),
        (["letter=A", "size=40", "--max-novelty", "3"], "outside the taught range"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(tmp_path, capsys, arguments, words):
    assert main(["generate", writing_file(tmp_path), *arguments]) == 2
    printed = capsys.readouterr()
    assert not printed.out and printed.err.count("\n") == 1 and words in printed.err


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_s_help_has_examples(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"examples:\n  lfd-gp {command}" in capsys.readouterr().out


def test_a_misspelt_command_gets_a_guess(capsys):
    assert main(["genrate"]) == 2
    assert "did you mean 'generate'" in capsys.readouterr().err


def test_it_does_not_write_over_a_skill(tmp_path, capsys):
    skill = writing_file(tmp_path)
    assert main(["generate", skill, *TASK, "-o", skill]) == 2
    assert "will not be overwritten" in capsys.readouterr().err
    assert main(["generate", skill, *TASK]) == 0


def test_a_file_that_cannot_be_written_is_named_plainly(tmp_path, capsys):
    output = tmp_path / "missing" / "a.csv"
    assert main(["generate", writing_file(tmp_path), *TASK, "-o", str(output)]) == 2
    assert capsys.readouterr().err.startswith(f"lfd-gp: error: {output}: ")


def test_the_version_is_one_line(capsys):
    assert main(["--version"]) == 0
    (line,) = capsys.readouterr().out.splitlines()
    assert line.startswith("lfd-gp ")
