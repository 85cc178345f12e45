import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lfd_gp_ros.errors import InputError, TooLargeError, UnknownOutputError, ViaPointError
from lfd_gp_ros.motion import Limits
from lfd_gp_ros.motion.outputs.names import QUATERNION_NAMES
from lfd_gp_ros.skill import Skill, ViaPoint
from lfd_gp_ros.skill.modulation.via_points import VIA_RULES
from test.skill.motions import angles_between, arc, at, pours, shown, turned

PHASES = np.linspace(0, 1, 1001)
TEACHINGS = {"varied": {}, "identical": {"stray": 0}, "once": {"count": 1}, "twice": {"count": 2}}


@pytest.fixture(scope="module", params=TEACHINGS)
def any_skill(request):
    return Skill.fit(shown(arc, **TEACHINGS[request.param]))


@pytest.fixture(scope="module")
def skill():
    return Skill.fit(shown(arc, 8))


@pytest.fixture(scope="module")
def pouring():
    return Skill.fit(pours())


def beside(skill, phase, offset, **arguments):
    """A via-point on b, `offset` from the unbent path."""
    return ViaPoint(phase, {"b": skill.plan().path.spline(phase)[1] + offset}, **arguments)


def bend(skill, via_points, order=0, **arguments):
    bent = skill.plan(via_points=via_points, **arguments)
    return bent.path.spline(PHASES, order) - skill.plan().path.spline(PHASES, order)


@pytest.mark.parametrize("rule", VIA_RULES)
def test_several_exact_via_points_are_met(any_skill, rule):
    asked = {0.0: (0.05, -0.02), 0.3137: (0.2, 0.4), 0.62: (0.7, 0.3), 1.0: (1.1, 0.1)}
    vias = [ViaPoint(phase, {"a": a, "b": b}) for phase, (a, b) in asked.items()]
    motion = any_skill.generate(via_points=vias, via_rule=rule)
    for phase, place in asked.items():
        np.testing.assert_allclose(motion.positions[at(motion, phase)], place, atol=1e-9)
    assert not motion.velocities[[0, -1]].any()


@pytest.mark.parametrize("phase", [0.0, 0.03, 0.2, 0.5, 0.9, 1.0])
@pytest.mark.parametrize("offset", [0.01, -0.1, 2.0])
def test_a_bend_has_no_spike_and_no_wild_overshoot(any_skill, phase, offset):
    vias = [beside(any_skill, phase, offset)]
    share = bend(any_skill, vias)[:, 1] / offset
    assert share.min() > -0.5
    assert share.max() < 1.5
    assert np.mean(share > 0.5) > 0.12
    assert np.abs(bend(any_skill, vias, 2)[:, 1] / offset).max() < 500  # 6 / width²


@pytest.mark.parametrize("rule", VIA_RULES)
def test_outputs_that_are_not_named_are_left_alone(any_skill, rule):
    assert np.abs(bend(any_skill, [beside(any_skill, 0.5, 0.1)], via_rule=rule)[:, 0]).max() < 1e-4


def test_a_via_point_that_drags_the_goal_says_so(any_skill):
    near, middle = beside(any_skill, 0.93, 0.3), beside(any_skill, 0.5, 0.3)
    assert "close to the goal" in any_skill.plan(via_points=[near]).warnings[0]
    assert not any_skill.plan(via_points=[near, beside(any_skill, 1.0, 0.0)]).warnings
    assert not any_skill.plan(via_points=[middle]).warnings
    assert np.abs(bend(any_skill, [middle])[[0, -1]]).max() < 0.02


def test_close_via_points_that_differ_do_not_throw_the_path_out(any_skill):
    vias = [beside(any_skill, 0.5, 0.05), beside(any_skill, 0.52, -0.05)]
    assert np.abs(bend(any_skill, vias)).max() < 0.08


@pytest.mark.parametrize("later", [0.041, 0.06])
def test_a_steep_bend_does_not_swing_past_a_level_one(any_skill, later):
    vias = [beside(any_skill, 0.14, 0.04), beside(any_skill, 0.7, later)]
    assert bend(any_skill, vias).max() < 1.3 * later


def test_a_hundred_via_points_are_met(skill):
    phases = np.linspace(0, 1, 100)
    vias = [beside(skill, phase, 0.1 * np.sin(9 * phase)) for phase in phases]
    reached = skill.plan(via_points=vias).path.spline(phases)[:, 1]
    np.testing.assert_allclose(reached, [via.values["b"] for via in vias], atol=1e-9)
    assert np.abs(bend(skill, vias)).max() < 0.11


@pytest.mark.parametrize("rule", VIA_RULES)
def test_a_wider_tolerance_pulls_less(skill, rule):
    pulls = [
        bend(skill, [beside(skill, 0.5, 0.03, tolerance=tolerance)], via_rule=rule)[500, 1]
        for tolerance in (0.0, 0.003, 0.03, 1.0)
    ]
    assert pulls[0] == pytest.approx(0.03)
    assert pulls == sorted(pulls, reverse=True)
    assert abs(pulls[-1]) < 0.003


@pytest.mark.parametrize("tolerance", [1e-4, 0.01, 0.05])
def test_a_tolerance_is_kept_however_little_the_teacher_varied(any_skill, tolerance):
    pull = bend(any_skill, [beside(any_skill, 0.5, 0.2, tolerance=tolerance)])[500, 1]
    assert 0.2 - 1.1 * tolerance <= pull <= 0.2


@pytest.mark.parametrize("rule", VIA_RULES)
@pytest.mark.parametrize("duration", [None, 5.0])
def test_a_velocity_is_met_at_any_duration(any_skill, rule, duration):
    via = ViaPoint(0.45, {"a": 0.4, "b": 0.55}, velocities={"a": 0.3, "b": -0.1})
    motion = any_skill.generate(via_points=[via], duration=duration, via_rule=rule)
    np.testing.assert_allclose(motion.positions[at(motion, 0.45)], [0.4, 0.55], atol=1e-9)
    np.testing.assert_allclose(motion.velocities[at(motion, 0.45)], [0.3, -0.1], atol=1e-6)


def test_a_velocity_needs_no_position(any_skill):
    via = ViaPoint(0.5, velocities={"a": 0.0})
    motion = any_skill.generate(via_points=[via])
    assert abs(motion.velocities[at(motion, 0.5), 0]) < 1e-6
    assert np.abs(bend(any_skill, [via])).max() < 0.25


def test_a_via_point_without_a_phase_goes_where_the_path_is_nearest(skill):
    plan = skill.plan(via_points=[ViaPoint(None, {"a": 0.5, "b": 0.6})])
    phase = plan.via_points[0].phase
    np.testing.assert_allclose(skill.plan().path.spline(phase), [0.5, 0.5], atol=0.02)
    np.testing.assert_allclose(plan.path.spline(phase), [0.5, 0.6], atol=1e-9)


def test_the_path_bends_most_where_the_teacher_varied_most():
    def bulging(amount):
        return lambda progress: arc(progress) + np.outer(np.sin(np.pi * progress) ** 2, [0, amount])

    skill = Skill.fit(shown(bulging(a), 1, stray=0)[0] for a in np.linspace(-0.1, 0.1, 9))
    offsets = bend(skill, [beside(skill, 0.45, 0.05)])[:, 1]
    assert offsets[500] > 0.05
    assert np.abs(offsets[[0, 100, 900, 1000]]).max() < 0.002


@pytest.mark.parametrize("rule", VIA_RULES)
def test_the_spread_shrinks_at_a_via_point(skill, rule):
    free = skill.plan().std([0.0, 0.6])
    held = skill.plan(via_points=[beside(skill, 0.6, 0.01)], via_rule=rule).std([0.0, 0.6])
    assert held[1, 1] < 0.01 * free[1, 1]
    assert held[0, 1] > 0.5 * free[0, 1]
    assert held[1, 0] == pytest.approx(free[1, 0])


def test_via_points_at_one_phase_are_merged(skill):
    vias = [ViaPoint(0.5, {"a": 0.4}), ViaPoint(0.5, {"a": 0.4, "b": 0.6})]
    vias.append(ViaPoint(0.5, {"b": 0.55}, tolerance=0.1))
    np.testing.assert_allclose(skill.plan(via_points=vias).path.spline(0.5), [0.4, 0.6])


def test_tolerances_that_cannot_both_be_kept_give_a_warning(skill):
    vias = [beside(skill, 0.5, 0.2, tolerance=0.01), beside(skill, 0.501, -0.2, tolerance=0.01)]
    assert "missed" in skill.generate(via_points=vias).warnings[0]


def test_a_via_point_on_one_output_lets_another_be_bent_inside_its_limit(skill):
    motion = skill.generate(
        via_points=[ViaPoint(0.5, {"a": 0.52})], limits=Limits(position={"b": (-1, 0.48)})
    )
    assert motion.positions[:, 1].max() <= 0.48
    assert motion.positions[at(motion, 0.5), 0] == pytest.approx(0.52)


@pytest.mark.parametrize("sign", [1, -3])
@pytest.mark.parametrize("phase", [0.0, 0.5, 1.0])
def test_an_orientation_is_met_whatever_its_sign(pouring, phase, sign):
    wanted = Rotation.from_rotvec([0.3, 0, 0]) * turned(np.array([phase]))
    via = ViaPoint(phase, dict(zip(QUATERNION_NAMES, sign * wanted.as_quat()[0], strict=True)))
    motion = pouring.generate(via_points=[via])
    assert angles_between(motion.positions[at(motion, phase), 3:], wanted).max() < 1e-6
    assert angles_between(motion.positions[:, 3:], turned(motion.positions[:, 0])).max() < 0.45


def test_an_orientation_may_be_held_still_and_found_by_nearness(pouring):
    values = dict(zip(QUATERNION_NAMES, turned(np.array([0.3])).as_quat()[0], strict=True))
    via = ViaPoint(None, values, velocities=dict.fromkeys(QUATERNION_NAMES, 0.0))
    motion = pouring.generate(via_points=[via])
    index = at(motion, pouring.plan(via_points=[via]).via_points[0].phase)
    assert motion.positions[index, 0] == pytest.approx(0.3, abs=0.02)
    assert np.abs(motion.velocities[index, 3:]).max() < 1e-5


@pytest.mark.parametrize(
    ("values", "words"), [({"qx": 1.0}, "together"), (dict.fromkeys(QUATERNION_NAMES, 0), "zero")]
)
def test_half_an_orientation_is_refused(pouring, values, words):
    with pytest.raises(ViaPointError, match=words):
        pouring.generate(via_points=[ViaPoint(0.5, values)])


@pytest.mark.parametrize(
    ("vias", "error", "words"),
    [
        ([ViaPoint(0.5, {"a": 0.4}), ViaPoint(0.5, {"a": 0.6})], ViaPointError, "contradict"),
        ([ViaPoint(0.5, {"a": 0.2}), ViaPoint(0.501, {"a": 0.8})], ViaPointError, "contradict"),
        ([ViaPoint(0.5, {"a": a}, 0.01) for a in (0.2, 0.8)], ViaPointError, "contradict"),
        ([ViaPoint(1.0, {"a": 1}, velocities={"a": 1})], ViaPointError, "at rest"),
        ([ViaPoint(0.5, {"c": 0.4})], UnknownOutputError, "valid: a, b"),
        ([ViaPoint(0.5, {"a": 0.4})] * 101, TooLargeError, "via-points"),
        ([(0.5, {"a": 0.4})], ViaPointError, "list of ViaPoint"),
    ],
)
def test_impossible_via_points_are_refused(skill, vias, error, words):
    with pytest.raises(error, match=words):
        skill.generate(via_points=vias)


@pytest.mark.parametrize(
    "arguments",
    [(1.5, {"a": 0}), (np.nan, {"a": 0}), (0.5, {"a": np.inf}), (0.5, {"a": 0}, -1), (0.5, {})],
)
def test_a_malformed_via_point_is_refused(arguments):
    with pytest.raises(InputError):
        ViaPoint(*arguments)
