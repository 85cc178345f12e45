import json

import pytest

from lfd_gp_ros.cli.main import main
from test.cli.writing import writing_file


def test_it_names_a_size_between_those_taught(tmp_path, capsys):
    assert main(["suggest", writing_file(tmp_path)]) == 0
    _, row = capsys.readouterr().out.splitlines()
    assert row.split()[1:3] in (["size=3", "new"], ["size=4", "new"])


def test_ranges_and_json(tmp_path, capsys):
    ranges = ["--range", "size=6:9", "--range", "letter=A, B"]
    assert main(["suggest", writing_file(tmp_path), *ranges, "--count", "4", "--json"]) == 0
    tasks = [each["task"] for each in json.loads(capsys.readouterr().out)]
    assert len(tasks) == 4 and {task["letter"] for task in tasks} == {"A", "B"}
    assert all(6 <= task["size"] <= 9 for task in tasks)


@pytest.mark.parametrize(
    ("text", "message"),
    [("size", "NAME=LOW:HIGH"), ("sise=1:2", "did you mean 'size'"), ("size=a:3", "not a number")],
)
def test_a_bad_range_is_one_line(tmp_path, capsys, text, message):
    assert main(["suggest", writing_file(tmp_path), "--range", text]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
