import numpy as np
import pytest

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.outputs.names import POSE_NAMES


def test_task_values_become_plain_python():
    task = {"size": np.int64(3), "x": np.float32(0.5), "letter": np.str_("A"), "open": True}
    plain = Demonstration([0, 1], [0, 1], task=task).task
    assert plain == {"size": 3, "x": 0.5, "letter": "A", "open": "true"}
    assert [type(value) for value in plain.values()] == [int, float, str, str]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([0], [[1]]), "at least 2 samples"),
        (([0, 1, 1], [0, 1, 2]), "sample 2 is at 1.0 s"),
        (([0, 1], [[0], [np.nan]]), r"nan at index \[1, 0\]"),
        (([0, 1], [[0], [1], [2]]), "shape"),
        (([0, 1], [["a"], ["b"]]), "must be numbers"),
        (([0, 1], [[0, 0], [1, 1]], ["a", "a"]), "repeated: a"),
        (([0, 1], [[0, 0], [1, 1]], ["a"]), "1 names for 2 columns"),
        (([0, 1], [[0, 0], [1, 1]], "xy"), "sequence of names"),
        (([0, 1], np.zeros((2, 7)), POSE_NAMES), "quaternion of sample 0"),
        (([0, 1], [0, 1], ["a"], {"size": np.inf}), "'size' must be finite"),
        (([0, 1], [0, 1], ["a"], {"size": [1]}), "not list"),
        (([0, 1], np.zeros((2, 129))), "past the limit"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Demonstration(*arguments)
