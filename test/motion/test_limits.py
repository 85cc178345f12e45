import math

import pytest

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion import Limits

LIMITS = Limits({"a": (-1, 1)}, {"a": 2, "b": 3}, {"b": 4}, {"b": 8})


def test_later_limits_override_one_kind_of_one_output():
    merged = LIMITS.overridden_by(Limits(velocity={"a": 1, "c": 5}))
    assert merged == Limits({"a": (-1, 1)}, {"a": 1, "b": 3, "c": 5}, {"b": 4}, {"b": 8})


def test_only_keeps_the_named_outputs():
    assert LIMITS.only(["a", "other"]) == Limits({"a": (-1, 1)}, {"a": 2})


def test_scaling_leaves_positions_alone():
    assert LIMITS.scaled(0.5) == Limits({"a": (-1, 1)}, {"a": 1, "b": 1.5}, {"b": 2}, {"b": 4})


def test_the_callers_mapping_is_copied():
    velocity = {"a": 1.0}
    limits = Limits(velocity=velocity)
    velocity["a"] = -1.0
    assert limits.velocity == {"a": 1.0}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"velocity": {"a": 0}}, "velocity limit of 'a' must be above 0"),
        ({"jerk": {"a": -1}}, "jerk limit of 'a' must be above 0"),
        ({"acceleration": {"a": math.nan}}, "not nan"),
        ({"velocity": {"a": "fast"}}, "must be a number"),
        ({"velocity": 1.0}, "must map"),
        ({"position": {"a": 1.0}}, "lowest, highest"),
        ({"position": {"a": (1, -1)}}, "leaves no room"),
    ],
)
def test_senseless_limits_are_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        Limits(**given)
