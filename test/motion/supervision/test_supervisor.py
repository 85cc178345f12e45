"""The supervisor against the simulated controller, in simulated time."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.execution._world import CANCELED, RULES, Setup, World
from benchmarks.execution.faults import LIMITS, STEP, campaign, judge, motion, path
from lfd_gp_ros.errors import LfdError
from lfd_gp_ros.motion.supervision.endings import Ending, RefusedError
from lfd_gp_ros.motion.supervision.handover import from_rest
from lfd_gp_ros.motion.supervision.link import MAX_CLOCK_OFFSET
from lfd_gp_ros.motion.supervision.supervisor import State

AT_FULL_SPEED = 0.8  # s
ELSEWHERE = np.array([-0.2, 0.2])

controllers = pytest.mark.parametrize(
    ("version", "output"),
    [
        ("humble", "action"),
        ("kilted", "topic"),
        ("lyrical", "action"),
        ("rolling", "action"),
        ("rolling", "topic"),
    ],
)


def reaching(version="kilted", output="action", **setup):
    return World(motion("reach"), LIMITS, Setup(version, output, **setup))


def assert_ends(world, code):
    """For that cause, with no step, and with no halt."""
    verdict = judge(world, [code] if code else [])
    assert world.supervisor.outcome.code == code, world.supervisor.outcome
    assert not verdict.wrongs and not verdict.halted and verdict.race < STEP, verdict


@pytest.mark.slow
def test_seeded_faults_in_combination():
    verdicts = campaign(range(200))
    assert not {seed: each for seed, each in verdicts.items() if each.wrongs}
    assert sum(each.handovers for each in verdicts.values()) > 100


def test_rare_combinations():
    """A blocked arm after a goal's success; lost feedback and a slider; a clock set back."""
    verdicts = campaign([922, 1166, 1440, 2280])
    assert not {seed: each for seed, each in verdicts.items() if each.wrongs}


@pytest.mark.parametrize("output", ["action", "topic"])
def test_no_change_goes_to_a_controller_that_has_fallen_silent(output):
    world = reaching("kilted", output)
    world.at(0.2, world.set_network, {"mute": {"report"}})
    world.at(0.5, world.update, path("reach", 0.05))
    assert world.run().code == Ending.OK
    assert len(world.sent) == 1 and world.changes[0].error


@controllers
@pytest.mark.parametrize("seconds", [0.5, 5.0])
def test_the_motion_goes_on_through_a_hold_up(version, output, seconds):
    world = reaching(version, output)
    world.at(AT_FULL_SPEED, world.hold_up, seconds)
    assert_ends(world, Ending.OK)
    assert len(world.sent) == 1


@controllers
@pytest.mark.parametrize("by_goal", [True, False])
def test_a_rival_is_left_alone(version, output, by_goal):
    world = reaching(version, output)
    world.at(AT_FULL_SPEED, world.rival, by_goal, ELSEWHERE)
    world.at(AT_FULL_SPEED + 0.1, world.cancel)
    assert world.run().code == Ending.PREEMPTED
    while world.now < AT_FULL_SPEED + 1.6:
        world.step()
    assert len(world.sent) == 1
    assert world.arm.positions == pytest.approx(ELSEWHERE)


@controllers
@pytest.mark.parametrize("setup", [{"lag": 0.03}, {"scaling": 0.5}, {"from_command": True}])
def test_an_update_and_a_stop_make_no_step(version, output, setup):
    world = reaching(version, output, **setup)
    world.at(0.4, world.update, path("reach", 0.05), 2.0)
    world.at(1.2, world.cancel)
    assert_ends(world, CANCELED)
    assert world.changes[0].result() and len(world.sent) == 3


@controllers
def test_a_stop_waits_for_the_rate_after_the_slider_has_moved(version, output):
    world = reaching(version, output)
    world.at(AT_FULL_SPEED, world.scale, 0.5)
    world.at(AT_FULL_SPEED + 0.03, world.cancel)
    assert_ends(world, CANCELED)


@controllers
@pytest.mark.parametrize("offset", [-MAX_CLOCK_OFFSET, MAX_CLOCK_OFFSET])
def test_a_stop_at_the_largest_clock_offset(version, output, offset):
    world = reaching(version, output, offset=offset, from_command=True)
    world.at(AT_FULL_SPEED, world.cancel)
    assert_ends(world, CANCELED)


def test_a_step_with_stamps_off_is_warned_of():
    world = reaching(stamps=False, lag=0.03)
    world.at(AT_FULL_SPEED, world.cancel)
    assert judge(world, [CANCELED]).step > STEP
    assert "stamp_handovers" in world.supervisor.warnings[0]


@pytest.mark.parametrize("output", ["action", "topic", "setpoints"])
def test_the_command_comes_back_to_a_blocked_arm(output):
    world = reaching(output=output)
    world.at(0.5, world.block)
    assert_ends(world, Ending.TRACKING_ERROR)
    assert world.commanded[-1][-1] == pytest.approx(world.arm.positions, abs=1e-6)


def test_a_blocked_arm_is_the_cause_though_the_controller_aborts_first():
    world = reaching(abort_tolerance=0.2)
    world.at(0.5, world.block)
    outcome = world.run()
    assert outcome.code == Ending.TRACKING_ERROR and "OFF_PATH" in outcome.message


def test_a_change_that_is_never_in_time_leaves_the_motion_as_it_was():
    world = reaching()
    world.at(0.3, world.update, path("reach", 0.05), 2.0, 0.9)
    assert_ends(world, Ending.OK)
    with pytest.raises(RefusedError):
        world.changes[0].result()
    assert len(world.sent) == 1


def test_nothing_that_fails_the_check_is_sent(monkeypatch):
    def refuse(*_):
        raise LfdError("it would collide")

    world = reaching()
    monkeypatch.setattr(world, "check", refuse)
    world.at(AT_FULL_SPEED, world.cancel)
    outcome = world.run()
    assert outcome.code == CANCELED and "collide" in outcome.message and "halted" in outcome.message
    assert len(world.sent) == 1


def test_the_next_leg_must_start_where_the_arm_waits():
    leg = motion("back")
    world = World(leg, LIMITS, Setup(rules=replace(RULES, stall_timeout=0.2)), last=False)
    world.run(lambda: world.now > leg.duration + 1.0)
    assert world.supervisor.state is State.WAITING
    with pytest.raises(LfdError, match="starts"):
        world.supervisor.resume(from_rest(world, replace(leg, positions=leg.positions + 0.01)))
    world.supervisor.resume(from_rest(world, leg))
    assert_ends(world, Ending.OK)
    assert len(world.sent) == 2


def test_the_next_leg_is_not_sent_over_a_rival():
    leg = motion("back")
    world = World(leg, LIMITS, Setup(output="topic"), last=False)
    world.run(lambda: world.supervisor.state is State.WAITING)
    world.rival(False, ELSEWHERE)
    for _ in range(5):
        world.step()
    world.supervisor.resume(from_rest(world, leg))
    assert world.run().code == Ending.PREEMPTED and len(world.sent) == 1


def test_a_slow_host_still_brakes_along_the_path(monkeypatch):
    def slow_check(*_):
        world.now += 0.08

    world = reaching()
    monkeypatch.setattr(world, "check", slow_check)
    world.at(AT_FULL_SPEED, world.cancel)
    assert_ends(world, CANCELED)


@pytest.mark.parametrize("sender", ["arm", "report"])
def test_a_sender_that_is_late_from_the_start_is_no_tracking_error(sender):
    world = reaching()
    world.set_network({"slow": {sender: 0.35}})
    assert_ends(world, Ending.OK)


@controllers
def test_the_next_leg_starts_from_the_command_though_the_arm_sags(version, output):
    leg = motion("back")
    world = World(leg, LIMITS, Setup(version, output), last=False)
    world.run(lambda: world.supervisor.state is State.WAITING)
    world.block()
    world.arm.positions = world.arm.positions - 0.008
    world.step()
    world.supervisor.resume(from_rest(world, leg))
    world.at(world.now + 0.05, world.block, False)
    assert_ends(world, Ending.OK)
