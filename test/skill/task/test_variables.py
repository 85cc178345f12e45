import math

import pytest

from lfd_gp_ros.errors import InputError, NotFiniteError
from lfd_gp_ros.motion import Angle, Pose
from lfd_gp_ros.motion.demonstration import task_from_json, task_to_json
from lfd_gp_ros.skill import Kind
from lfd_gp_ros.skill.task.encoding import infer_variables
from lfd_gp_ros.skill.task.variables import kind_of, parse_task_value


@pytest.mark.parametrize("text", ["1 2 3", "1,2,3", "[1.0, 2, 3, 0, 0, 0, -1]"])
def test_a_pose_as_text(text):
    assert parse_task_value("cup", text, Kind.POSE) == Pose([1, 2, 3])


@pytest.mark.parametrize(
    ("text", "error", "cause"),
    [
        ("1 2", InputError, "x y z or x y z qx qy qz qw"),
        ("cup_link", InputError, "TF frame"),
        ("1 2 nan", NotFiniteError, "'cup'"),
        ("1 2 3 0 0 0 0", InputError, "no rotation"),
    ],
)
def test_a_bad_pose_is_named(text, error, cause):
    with pytest.raises(error, match=cause):
        parse_task_value("cup", text, Kind.POSE)


def test_an_angle_forgets_whole_turns():
    assert parse_task_value("a", "-180 deg", Kind.ANGLE) == math.pi
    assert parse_task_value("a", "7", Kind.ANGLE) == pytest.approx(7 - math.tau)


def test_the_taught_arc_may_cross_half_a_turn():
    (heading,) = infer_variables([{"a": Angle(math.radians(d))} for d in (170, -170, 180)])
    assert (heading.minimum, heading.maximum) == pytest.approx(
        [math.radians(d) for d in (170, 190)]
    )


def test_kinds_survive_json():
    task = {"cup": Pose([1, 2, 3], [1, 2, 3, 4]), "turn": Angle(1), "n": 1, "x": 1.0, "c": "1"}
    back = task_from_json(task_to_json(task))
    assert back == task
    assert list(map(kind_of, back.values())) == list(map(kind_of, task.values()))
