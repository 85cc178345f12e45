import sys

import numpy as np
import pytest

from lfd_gp_ros.errors import MissingDependencyError


@pytest.mark.parametrize(
    ("distro", "prefix", "apt", "ending"),
    [
        (None, "/venv", "ros-x", "-m pip install x"),
        (None, sys.base_prefix, "ros-x", "-m pip install x"),
        ("humble", sys.base_prefix, "ros-x", "sudo apt install ros-x"),
        ("humble", "/venv", "ros-x", "sudo apt install ros-x"),
        ("humble", "/venv", "", f"pip install x numpy=={np.__version__}"),
        ("jazzy", sys.base_prefix, "", f"pip install x numpy=={np.__version__} --user"),
    ],
)
def test_advice_never_lets_pip_replace_a_robot_s_numpy(monkeypatch, distro, prefix, apt, ending):
    monkeypatch.setattr(np, "__file__", "/somewhere/numpy/__init__.py")
    monkeypatch.setattr(sys, "prefix", prefix)
    monkeypatch.delenv("ROS_DISTRO", raising=False)
    if distro:
        monkeypatch.setenv("ROS_DISTRO", distro)
    assert str(MissingDependencyError.of("this", "x", apt)).endswith(ending)
