import numpy as np
import pytest

from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill import Skill, find_suspects
from test.real_data import real_recording
from test.skill.reaches import reach, two_sides


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def named(demonstrations):
    suspects = find_suspects(Skill.fit(demonstrations), demonstrations)
    return {suspect.index: str(suspect) for suspect in suspects}


def test_good_demonstrations_are_not_named(rng):
    assert not named(two_sides(rng))
    assert not named([reach(rng)])
    assert not named([reach(rng)] * 5)


def test_each_kind_of_mistake_is_named_as_such(rng):
    taught = two_sides(rng)
    taught[0] = reach(rng, taught[0].task, bow=-0.3, id="third take")
    taught[7] = reach(rng, taught[7].task, goal=1.5, stop=0.5)
    taught[14] = reach(rng, taught[14].task, goal=2.0, bow=1.2)
    assert named(taught) == {
        0: "demonstration 'third take' may be mislabelled:"
        " it says side=left but looks like side=right",
        7: "demonstration 7 may have been aborted: it stops about 50% of the way",
        14: "demonstration 14 takes another route than those like it",
    }


def test_one_of_four_cannot_hide(rng):
    assert named([reach(rng, bow=bow) for bow in (0.3, 0.3, -0.3, 0.3)]).keys() == {2}


def test_two_routes_are_named_though_neither_is_rare(rng):
    reasons = named([reach(rng, bow=0.3 if n < 5 else -0.3) for n in range(9)])
    assert reasons.keys() == {5, 6, 7, 8}
    assert "the mean runs where no one went" in reasons[5]


def test_task_variables_need_not_repeat(rng):
    taught = [reach(rng, {"goal": goal}, goal=goal) for goal in rng.uniform(1, 2, 15)]
    reasons = named([*taught, reach(rng, {"goal": 1.2}, goal=1.9)])
    assert reasons.keys() == {15} and "mislabelled" in reasons[15]


@pytest.mark.parametrize("decimals", [1, 6])
def test_a_label_that_the_take_itself_bears_out_is_not_doubted(rng, decimals):
    goals = rng.uniform(1, 2, 24).round(decimals)
    bows = 0.4 * goals + rng.normal(0, 0.02, len(goals))
    bows[goals.argmin()] = bows.max() + 0.1
    taught = [reach(rng, {"goal": g}, goal=g, bow=b) for g, b in zip(goals, bows, strict=True)]
    assert not [reason for reason in named(taught).values() if "mislabelled" in reason]


def test_only_the_wrong_one_of_several_labels_is_named(rng):
    goals = rng.uniform(1, 2, 16)
    taught = [
        reach(rng, {"side": "ab"[n % 2], "goal": goal}, goal=goal, bow=0.3 - 0.6 * (n % 2))
        for n, goal in enumerate(goals)
    ]
    near = goals[1] + 0.005
    taught.append(reach(rng, {"side": "a", "goal": near}, goal=near, bow=-0.3))
    assert named(taught)[16].endswith("it says side=a but looks like side=b")


def test_a_route_that_follows_from_the_task_is_no_mistake(rng):
    goals = np.linspace(1, 2, 16)
    assert not named([reach(rng, {"goal": g}, goal=g, bow=0.3 * np.sign(g - 1.5)) for g in goals])


def test_the_first_of_a_new_category_is_no_mistake(rng):
    assert not named([*two_sides(rng), reach(rng, {"side": "over", "goal": 1.0}, bow=1.0)])


def test_a_joint_that_only_shows_noise_hides_nothing(rng):
    taught = [reach(rng, bow=-0.3 if n == 3 else 0.3) for n in range(8)]
    noisy = [
        Demonstration(each.times, np.c_[each.values, rng.normal(2, 1e-4, (len(each.times), 4))])
        for each in taught
    ]
    assert named(noisy).keys() == {3}


def test_swapped_labels_of_real_letters_are_found():
    real_recording("letters2d.csv")
    from benchmarks.accuracy.suspects import named_shares, swapped

    wrong, rest = named_shares("letters2d", swapped, seed=0)
    assert wrong >= 0.9 and rest <= 0.02
