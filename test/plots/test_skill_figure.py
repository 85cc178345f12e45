import io

import numpy as np
import pytest

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion import Demonstration, Limits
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
    assert len(panels) == 3 + 4 * len(skill.names)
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
    figure = plot_skill(taught()[0], TASK, limits=limits, views=["speeds"], outputs=["elbow"])
    speed, upper, _ = axes_of(figure)[0].lines
    assert np.abs(speed.get_ydata()).max() <= upper.get_ydata()[0] == 0.2


def test_one_demonstration_of_one_output_with_awkward_names_is_drawn():
    times = np.linspace(0, 1, 50)
    skill = Skill.fit([Demonstration(times, times**2, [r"$\oops{$"], {"_cost": "$5 or $\\6"})])
    assert len(axes_of(plot_skill(skill))) == 3
    with pytest.raises(InputError, match="two categories"):
        plot_skill(skill, views=["similarity"])
