import io

import numpy as np
import pytest

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion import Demonstration, Limits
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.plots import plot_skill
from lfd_gp_ros.skill import Skill, ViaPoint
from test.cli.writing import taught

TASK = {"letter": "B", "size": 4}


def axes_of(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    return [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]


def test_every_view_has_labelled_axes():
    skill, demonstrations = taught()
    panels = axes_of(plot_skill(skill, TASK, demonstrations=demonstrations))
    assert len(panels) == 2 + 5 * len(skill.names)
    assert all(axes.get_xlabel() and axes.get_ylabel() for axes in panels)


def test_bands_show_the_bent_path_the_unbent_one_and_the_via_point():
    skill, via = taught()[0], [ViaPoint(0.5, {"elbow": 0.2})]
    (axes,) = axes_of(plot_skill(skill, TASK, via_points=via, views=["bands"], outputs=["elbow"]))
    bent, unbent, point = axes.lines
    assert bent.get_ydata() == pytest.approx(skill.generate(TASK, via_points=via).positions[:, 1])
    assert unbent.get_ydata() == pytest.approx(skill.generate(TASK).positions[:, 1])
    assert point.get_xydata().tolist() == [[0.5, 0.2]]
    assert bent.get_linestyle() != unbent.get_linestyle()  # for greyscale


def test_speeds_are_drawn_against_their_limits():
    limits = Limits(velocity={"elbow": 0.2})
    with pytest.warns(UserWarning, match="the limits make it take"):
        figure = plot_skill(taught()[0], TASK, limits=limits, views=["speeds"], outputs=["elbow"])
    speed, upper, _ = axes_of(figure)[0].lines
    assert np.abs(speed.get_ydata()).max() <= upper.get_ydata()[0] == 0.2


def test_one_demonstration_of_one_output_with_awkward_names_is_drawn():
    times = np.linspace(0, 1, 50)
    skill = Skill.fit([Demonstration(times, times**2, [r"$\oops{$"], {"_cost": "$5 or $\\6"})])
    assert len(axes_of(plot_skill(skill))) == 3
    with pytest.raises(InputError, match="two categories"):
        plot_skill(skill, views=["similarity"])


def test_a_position_limit_is_drawn_only_if_it_is_near():
    limits = Limits(position={"elbow": (-3.0, 0.3)})
    figure = plot_skill(taught()[0], TASK, limits=limits, views=["bands"], outputs=["elbow"])
    _, limit = axes_of(figure)[0].lines
    assert limit.get_ydata()[0] == 0.3


def test_the_path_of_joints_has_an_axis_for_the_one_that_is_bent():
    via = [ViaPoint(0.5, {"wrist": 0.05})]
    (axes,) = axes_of(plot_skill(taught()[0], TASK, via_points=via, views=["path"]))
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("elbow", "wrist")


def test_a_sweep_over_many_categories_has_the_one_asked_for():
    times = np.linspace(0, 1, 30)
    lines = [Demonstration(times, times * n, ["x"], {"part": f"p{n}"}) for n in range(1, 9)]
    (axes,) = axes_of(plot_skill(Skill.fit(lines), {"part": "p7"}, views=["sweep"]))
    assert "p7" in [text.get_text() for text in axes.get_legend().texts]


def test_quaternions_are_drawn_with_one_sign():
    times = np.linspace(0, 1, 50)
    poses = np.zeros((50, 7))
    poses[:, 0], poses[:, 5], poses[:, 6] = times, np.sin(times / 2), np.cos(times / 2)
    poses[20:, 3:] *= -1
    shown = [Demonstration(times, poses * [1, 1, 1, s, s, s, s], POSE_NAMES) for s in (1, -1)]
    via = [ViaPoint(0.5, {"qx": 0, "qy": 0, "qz": -0.5, "qw": -2})]
    figure = plot_skill(
        Skill.fit(shown),
        demonstrations=shown,
        via_points=via,
        views=["alignment", "bands"],
        outputs=["qw"],
    )
    drawn = np.concatenate([line.get_ydata() for axes in axes_of(figure) for line in axes.lines])
    assert np.abs(drawn - 0.93).max() < 0.08


def test_conditions_taught_at_different_paces_are_drawn_in_step():
    times, paces = np.linspace(0, 1, 200), {1.0: 0.7, 1.1: 1.5, 1.2: 0.8, 1.3: 1.4}
    shown = [
        Demonstration(times, size * np.sin(2 * np.pi * times**pace), ["x"], {"size": size})
        for size, pace in paces.items()
    ]
    figure = plot_skill(Skill.fit(shown), {"size": 1.15}, demonstrations=shown, views=["alignment"])
    before, after = (
        np.ptp([line.get_xdata()[line.get_ydata().argmax()] for line in axes.lines])
        for axes in axes_of(figure)
    )
    assert after < before / 5
