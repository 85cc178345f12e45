import json

import numpy as np
import pytest

from lfd_gp_ros.cli.main import main
from lfd_gp_ros.formats import load_skill, write_demonstrations
from lfd_gp_ros.plots import plot_skill
from test.skill.picking import scene, take


@pytest.fixture(scope="module")
def picking(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("picking"), np.random.default_rng(0)
    write_demonstrations(folder / "takes.csv", [take(**scene(rng), rng=rng) for _ in range(2)])
    kinds = ["--task", "cup:pose", "--task", "tray:pose"]
    assert main(["fit", str(folder / "takes.csv"), *kinds, "-o", str(folder / "pick.skill")]) == 0
    return str(folder / "pick.skill")


def test_info_says_what_each_stretch_follows(picking, capsys):
    assert main(["info", picking]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if " follows " in line]
    assert [line.partition(" follows ")[2] for line in lines] == ["the base", "'cup'", "'tray'"]


def test_a_suggestion_can_be_asked_of_generate(picking, capsys, tmp_path):
    assert main(["suggest", picking, "--range", "cup.yaw=170deg:190deg"]) == 0
    task = capsys.readouterr().out.splitlines()[1].split()[:2]
    assert abs(float(task[0].split(",")[5])) >= np.sin(np.radians(85)) - 1e-4
    assert main(["generate", picking, *task, "-o", str(tmp_path / "plan.csv")]) == 0


@pytest.mark.parametrize("command", ["suggest", "evaluate"])
def test_poses_are_written_as_json(picking, capsys, command):
    assert main([command, picking, "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    first = document[0] if command == "suggest" else document["scores"][0]["conditions"][0]
    assert len(first["task"]["cup"]["pose"]) == 7


def test_the_plot_names_the_objects_and_sweeps_over_one(picking):
    figure = plot_skill(load_skill(picking), views=["stretches", "sweep"], sweep="tray.y")
    texts = {each.get_text() for each in figure.findobj(lambda each: hasattr(each, "get_text"))}
    assert {"the base", "cup", "tray", "Sweep over tray.y"} <= texts
