"""The spread, random draws and novelty."""

import numpy as np
import pytest

from lfd_gp_ros.errors import InputError, TooNovelError
from lfd_gp_ros.motion.alignment.trimming import trim
from lfd_gp_ros.skill import Skill, ViaPoint
from test.skill.motions import arc, at, changed, pours, shown, sized, wave

TASK = {"shape": "arc", "size": 3}
PHASES = np.linspace(0, 1, 41)


@pytest.fixture(scope="module")
def skill():
    return Skill.fit(sized())


def at_phases(times, values):
    wanted = times[0] + PHASES * (times[-1] - times[0])
    return np.column_stack([np.interp(wanted, times, column) for column in values.T])


def coverage(skill, demonstrations):
    inside = []
    for each in demonstrations:
        plan, motion = skill.plan(each.task), trim(each.times, each.values)
        errors = at_phases(motion.times, motion.values) - plan.path.spline(PHASES)
        inside.append(np.abs(errors) <= 1.96 * plan.std(PHASES))
    return np.mean(inside)


@pytest.mark.parametrize("count", [3, 6, 30])
def test_the_band_covers_new_replicates(count):
    new = shown(wave, 20, seed=99)
    shares = [coverage(Skill.fit(shown(wave, count, seed=seed)), new) for seed in range(8)]
    assert 0.9 <= np.mean(shares) <= 0.98


def test_the_band_covers_a_size_that_was_never_taught(skill):
    assert 0.9 <= coverage(skill, sized(sizes=[3], count=30, seed=1)) <= 0.99


def measured(count, seed):
    """One demonstration at each of `count` sizes, all from one very exact start."""
    sizes = np.random.default_rng(seed).uniform(1, 2, count)
    taught = [
        shown(lambda progress, s=size: arc(progress, s), 1, {"size": size}, seed=[seed, n])[0]
        for n, size in enumerate(sizes)
    ]
    return changed(taught, lambda values: values - values[0])


def test_the_spread_is_learnt_from_variables_that_never_repeat():
    skills = [Skill.fit(measured(10, seed)) for seed in range(8)]
    assert 0.9 <= np.mean([coverage(skill, measured(20, 99)) for skill in skills]) <= 0.99
    start, goal = skills[0].plan({"size": 1.5}).std([0, 1])
    assert np.all(start < 0.5 * goal)


def test_one_demonstration_does_not_pass_for_certainty():
    assert coverage(Skill.fit(shown(wave, 1)), shown(wave, 20, seed=99)) > 0.7


def test_the_spread_follows_the_condition():
    steady = shown(arc, 8, {"hand": "steady"}, stray=0.003)
    skill = Skill.fit(steady + shown(arc, 8, {"hand": "shaky"}, stray=0.03, seed=1))
    little, much = (skill.plan({"hand": hand}).std([0, 1]).mean() for hand in ("steady", "shaky"))
    assert much > 4 * little


def test_the_spread_grows_far_from_what_was_taught(skill):
    near, far = (skill.plan(TASK | {"size": size}).std([0, 1]).mean() for size in (3, 30))
    assert far > 2 * near


def test_draws_are_smooth_and_scatter_by_the_spread(skill):
    mean, draws = skill.generate(TASK), skill.sample(TASK, 150, rng=0, rate=25)
    places = np.array([at_phases(draw.times, draw.positions) for draw in draws])
    ratio = places.std(axis=0) / at_phases(mean.times, mean.std)
    assert 0.7 < ratio.min() < ratio.max() < 1.3
    largest = np.median([np.abs(draw.accelerations).max() for draw in draws])
    assert largest < 2 * np.abs(mean.accelerations).max()


def test_draws_repeat_with_their_seed(skill):
    one, again, other = (skill.sample(TASK, rng=seed)[0].positions for seed in (1, 1, 2))
    np.testing.assert_array_equal(one, again)
    assert not np.allclose(one, other)


def test_draws_keep_exact_via_points(skill):
    via = ViaPoint(0.4, {"a": 1.0, "b": 1.4}, velocities={"a": 1.0})
    for draw in skill.sample(TASK, 5, rng=0, via_points=[via]):
        np.testing.assert_allclose(draw.positions[at(draw, 0.4)], [1.0, 1.4], atol=1e-9)
        assert draw.velocities[at(draw, 0.4), 0] == pytest.approx(1.0)


def test_drawn_poses_have_unit_quaternions():
    (draw,) = Skill.fit(pours()).sample(rng=0)
    np.testing.assert_allclose(np.linalg.norm(draw.positions[:, 3:], axis=1), 1.0)


@pytest.mark.parametrize("count", [-1, 1.5, 10**9])
def test_a_senseless_count_of_draws_is_refused(skill, count):
    with pytest.raises(InputError):
        skill.sample(TASK, count)


def test_novelty_rises_with_distance_from_what_was_taught(skill):
    scores = [skill.novelty(TASK | {"size": size}).score for size in (2, 3, 6, 20)]
    assert scores[0] == 0
    assert scores == sorted(set(scores))
    assert skill.generate(TASK).novelty == scores[1]


def test_too_novel_a_request_is_refused_with_its_variable(skill):
    assert "outside the taught range" in skill.generate(TASK | {"size": 20}).warnings[0]
    with pytest.raises(TooNovelError, match="'size' is 20, outside the taught range 1 to 4"):
        skill.generate(TASK | {"size": 20}, max_novelty=2)
    with pytest.raises(TooNovelError):
        skill.generate(TASK | {"size": 1e300})
