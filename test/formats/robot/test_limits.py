import math

import pytest

from lfd_gp_ros.errors import FormatError
from lfd_gp_ros.formats import read_limits
from lfd_gp_ros.formats.robot.urdf import limits_from_urdf
from lfd_gp_ros.motion import Limits

URDF = """<?xml version="1.0" encoding="utf-8"?>
<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <joint name="mount" type="fixed"><limit velocity="9" effort="1"/></joint>
  <joint name="shoulder" type="revolute">
    <limit lower="-2" upper="2" velocity="1.5" effort="10"/>
    <safety_controller soft_lower_limit="-1.9" soft_upper_limit="3" k_velocity="1"/>
  </joint>
  <joint name="wrist" type="continuous">
    <limit lower="0" upper="0" velocity="3" acceleration="8" deceleration="6" jerk="90"/>
  </joint>
  <joint name="wheel" type="continuous"/>
  <joint name="finger" type="prismatic"><limit upper="0.04" velocity="0" effort="0"/></joint>
  <transmission name="gear"><joint name="shoulder"/></transmission>
  <ros2_control name="hardware"><joint name="wrist"/></ros2_control>
</robot>
"""
FROM_URDF = Limits(
    {"shoulder": (-1.9, 2), "finger": (0, 0.04)},
    {"shoulder": 1.5, "wrist": 3},
    {"wrist": 6},
    {"wrist": 90},
)
YAML = """default_velocity_scaling_factor: 0.1
joint_limits:
  shoulder:
    max_position: !degrees 90
    has_velocity_limits: true
    max_velocity: 1
    has_acceleration_limits: true
    max_acceleration: 5
    max_deceleration: -4
    has_jerk_limits: false
    max_jerk: 0
    max_effort: 150
    angle_wraparound: false
  wrist: {has_velocity_limits: false, max_jerk: 1e3}
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, name="limits.yaml", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return save


@pytest.mark.parametrize("start", ["", "\ufeff", "\n  "])
def test_a_urdf_gives_the_limits_of_its_joints(start):
    assert limits_from_urdf(start + URDF) == FROM_URDF


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_later_file_overrides_and_a_false_flag_disables(saved, encoding):
    urdf, yaml = saved(URDF, "robot", encoding), saved(YAML, encoding=encoding)
    expected = Limits(
        {"shoulder": (-1.9, math.pi / 2), "finger": (0, 0.04)},
        {"shoulder": 1},
        {"shoulder": 4, "wrist": 6},
        {"wrist": 1000},
    )
    assert read_limits(urdf, yaml) == read_limits(yaml, base=FROM_URDF) == expected


def test_one_position_limit_leaves_the_other_side_open(saved):
    assert read_limits(saved(YAML)).position == {"shoulder": (-math.inf, math.pi / 2)}


def test_limits_are_found_in_a_parameter_file(saved):
    text = (
        "/**: {ros__parameters: {robot_description_planning: {joint_limits: {a: {max_jerk: 2}}}}}"
    )
    assert read_limits(saved(text)) == Limits(jerk={"a": 2})


def test_a_true_flag_with_no_value_anywhere_is_warned_of(saved):
    with pytest.warns(UserWarning, match="'a' has no max_velocity"):
        read_limits(saved("joint_limits: {a: {has_velocity_limits: true}}"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("max_velocity: 1", "max_velocty: 1", r":6: unknown key .* 'max_velocity'"),
        ("max_velocity: 1", "max_velocity: 1,5", r":6: max_velocity must be a number, not '1,5'"),
        ("max_velocity: 1", "max_velocity:", r":6: max_velocity must be a number"),
        ("max_velocity: 1", "max_velocity: 0", r":6: .* must be above 0"),
        ("max_velocity: 1", "max_velocity: .nan", r":6: .* not nan"),
        ("max_velocity: 1", "min_position: 7", r":4: .* leaves no room"),
        ("limits: true", "limits: maybe", r":5: has_velocity_limits must be true or false"),
        ("wrist: {", "wrist: 3\n  other: {", r":14: 'wrist' must hold keys"),
        ("joint_limits", "joints", "neither a URDF nor YAML"),
        (YAML, "", "neither a URDF nor YAML"),
    ],
)
def test_a_mistake_in_yaml_is_named_with_its_line(saved, old, new, cause):
    with pytest.raises(FormatError, match=cause):
        read_limits(saved(YAML.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</robot>", "", r"robot_description:\d+: is not XML"),
        ("robot", "sdf", "is not a URDF"),
        ('"1.5"', '"1,5"', "'shoulder': velocity must be a number"),
        ('"-2"', '"${-pi}"', "xacro command"),
        ("</robot>", "<xacro:arm/></robot>", "is a xacro file"),
        ('"continuous"/>', '"revolute"/>', "needs a <limit>"),
        ('"continuous"/>', '"rotary"/>', "unknown type"),
        ('"wheel"', '"wrist"', "a name of its own"),
        ('upper="0.04"', 'upper="-1"', "leaves no room"),
        ("<robot ", '<!DOCTYPE robot [<!ENTITY a "b">]><robot ', "entities"),
    ],
)
def test_a_mistake_in_a_urdf_is_named(old, new, cause):
    with pytest.raises(FormatError, match=cause):
        limits_from_urdf(URDF.replace(old, new))
