"""The server among obstacles, judged by Pinocchio's own distances to the Panda's meshes."""

from functools import cache

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from visualization_msgs.msg import MarkerArray

pytest.importorskip("pinocchio")

from nav_msgs.msg import Path

from benchmarks.collision._panda import FINGER, OPEN, robot_file
from benchmarks.execution._robots import PANDA
from lfd_gp_ros.formats.recordings.messages import pose_values
from lfd_gp_ros.motion import Demonstration, Pose, Sphere
from lfd_gp_ros.msg import Code, Obstacle, ViaPoint
from lfd_gp_ros.nodes.conversion import pose_message
from lfd_gp_ros.nodes.qos import LATCHED
from lfd_gp_ros.skill import Skill
from lfd_gp_ros.srv import UpdateScene
from test.motion.collision.test_arm import GOAL, MIDDLE, START, distance
from test.motion.gripping.rig import step
from test.nodes.broadcaster import Broadcaster
from test.nodes.policy_server.rig import arrays
from test.nodes.policy_server.skills import JOINTS, progress, wipe

NAMES = [f"panda_joint{number}" for number in range(1, 8)]
SWING, WIPE = {"skill": "swing", "task": []}, {"skill": "wipe", "task": []}
TABLE = "obstacles:\n  table: {shape: box, position: [0.3, 0, -0.025], size: [1.6, 2, 0.05]}\n"


@cache
def swing(goal=tuple(GOAL)):
    times, along = progress(5.0)
    return Skill.fit([Demonstration(times, START + np.outer(along, goal - START), NAMES)])


def ball_at(joints, name="ball"):
    return Sphere(PANDA.chain().poses([joints])[0, :3], 0.04, name=name)


def put(ros, *balls, **fields):
    obstacles = [
        Obstacle(
            name=each.name,
            shape=Obstacle.SPHERE,
            size=each.size,
            frame=each.frame,
            pose=pose_message(each.pose.numbers),
            allowed_contacts=each.allowed_contacts,
        )
        for each in balls
    ]
    request = UpdateScene.Request(**{"obstacles": obstacles} | fields)
    return ros.call(UpdateScene, "update_scene", request)


def nearest(positions, ball):
    return distance(positions[::3, :7], ball)


@pytest.fixture
def panda(rig, tmp_path):
    def make(parameters=(), arm=(), **skills):
        (tmp_path / "scene.yaml").write_text(TABLE)
        own = {
            "kinematics.urdf": robot_file("panda.urdf"),
            "kinematics.base_link": PANDA.base,
            "kinematics.tip_link": PANDA.tip,
            "scene.srdf": robot_file("panda.srdf"),
            "scene.file": tmp_path / "scene.yaml",
        }
        arm = {"joints": NAMES, "initial_positions": START.tolist(), **dict(arm)}
        limits = {"limits.names": arm["joints"], "limits.velocity": [1.0]}
        limits |= {"limits.acceleration": [4.0], "limits.jerk": [60.0]}
        return rig(own | dict(parameters), arm, limits=limits, **(skills or {"swing": swing()}))

    return make


def test_the_whole_arm_is_bent_clear_or_refused_by_name(panda, ros):
    folded = START + np.array([0, 0, 0, -1.25, 0, -1.7, 0])
    rig, ball = panda(swing=swing(), fold=swing(tuple(folded))), ball_at(MIDDLE)
    plain = rig.generate(**SWING)
    assert plain.success and not plain.warnings, plain
    refusal = rig.generate(skill="fold", task=[])
    assert refusal.code == Code.IN_COLLISION and "would touch 'panda_link" in refusal.message

    assert put(ros, ball).names == ["table", "ball"]
    bent = rig.generate(**SWING)
    assert any("keep clear of 'ball'" in warning for warning in bent.warnings)
    before, after = arrays(plain.trajectory)[1], arrays(bent.trajectory)[1]
    assert nearest(before, ball) < 0.01 <= nearest(after, ball)
    assert after[[0, -1]] == pytest.approx(before[[0, -1]], abs=1e-6)

    paths = ros.listen(Path, "preview_path", LATCHED)
    markers = ros.listen(MarkerArray, "preview_markers", LATCHED)

    def shows_the_bend():
        shown = [pose_values(each.pose)[:3] for each in paths[-1].poses]
        return np.linalg.norm(np.subtract(shown, ball.pose.position), axis=1).min() > 0.05

    def solids():
        return [each.scale.x for each in markers[-1].markers if each.ns == "scene"]

    ros.wait_for("the bend", lambda: paths and shows_the_bend())
    ros.wait_for("the scene", lambda: markers and solids() == [1.6, 0.08])

    put(ros, cup := ball_at(GOAL, "cup"), remove=["ball"])
    for execute in (False, True):
        refusal = rig.generate(**SWING, execute=execute)
        assert refusal.code == Code.IN_COLLISION and "'cup' at phase 1.000" in refusal.message
    hand = ["panda_hand", "panda_leftfinger", "panda_rightfinger"]
    put(ros, Sphere(cup.pose, 0.04, name="cup", allowed_contacts=hand))
    assert rig.generate(**SWING).trajectory == plain.trajectory

    put(ros, Sphere([0, 0, 0.3], 0.1, name="load", frame=PANDA.tip))
    assert "'load' would come within 0.01 of 'table'" in rig.generate(**SWING).message
    assert rig.positions() == pytest.approx(START)


def test_the_lead_in_is_checked(panda, ros):
    rig = panda({"safety.max_start_distance": 3.0}, {"initial_positions": GOAL.tolist()})
    put(ros, ball_at(MIDDLE))
    refusal = rig.execute(**SWING).result()
    assert refusal.code == Code.IN_COLLISION and "way to the start" in refusal.message
    assert rig.positions() == pytest.approx(GOAL)


def test_an_obstacle_that_comes_is_gone_round_also_after_an_update(panda, ros):
    rig, ball = panda(), ball_at(0.3 * START + 0.7 * GOAL)
    goal = rig.execute(**SWING, duration=12.0).wait_for_phase(0.01)
    put(ros, ball)
    refusal = ros.wait_for(
        "its turn",
        lambda: (
            (reply := rig.update(via_points=[held(0.3 * START + 0.7 * GOAL, 0.61)])).code
            != Code.BUSY
            and reply
        ),
    )
    assert refusal.code == Code.IN_COLLISION, refusal.message
    goal.wait_for_phase(0.25)
    change = ros.wait_for("its turn", lambda: (x := rig.update(speed=1.2)).code != Code.BUSY and x)
    assert change.success, change.message
    result = goal.result()
    assert result.success, result.message
    assert any("keep clear of 'ball'" in warning for warning in result.warnings)
    assert nearest(rig.measured()[1], ball) >= 0.009
    assert rig.positions() == pytest.approx(GOAL, abs=0.01)
    rig.assert_moved_smoothly_and_rests()


def held(joints, phase):
    return ViaPoint(phase=phase, names=NAMES, positions=joints.tolist())


def test_an_obstacle_with_no_way_round_stops_the_arm_smoothly(panda, ros):
    rig, ball = panda(), ball_at(GOAL)
    goal = rig.execute(**SWING, duration=8.0).wait_for_phase(0.2)
    put(ros, ball)
    result = goal.result()
    assert result.code == Code.OBSTACLE_AHEAD and "'ball' at phase" in result.message
    assert "halted" not in result.message and nearest(rig.measured()[1], ball) > 0.01
    rig.assert_moved_smoothly_and_rests()


def test_a_leg_that_has_not_been_sent_is_bent_too(panda, ros):
    """The fingers open halfway, and the obstacle is beyond that."""
    phases, first = np.linspace(0, 1, 300), 0.7 * START + 0.3 * GOAL
    joints = START + np.outer(step(phases, 0, 0.4), first - START)
    joints += np.outer(step(phases, 0.55, 1), GOAL - first)
    values = np.column_stack([joints, OPEN * step(phases, 0.42, 0.52)])
    rig = panda(
        {"gripper.joint": FINGER, "gripper.open": OPEN},
        {"joints": [*NAMES, FINGER], "initial_positions": [*START.tolist(), 0.0]},
        swing=Skill.fit([Demonstration(10 * phases, values, [*NAMES, FINGER])]),
    )
    goal = rig.execute(**SWING).wait_for_phase(0.01)
    put(ros, ball := ball_at((first + GOAL) / 2))
    assert goal.result().success, goal.result().message
    positions = rig.measured()[1]
    assert nearest(positions, ball) >= 0.009
    assert positions[(positions[:, 7] > OPEN / 2).argmax(), :7] == pytest.approx(first, abs=0.01)


def test_without_kinematics_the_tool_keeps_clear_of_a_frame_as_it_moves(tf2_msgs, rig, ros):
    start = wipe().generate().positions[0].tolist()
    own = {"output": "pose_setpoints", "frame": "base_link", "transform_timeout": 30}
    made, middle = rig(own, {"initial_pose": start}, wipe=wipe()), [0.45, 0.15, 0.343]
    tf, targets = Broadcaster(ros), ros.listen(PoseStamped, "target_pose", 3000)
    ball = Sphere([0, 0, 0], 0.015, name="ball", frame="mug")
    refusal = put(ros, ball)
    assert refusal.code == Code.NO_TRANSFORM and "'mug'" in refusal.message
    ros.wait_for("it", lambda: tf.send("mug", "base_link", Pose([1, 0, 0])) or put(ros, ball).names)

    goal = made.execute(**WIPE, duration=10.0).wait_for_phase(0.01)
    tf.send("mug", "base_link", Pose(middle))
    assert goal.result().success, goal.result().message
    places = np.array([pose_values(target.pose)[:3] for target in targets])
    assert 0.025 <= np.linalg.norm(places - middle, axis=1).min() < 0.04

    tf.send("mug", "base_link", Pose(middle), tf.now() - 100)
    stale = ros.wait_for("staleness", lambda: not (x := made.generate(**WIPE)).success and x)
    assert stale.code == Code.NO_TRANSFORM and "'ball' cannot be placed" in stale.message


def test_bad_updates_change_nothing_and_a_reply_says_what_was_not_checked(rig, ros):
    made, ball = rig(arm=None), Sphere([0, 0, 0], 1.0, name="ball")
    assert made.generate().warnings == [] and put(ros, ball).success
    reply = made.generate()
    assert reply.trajectory.joint_names == JOINTS and "was not checked" in reply.warnings[0]
    for fields, cause in [
        ({"remove": ["bal"]}, "unknown obstacle"),
        ({"obstacles": [Obstacle(shape=2, size=[1.0])]}, "needs a name"),
        ({"obstacles": [Obstacle(name="a", size=[1.0])]}, "'a': shape"),
        ({"obstacles": [Obstacle(name="a", shape=1, size=[1.0])]}, "'a': size"),
        ({"obstacles": [Obstacle(name="a", shape=3, size=[1.0, -1.0])]}, "above 0"),
        ({"obstacles": [Obstacle(name="a", shape=2, size=[1.0])] * 2}, "repeated"),
    ]:
        refusal = put(ros, clear=True, **fields)
        assert refusal.code == Code.INVALID_REQUEST and cause in refusal.message
    assert put(ros).names == ["ball"] and put(ros, clear=True).names == []
    assert made.generate().warnings == []
