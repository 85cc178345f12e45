import numpy as np
import pytest

from benchmarks.execution._world import CANCELED
from lfd_gp_ros.errors import LimitError
from lfd_gp_ros.motion.gripping.gripper import Reply
from lfd_gp_ros.motion.gripping.grips import Stroke, find_grips, squeezing
from lfd_gp_ros.motion.supervision.endings import Ending, RefusedError
from test.motion.gripping.rig import GRASP, OBJECT, OPEN, RELEASE, Cell, Hand, pick, step
from test.motion.paths import path_of


@pytest.mark.parametrize(
    "setup",
    [
        {"version": "humble", "lag": 0.03},
        {"version": "rolling", "from_command": True},
        {"output": "topic", "scaling": 0.5},
        {"output": "setpoints"},
    ],
)
def test_a_grasp_squeezes_and_both_changes_come_where_they_were_taught(setup):
    cell = Cell(**setup)
    assert cell.run().code == Ending.OK
    expected = np.array([(0, GRASP), (OPEN, RELEASE)])
    assert np.array(cell.hand.commands) == pytest.approx(expected, abs=2e-3)
    cell.assert_smooth()


def test_the_arm_waits_for_a_slow_gripper():
    cell = Cell(Hand(speed=0.006))
    assert cell.run().code == Ending.OK
    arm, fingers = np.array(cell.log).T
    moving = arm[(fingers > OBJECT + 1e-4) & (fingers < OPEN - 1e-4)]
    assert np.minimum(abs(moving - GRASP), abs(moving - RELEASE)).max() < 2e-3


def test_a_change_in_flight_begins_in_flight_and_halts_the_arm_smoothly():
    cell = Cell(paths=pick(in_flight=True))
    assert cell.run().code == Ending.OK
    assert cell.hand.commands[0][1] == pytest.approx(pick(in_flight=True)[1].spline(0.32), abs=0.02)
    cell.assert_smooth()


@pytest.mark.parametrize(
    ("hand", "code"),
    [
        ({"object": 0.0}, Ending.GRASP_MISSED),
        ({"object": 0.0, "at_end": Reply.ABORTED}, Ending.GRASP_MISSED),
        ({"at_end": Reply.REJECTED}, Ending.GRIPPER_FAILED),
        ({"speed": 0.0}, Ending.GRIPPER_FAILED),
        ({"object": OPEN - 0.001}, Ending.GRIPPER_FAILED),
    ],
)
def test_a_grasp_that_fails_stops_the_arm_there(hand, code):
    cell = Cell(Hand(**hand))
    assert cell.run().code == code
    assert cell.log[-1][0] == pytest.approx(GRASP, abs=2e-3) and len(cell.hand.commands) == 1
    cell.assert_smooth()


def test_a_server_that_never_answers_is_judged_by_its_fingers():
    assert Cell(Hand(at_end=Reply.PENDING)).run().code == Ending.OK


@pytest.mark.parametrize("phase", [0.33, 0.68, 0.705])
@pytest.mark.parametrize("fault", ["cancel", "silence", "deactivate"])
def test_no_stop_opens_the_gripper(phase, fault):
    cell = Cell().run_to(phase)
    cell.hand.is_silent = fault == "silence"
    if fault != "silence":
        getattr(cell.world, fault)()
    code = cell.run().code
    assert code != Ending.OK and (fault != "cancel" or code == CANCELED)
    assert [target for target, _ in cell.hand.commands] == [0]


def test_a_blocked_arm_does_not_let_go_short_of_the_place():
    cell = Cell().run_to(0.64)
    cell.world.block()
    assert cell.run().code != Ending.OK and cell.hand.target == 0


def test_a_lost_object_stops_the_arm():
    cell = Cell(Hand(speed=0.1)).run_to(0.42)
    cell.hand.object = 0.0
    assert cell.run().code == Ending.OBJECT_LOST
    assert cell.log[-1][0] < RELEASE - 0.05 and cell.hand.target == 0
    cell.assert_smooth()


def test_what_one_motion_holds_the_next_keeps_or_is_refused():
    first = Cell().run_to(0.5)
    first.world.cancel()
    first.run()
    with pytest.raises(RefusedError, match="would drop"):
        Cell(first.hand, gripper=first.gripper)
    carry = {"arm": lambda s: step(s, 0, 0.7)}
    place = path_of(**carry, finger=lambda s: OBJECT + (OPEN - OBJECT) * step(s, 0.75, 0.95))
    second = Cell(first.hand, (place, path_of(**carry)), first.gripper)
    assert second.run().code == Ending.OK
    assert first.hand.commands[1:] == [pytest.approx((OPEN, 1.0), abs=2e-3)]


def test_the_gripper_is_brought_to_its_start_after_the_lead_in():
    hand = Hand(object=0.0)
    hand.position = hand.target = 0.0
    cell = Cell(hand, start=-0.2).run_to(0.01)
    assert hand.commands == [pytest.approx((OPEN, 0.0), abs=2e-3)]
    assert hand.position == pytest.approx(OPEN) and not cell.gripper.holds()


def test_a_change_moves_the_grasp_unless_the_gripper_is_moving():
    cell = Cell(lag=0.03).run_to(0.05)
    cell.update(pick(shift=0.15))
    cell.run_to(0.34)
    with pytest.raises(RefusedError, match="gripper moves"):
        cell.update(pick())
    assert cell.run().code == Ending.OK
    assert [place for _, place in cell.hand.commands] == pytest.approx([0.65, RELEASE], abs=2e-3)
    cell.assert_smooth()


def test_a_joint_of_the_arm_is_commanded_past_the_object_whichever_way_it_closes():
    path = path_of(5.0, knuckle=lambda s: 0.5 * (step(s, 0.3, 0.4) - step(s, 0.7, 0.8)))
    stroke = Stroke(closed=0.8, open=0.0, squeeze=0.08)
    grips = find_grips(path, "knuckle", stroke, 1.0)
    assert [grip.is_grasp for grip in grips] == [False, True, False]
    squeezed = squeezing(path, "knuckle", stroke, grips).spline([0.2, 0.5, 0.65, 0.9])
    assert squeezed.ravel() == pytest.approx([0, 0.58, 0.58, 0], abs=2e-3)


def test_a_skill_in_other_units_than_the_gripper_is_refused():
    with pytest.raises(LimitError, match=r"gripper\.open"):
        find_grips(path_of(finger=lambda s: step(s, 0.3, 0.4)), "finger", Stroke(0, OPEN, 0), 1.0)
