import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.gp.progress import reporting
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.skill import Skill, evaluate
from test.skill.reaches import reach, two_sides


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("hold_out", ["replicate", "condition"])
def test_every_demonstration_is_scored_once(rng, hold_out):
    reports = []
    result = evaluate(
        two_sides(rng), hold_out=hold_out, folds=3, report=lambda *r: reports.append(r)
    )
    assert result.overall.held_out == 36 and reports == [(1, 3), (2, 3), (3, 3)]
    assert [scores.held_out for _, scores in result.conditions] == [6] * 6
    assert result.overall.path_error < 0.06 and result.overall.r_squared > 0.97
    assert 0.85 < result.overall.coverage <= 1


def test_nothing_held_out_leaks_into_the_fit(rng):
    taught = [reach(rng, bow=bow, stray=0) for bow in (0.3, -0.3)]
    scores = evaluate(taught).overall
    assert scores.path_error == pytest.approx(0.6 * np.sqrt(0.5), rel=0.1)
    assert scores.r_squared < 0.5 and scores.coverage < 0.6


def test_folds_of_many_conditions_share_one_search_but_not_the_held_out_path(rng):
    taught = [reach(rng, {"goal": goal}, goal=goal) for goal in np.linspace(1, 2, 40)]
    taught[20] = reach(rng, taught[20].task, goal=taught[20].task["goal"], bow=0.45)
    skill, searches = Skill.fit(taught), []
    with reporting(lambda *progress: searches.append(progress)):
        result = evaluate(taught, hold_out="condition", folds=2, fitted=skill)
        assert not searches
        evaluate(taught, hold_out="condition", folds=2, fitted=skill, composition="product")
        assert searches == [(0, 2), (1, 2)]
    assert result.overall.path_error < 0.05
    assert result.conditions[20][1].path_error > 0.08


def test_what_cannot_be_predicted_is_not_held_out(rng):
    categories = [reach(rng, {"side": side}) for side in "abc"]
    assert evaluate(categories) is None
    assert evaluate(categories * 2, hold_out="condition") is None
    assert evaluate([reach(rng)], hold_out="condition") is None
    lone = reach(rng, {"side": "over", "goal": 1.0})
    for hold_out in ("replicate", "condition"):
        assert evaluate([*two_sides(rng, 2), lone], hold_out=hold_out).overall.held_out == 12


def test_whole_numbers_among_reals_stay_real_in_every_fold(rng):
    taught = [reach(rng, {"goal": goal}, goal=goal) for goal in (1, 2, 2.5, 3)]
    assert evaluate(taught, hold_out="condition").overall.held_out == 4


def test_a_pose_has_the_path_error_of_its_position_whatever_the_signs(rng):
    def pose(each):
        turns = Rotation.from_rotvec(np.outer(each.values[:, 0], [0, 0, 1])).as_quat()
        values = np.c_[
            each.values, np.zeros(len(turns)), turns * rng.choice([-1, 1], (len(turns), 1))
        ]
        return Demonstration(each.times, values, POSE_NAMES)

    plain = [reach(rng) for _ in range(8)]
    scores = evaluate(map(pose, plain)).overall
    assert scores.path_error == pytest.approx(evaluate(plain).overall.path_error, rel=0.1)
    assert scores.r_squared > 0.98 and scores.coverage > 0.8


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"folds": 1}, "at least 2"),
        ({"hold_out": "replica"}, "'replicate'"),
        ({"kernal": 1}, "kernel"),
    ],
)
def test_bad_arguments_are_refused(rng, arguments, message):
    with pytest.raises(InputError, match=message):
        evaluate([reach(rng)], **arguments)
