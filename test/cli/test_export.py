import shlex

import pytest

from lfd_gp_ros.cli.main import main
from lfd_gp_ros.formats import read_demonstrations, write_demonstrations
from lfd_gp_ros.formats.store.learner_store import LearnerStore
from test.formats.recordings.recorded import assert_same
from test.strokes import stroke, strokes


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_store_goes_to_one_bag_or_to_a_table_for_each_skill(capsys):
    store = LearnerStore("store")
    for index, each in enumerate(strokes(5)):
        store.add("wiping" if index < 3 else "writing", each)
    assert main(["export", "store", "-o", "bag"]) == 0
    assert_same(read_demonstrations("bag", skill="writing"), strokes(2, first=3))
    assert main(["export", "store", "-o", "a.csv"]) == 2
    assert "choose with --skill" in capsys.readouterr().err
    assert main(["export", "store", "--skill", "wiping", "-o", "a.csv"]) == 0
    assert_same(read_demonstrations("a.csv"), strokes(3))


def test_the_flags_that_it_prints_read_a_table_back_unchanged(capsys):
    taught = [stroke(n, task={"Part": f"0{n}", "step": n, "height": 0.5}) for n in range(2)]
    write_demonstrations("bag", taught, skill="old")
    assert main(["export", "bag", "-o", "a.csv"]) == 0
    flags = shlex.split(capsys.readouterr().out.partition("read it with")[2])
    assert main(["export", "a.csv", *flags, "-o", "again"]) == 0
    assert repr([each.task for each in read_demonstrations("again")]) == repr(
        [each.task for each in taught]
    )
    assert main(["export", "bag", "--skill", "new", "-o", "renamed"]) == 0
    assert_same(read_demonstrations("renamed", skill="new"), taught)


@pytest.mark.parametrize("name", ["a.xlsx", "a.mcap"])
def test_a_file_of_another_format_does_not_become_a_folder(name, tmp_path, capsys):
    write_demonstrations("a.csv", strokes(2))
    assert main(["export", "a.csv", "-o", name]) == 2
    assert "ends in .csv" in capsys.readouterr().err
    assert not (tmp_path / name).exists()
