import numpy as np
import pytest

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill import Kind, Skill, TaskVariable, suggest
from test.skill.reaches import reach, two_sides


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def skill():
    return Skill.fit(two_sides(np.random.default_rng(0), 3))


def goals(low, high):
    return TaskVariable("goal", Kind.REAL, minimum=low, maximum=high)


def sides(*names):
    return TaskVariable("side", Kind.CATEGORICAL, names)


def test_it_fills_the_widest_gap(rng):
    taught = [
        reach(rng, {"size": n}, bow=np.sin(n / 2)) for n in (1, 2, 3, 4, 10) for _ in range(3)
    ]
    (best,) = suggest(Skill.fit(taught))
    assert best.task["size"] in (7, 8) and type(best.task["size"]) is int
    assert not best.repeat and 0.3 < best.gain < 1


def test_it_repeats_the_least_taught_category_until_it_has_caught_up(rng):
    taught = [
        reach(rng, {"side": side}, bow=ord(side) % 3, stray=0.03) for side in "aaaaaabbcccccc"
    ]
    suggestions = suggest(Skill.fit(taught), 12)
    assert [each.task["side"] for each in suggestions[:2]] == ["b", "b"]
    assert {each.task["side"] for each in suggestions} == {"a", "b", "c"}
    assert all(each.repeat for each in suggestions)


def test_a_repeat_gains_what_one_more_sample_of_a_mean_does(rng):
    (best,) = suggest(Skill.fit([reach(rng) for _ in range(4)]))
    assert (best.task, best.repeat) == ({}, True)
    assert best.gain == pytest.approx(1 / 5, abs=0.01)


def test_it_keeps_to_the_ranges(skill):
    suggestions = suggest(skill, 4, [goals(2.5, 4.0), sides("right")])
    assert all(
        2.5 <= each.task["goal"] <= 4 and each.task["side"] == "right" for each in suggestions
    )
    assert len({each.task["goal"] for each in suggestions}) > 2


def test_an_untaught_category_comes_first(skill):
    assert suggest(skill, 1, [sides("left", "right", "over")])[0].task["side"] == "over"


def test_a_variable_taught_at_one_value_is_explored(rng):
    (best,) = suggest(Skill.fit([reach(rng, {"goal": 1.0})]), 1, [goals(1.0, 2.0)])
    assert best.task["goal"] > 1.5 and not best.repeat


def test_many_variables_and_a_motionless_skill_get_finite_gains(rng):
    tasks = [dict(zip("abcdef", row, strict=True)) for row in rng.uniform(size=(8, 6))]
    moving = [reach(rng, task, goal=1 + task["a"]) for task in tasks]
    still = [Demonstration(np.arange(9), np.ones(9), task=task) for task in tasks]
    for taught in (moving, still):
        assert all(0 < each.gain < 1 for each in suggest(Skill.fit(taught), 3))


@pytest.mark.parametrize(
    ("count", "ranges", "message"),
    [
        (0, [], "at least 1"),
        (10**9, [], "past the limit"),
        (1, [TaskVariable("gaol", Kind.REAL)], "did you mean 'goal'"),
        (1, [goals(2, 1)], "holds no value"),
        (1, [goals(1, np.nan)], "finite"),
        (1, [goals(-1e308, 1e308)], "too far"),
        (1, [goals(1, 2), goals(1, 2)], "twice"),
        (1, [sides()], "must list categories"),
        (1, [TaskVariable("goal", Kind.CATEGORICAL, ("far",))], "a minimum and a maximum"),
    ],
)
def test_bad_requests_are_refused(skill, count, ranges, message):
    with pytest.raises(InputError, match=message):
        suggest(skill, count, ranges)
