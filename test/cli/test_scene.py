import io

import numpy as np
import pytest

from lfd_gp_ros.cli.main import main
from lfd_gp_ros.formats import save_skill
from lfd_gp_ros.motion import Box, Cylinder, Demonstration
from lfd_gp_ros.plots import plot_skill
from lfd_gp_ros.skill import Skill
from test.motion.collision.test_points import BALL, line

SCENE = "obstacles:\n  ball: {shape: sphere, radius: 0.05, position: [0.3, 0, 0]}\n"


def files(folder, skill, scene=SCENE):
    save_skill(skill, folder / "a.skill")
    (folder / "scene.yaml").write_text(scene)
    return [str(folder / "a.skill"), "--scene", str(folder / "scene.yaml")]


def test_generate_goes_round_a_scene_or_refuses(tmp_path, capsys):
    arguments = ["generate", *files(tmp_path, line()), "--clearance"]
    assert main([*arguments, "0.03"]) == 0
    printed = capsys.readouterr()
    points = np.loadtxt(io.StringIO(printed.out), delimiter=",", skiprows=1)[:, 1:]
    assert np.linalg.norm(points - [0.3, 0, 0], axis=1).min() >= 0.08 and "'ball'" in printed.err
    assert main([*arguments, "0.3"]) != 0 and "the start there" in capsys.readouterr().err
    assert main([*arguments, "0", "--srdf", "a.srdf"]) != 0 and "--urdf" in capsys.readouterr().err


@pytest.mark.parametrize("names", ["xy", "xyz"])
def test_the_plot_names_the_obstacles_that_are_near(names):
    lid = Box([0.3, 0.15, 0], [0.2, 0.2, 0.1], name="lid")
    scene = [BALL, lid, Cylinder([0.3, -0.1, 0], 0.09, 0.06, name="can"), Box([9, 9, 9], [1, 1, 1])]
    with pytest.warns(UserWarning, match="bent"):
        figure = plot_skill(
            line(names), obstacles=scene[: 1 if names == "xy" else 4], views=["path"]
        )
    shown = {text.get_text() for text in figure.axes[0].texts}
    assert shown == ({"ball"} if names == "xy" else {"ball", "lid", "can"})


@pytest.mark.slow
def test_a_joint_skill_is_checked_and_drawn_by_its_urdf(tmp_path, capsys):
    pytest.importorskip("pinocchio")
    from benchmarks.collision._panda import arm, robot_file
    from test.motion.collision.test_arm import swing

    times = np.linspace(0, 1, 50)
    skill = Skill.fit([Demonstration(4 * times, swing().spline(times), arm().joints)])
    arguments = ["plot", *files(tmp_path, skill, SCENE.replace("0.3, 0, 0", "0.62, 0, 0.25"))]
    arguments += ["--view", "path", "-o", str(tmp_path / "a.svg")]
    assert main(arguments) == 0 and "was not checked" in capsys.readouterr().err
    robot = ["--urdf", str(robot_file("panda.urdf")), "--tip-link", "panda_hand_tcp"]
    assert main([*arguments, *robot]) == 0 and "clear of 'ball'" in capsys.readouterr().err
    assert "ball" in (tmp_path / "a.svg").read_text()
