"""A via-point reshapes the stretch between the stops beside it, and nothing else."""

import numpy as np
import pytest

from benchmarks.execution._judge import violations
from lfd_gp_ros.motion import Demonstration, Limits
from lfd_gp_ros.motion.transitions import spliced, stopped
from lfd_gp_ros.skill import Skill, ViaPoint
from test.skill.motions import ease

PHASES = np.linspace(0, 1, 4001)
NAMES = ("x", "y", "z", "gripper")
HOME, PICK, PLACE = (0.3, 0.0, 0.25), (0.5, 0.2, 0.03), (0.45, -0.25, 0.03)


def above(place):
    return (*place[:2], 0.2)


def taught(moves, count, spread=0.002):
    """Takes of (seconds, x, y, z, gripper) moves from rest to rest, each a little off."""
    rng, ends = np.random.default_rng(count), np.cumsum([move[0] for move in moves])
    times, places = np.arange(0, ends[-1], 0.01), np.array([move[1:] for move in moves])
    shares = ease((times[:, None] - ends[:-1]) / np.diff(ends))
    values = places[0] + shares @ np.diff(places, axis=0)
    arm = np.array([1, 1, 1, 0])
    return [
        Demonstration(
            times,
            values + arm * (rng.normal(0, spread, 4) + rng.normal(0, 1e-4, values.shape)),
            NAMES,
        )
        for _ in range(count)
    ]


def pick_and_place(hold=0.3):
    return [
        (0.0, *HOME, 0.04),
        (1.5, *above(PICK), 0.04),
        (1.0, *PICK, 0.04),
        *[(0.3, *PICK, 0.04), (0.4, *PICK, 0.01), (0.3, *PICK, 0.01)],
        (1.0, *above(PICK), 0.01),
        (1.5, *above(PLACE), 0.01),
        (1.0, *PLACE, 0.01),
        *[(hold, *PLACE, 0.01), (0.4, *PLACE, 0.04), (0.3, *PLACE, 0.04)],
        (1.0, *above(PLACE), 0.04),
    ]


@pytest.fixture(scope="module", params=[1, 4], ids=["once", "four times"])
def skill(request):
    return Skill.fit(taught(pick_and_place(), request.param))


def change(skill, *vias, **options):
    plan = skill.plan(via_points=vias, **options)
    return plan.path.spline(PHASES) - skill.plan().path.spline(PHASES), plan


def shifted(skill, phase, tolerance=0.0, **offsets):
    there = dict(zip(skill.names, skill.plan().path.spline(phase), strict=True))
    return ViaPoint(phase, {n: there[n] + offset for n, offset in offsets.items()}, tolerance)


def stop_around(plan, phase):
    return next(stop for stop in plan.stops if stop[0] <= phase <= stop[1])


def within(first, last):
    return (first <= PHASES) & (last >= PHASES)


def test_a_plan_knows_its_stops_and_grips(skill):
    plan = skill.plan()
    assert len(plan.grips) == 2
    for grasp, place in zip(plan.path.grasps, (PICK, PLACE), strict=True):
        rest = plan.path.spline(stop_around(plan, grasp))[:, :3]
        np.testing.assert_allclose(rest, [place, place], atol=0.005)


@pytest.mark.parametrize(
    "share", [0.0, 0.2, 1.0, None], ids=["arrival", "in", "leaving", "nearest"]
)
@pytest.mark.parametrize("tolerance", [0.0, 1e-4])
def test_a_moved_place_moves_its_whole_wait_and_not_the_grasp(skill, share, tolerance):
    free = skill.plan()
    pick, (first, last) = (stop_around(free, grasp) for grasp in free.path.grasps)
    via = shifted(skill, first + (share or 0) * (last - first), tolerance, x=0.1, y=0.0, z=0.0)
    moved, plan = change(skill, ViaPoint(None, via.values, tolerance) if share is None else via)
    np.testing.assert_allclose(moved[within(first, last), 0], 0.1, atol=5e-4)
    assert np.abs(moved[within(0, pick[1])]).max() < 1e-9
    assert np.abs(moved[-1]).max() < 1e-9
    assert -1e-3 < moved[:, 0].min() < moved[:, 0].max() < 0.101
    assert np.abs(moved[:, 3]).max() < 1e-12
    assert not plan.warnings


def test_a_grasp_stays_where_the_gripper_is_a_switch():
    takes = [
        Demonstration(each.times, np.c_[each.values[:, :3], each.values[:, 3] < 0.025], NAMES)
        for each in taught(pick_and_place(), 5, spread=0.001)
    ]
    place = dict(zip("xyz", np.add(PLACE, [0.1, 0, 0]), strict=True))
    positions = Skill.fit(takes).generate(via_points=[ViaPoint(None, place)]).positions
    closed = positions[positions[:, 3] > 0.5, :3]
    np.testing.assert_allclose(closed[[0, -1]], [PICK, list(place.values())], atol=0.002)


@pytest.mark.parametrize("end", [0.0, 1.0], ids=["start", "goal after a retreat"])
def test_a_moved_end_reshapes_its_own_stretch_alone(skill, end):
    moved, plan = change(skill, shifted(skill, end, x=0.1, z=-0.08))
    first, last = (plan.stops[-1][1], 1.0) if end else (0.0, plan.stops[0][0])
    assert np.abs(moved[~within(first, last)]).max() < 1e-4
    assert 0.02 < abs(moved[round(2000 * (first + last)), 0]) < 0.08
    speeds = [
        np.linalg.norm(p.path.spline(PHASES, 1)[within(first, last)], axis=1)
        for p in (plan, skill.plan())
    ]
    assert speeds[0].max() < 1.3 * speeds[1].max()


def test_a_via_point_in_flight_stays_between_its_stops(skill):
    moved, plan = change(skill, shifted(skill, 0.61, z=0.1))
    first = max(last for _, last in plan.stops if last < 0.61)
    last = min(first for first, _ in plan.stops if first > 0.61)
    assert np.abs(moved[~within(first, last)]).max() < 1e-4
    assert moved[:, 2].max() < 0.102


def test_a_via_point_just_above_a_grasp_moves_it_and_says_so(skill):
    free = skill.plan()
    grasp = free.path.grasps[0]
    heights = free.path.spline(PHASES)[:, 2] - free.path.spline(grasp)[2]
    close, clear = (PHASES[np.argmax(heights < height)] for height in (0.004, 0.04))
    assert "close to the grasp" in change(skill, shifted(skill, close, x=0.05))[1].warnings[0]
    moved, plan = change(skill, shifted(skill, clear, x=0.05))
    assert np.abs(moved[round(4000 * grasp)]).max() < 1e-6
    assert not plan.warnings


def test_a_gripper_changes_its_level_and_not_its_timing(skill):
    moved, plan = change(skill, shifted(skill, 0.6, gripper=0.01))
    (start, closed), (opening, end) = plan.grips
    np.testing.assert_allclose(moved[within(closed, opening), 3], 0.01, atol=1e-6)
    assert np.abs(moved[~within(start, end)]).max() < 1e-6


def test_draws_keep_a_grippers_levels_and_move_it_at_rest(skill):
    for seed in range(3):
        path = skill.plan().draw(np.random.default_rng(seed)).path
        assert np.ptp(path.spline(PHASES)[:, 3]) == pytest.approx(0.03, abs=1e-4)
        assert np.ptp(path.spline(np.linspace(*path.grips[0]))[:, :3], axis=0).max() < 1e-3


def test_the_shortest_duration_still_waits_for_the_jaws(skill):
    limits = Limits({}, dict.fromkeys("xyz", 1.0), dict.fromkeys("xyz", 5.0))
    motion, plan = skill.generate(limits=limits, fastest=True), skill.plan()
    start, end = np.interp(plan.grips[0], motion.phases, motion.times)
    assert end - start > 0.95 * np.ptp(plan.grips[0]) * plan.path.duration
    assert motion.duration < 0.7 * plan.path.duration


@pytest.mark.parametrize("goal", [0.02, 0.2, 0.35, 1.0])
@pytest.mark.parametrize("count", [1, 4])
def test_another_goal_scales_a_reach_and_leaves_its_descent_upright(goal, count):
    times = np.linspace(0, 2.4, 240)
    values = np.column_stack([0.4 * ease(times / 1.6), -0.2 * ease((times - 0.9) / 1.5)])
    shifts = np.random.default_rng(0).normal(0, 0.002, (count, 2)) * (count > 1)
    skill = Skill.fit([Demonstration(times, values + each, ("x", "z")) for each in shifts])
    free, moved = (
        skill.plan(via_points=vias).path.spline(PHASES)[:, 0]
        for vias in ([], [ViaPoint(1.0, {"x": goal})])
    )
    assert moved.max() < goal + 2e-3
    if goal < 0.8:
        scaled = free[0] + (free - free[0]) * (goal - free[0]) / (free[-1] - free[0])
        assert np.abs(moved - scaled).max() < 0.003


@pytest.mark.parametrize("count", [1, 3])
def test_a_goal_that_the_teacher_might_have_chosen_is_not_passed_either(count):
    reach = [(0.0, *HOME, 0.04), (2.0, *PICK, 0.04)]
    skill = Skill.fit(taught(reach, count, spread=0.02))
    via = shifted(skill, 1.0, x=-0.03)
    assert skill.plan(via_points=[via]).path.spline(PHASES)[:, 0].max() < via.values["x"] + 5e-4


def test_via_points_between_other_stops_change_nothing_here(skill):
    here, there = shifted(skill, 0.61, z=0.004), shifted(skill, 0.1, z=0.1)
    alone, both = change(skill, here)[0], change(skill, here, there)[0]
    np.testing.assert_allclose(both[within(0.35, 1)], alone[within(0.35, 1)], atol=1e-6)


def test_a_long_wait_survives_limits_a_splice_and_a_stop():
    skill = Skill.fit(taught(pick_and_place(hold=120.0), 1))
    limits = Limits({"z": (0.0, 0.24)}, *(dict.fromkeys("xyz", each) for each in (0.2, 1.0, 20.0)))
    motion = skill.generate(limits=limits)
    goal = skill.plan(via_points=[shifted(skill, 1.0, x=0.05)]).path
    changed = spliced(motion, 1.0, goal, limits, duration=None, rate=100.0)
    for each in (motion, changed):
        assert not violations(each, limits)
        resting = np.abs(each.positions[:, :3] - PLACE).max(axis=1) < 0.006
        assert np.ptp(each.times[resting]) == pytest.approx(121.0, abs=0.7)
    assert stopped(motion, 60.0, limits).duration < 60.2
