"""The recorder as a real process."""

import os
import random
import subprocess
import sys

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock

from lfd_gp_ros import msg
from lfd_gp_ros.formats import read_demonstrations
from lfd_gp_ros.formats.recordings.messages import demonstration_from_message
from lfd_gp_ros.formats.store import stored_demonstrations
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.nodes.qos import LOSSLESS
from lfd_gp_ros.srv import StartRecording
from test.nodes.robot_topics import (
    BEST_EFFORT,
    EPOCH,
    clock,
    discard_recording,
    joint_state,
    play,
    pose,
    publisher,
    start_recording,
    stop_recording,
    stroke,
    wait_until_heard,
)

AT_REST = joint_state(EPOCH, a=0, b=0)


@pytest.fixture(autouse=True)
def ros_home(ros, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))


@pytest.fixture
def published(ros):
    return ros.listen(msg.Demonstration, "demonstrations", LOSSLESS)


def arm_publisher(ros, **options):
    arm = publisher(ros, **options)
    wait_until_heard(ros, (arm, AT_REST))
    return arm


def record(ros, events, rate=1.0, **request):
    assert start_recording(ros, **request).success
    play(events, rate)
    return stop_recording(ros)


def demonstration(ros, published, reply):
    assert reply.success, reply.message
    found = ros.wait_for("the demonstration", lambda: [m for m in published if m.id == reply.id])
    return demonstration_from_message(found[0], {})


def test_interleaved_publishers_at_a_kilohertz(ros, start, published):
    start("recorder")
    hand, arm = publisher(ros), publisher(ros, qos=BEST_EFFORT)
    wait_until_heard(ros, (arm, AT_REST))
    times, joints = np.arange(3000) / 1000, [f"joint{n}" for n in range(7)]
    events = [(t, hand, joint_state(EPOCH + t, finger=t / 100)) for t in times[::30]]
    for index, t in enumerate(times):
        positions = [(name, t * (n + 1)) for n, name in enumerate(joints)]
        events.append((t, arm, joint_state(EPOCH + t, **dict(positions[:: (-1) ** index]))))
    reply = record(ros, events, id="first", cup="mug", size="2")
    found = demonstration(ros, published, reply)
    assert (published[0].skill, found.id, found.task) == (
        "wiping",
        "first",
        {"cup": "mug", "size": 2},
    )
    assert [variable.kind for variable in published[0].task] == [msg.TaskVariable.AUTO] * 2
    assert reply.samples == len(found.times) > 2850  # best effort may lose some on a busy host
    column = dict(zip(found.names, found.values.T, strict=True))
    for n, name in enumerate(joints):
        np.testing.assert_allclose(column[name] - column[name][0], found.times * (n + 1), atol=1e-5)
    np.testing.assert_allclose(column["finger"][50:-50], column["joint0"][50:-50] / 100, atol=1e-6)


def test_stamps_time_a_playback_at_any_rate_even_if_they_are_bad(ros, start, published):
    start("recorder")
    arm, index = arm_publisher(ros), np.arange(200)
    stamps = EPOCH + index // 2 / 50 - 500 * (index >= 120)
    stamps[[0, 33, 77]] = 0
    events = [(n / 100, arm, joint_state(stamps[n], a=n / 100)) for n in index]
    for rate in (2, 10):
        reply = record(ros, events, rate)
        found = demonstration(ros, published, reply)
        np.testing.assert_allclose(found.values[:, 0] - found.values[0, 0], found.times, atol=0.021)
        assert len(found.times) > 190
        assert "jumps of the clock were closed (1)" in reply.warnings


@pytest.mark.parametrize(("simulated", "rate", "lasts"), [(False, 1, 2), (True, 4, 8)])
def test_zero_stamps_are_timed_by_the_nodes_clock(ros, start, published, simulated, rate, lasts):
    start("recorder", {"use_sim_time": simulated})
    arm = arm_publisher(ros)
    ticker = ros.node.create_publisher(Clock, "/clock", 100)
    ros.wait_for("clock subscribers", lambda: ticker.get_subscription_count() == 2 * simulated)
    events = [(t, arm, joint_state(0, a=t)) for t in np.linspace(0, lasts, 400)]
    events += [(t, ticker, clock(50 + t)) for t in np.arange(0, lasts, 0.025)]
    found = demonstration(ros, published, record(ros, events, rate))
    assert found.duration == pytest.approx(lasts, rel=0.25)


def test_a_pose_and_a_gripper_under_a_simulated_clock_that_never_starts(ros, start, published):
    start("recorder", {"source": "pose_and_joints", "joints": ["b"], "use_sim_time": True})
    tool, arm = publisher(ros, PoseStamped, "current_pose", BEST_EFFORT), publisher(ros)
    wait_until_heard(ros, (tool, pose(EPOCH, 0)), (arm, AT_REST))
    assert "nothing came on /current_pose" in record(ros, stroke(arm)).message
    poses = [(t, tool, pose(EPOCH + t, t)) for t in np.arange(30) / 100]
    found = demonstration(ros, published, record(ros, stroke(arm) + poses))
    assert (found.names, found.frame) == ((*POSE_NAMES, "b"), "base")
    np.testing.assert_allclose(found.values[:, -1], np.sin(found.values[:, 0]), atol=0.01)


def test_a_pose_is_published_as_poses(ros, start, published):
    start("recorder", {"source": "pose", "pose_topic": "tool", "max_duration": 1})
    tool = publisher(ros, PoseStamped, "tool")
    wait_until_heard(ros, (tool, pose(EPOCH, 0)))
    reply = record(ros, [(t, tool, pose(EPOCH + t, t)) for t in np.arange(200) / 100])
    assert demonstration(ros, published, reply).duration < 1.9
    assert len(published[0].poses) == reply.samples
    assert "max_duration" in reply.warnings[0]


def test_a_take_whose_start_was_lost_is_warned_of(ros, start):
    start("recorder")
    arm, times = arm_publisher(ros), np.arange(200) / 50
    events = [(t, arm, joint_state(EPOCH + t, a=np.cos(np.pi * t / 4))) for t in times]
    assert "mid-motion" not in str(record(ros, events, 20).warnings)
    assert "mid-motion" in str(record(ros, events[40:], 20).warnings)


def test_mistakes_are_refused_and_the_node_lives_on(ros, start, published):
    start("recorder")
    arm = arm_publisher(ros)
    assert "nothing is being recorded" in stop_recording(ros).message
    assert not discard_recording(ros).success
    assert record(ros, []).code == msg.Code.NO_JOINT_STATE
    still = [(t, arm, joint_state(EPOCH + t, a=1)) for t in np.arange(20) / 100]
    assert record(ros, still).code == msg.Code.NOT_MOVING
    assert start_recording(ros, size="inf").code == msg.Code.NOT_FINITE
    assert start_recording(ros, skill="x" * 10_000).code == msg.Code.TOO_LARGE
    chance, words = random.Random(0), ["", " ", "a", "a", "nan", "1e999", "../..", "é\n", "y" * 300]
    for _ in range(60):
        task = [
            msg.TaskVariable(name=chance.choice(words), value=chance.choice(words), kind=kind)
            for kind in chance.choices(range(6), k=chance.choice([0, 1, 2, 50]))
        ]
        request = StartRecording.Request(
            skill=chance.choice(words), id=chance.choice(words), task=task
        )
        reply = ros.call(StartRecording, "start_recording", request)
        assert reply.success == (reply.code == msg.Code.OK) == discard_recording(ros).success
    assert start_recording(ros).success
    assert start_recording(ros).code == msg.Code.BUSY
    play(stroke(arm))
    assert discard_recording(ros).success
    uneven = joint_state(EPOCH, a=1, b=2)
    uneven.name = ["a"]
    garbled = [(0.1, arm, uneven), (0.2, arm, serialize_message(AT_REST)[:30])]
    reply = record(ros, stroke(arm) + garbled)
    assert demonstration(ros, published, reply).names == ("a", "b")
    assert "skipped (2)" in reply.warnings[0]
    assert len(published) == 1


def test_a_recording_outlives_an_absent_learner_and_a_restart(ros, start, tmp_path):
    first = start("recorder")
    reply = record(ros, stroke(arm_publisher(ros)), id="kept")
    assert "no learner is running" in reply.warnings[0]
    assert len(list(tmp_path.rglob("*.cdr"))) == 1  # by the time of the reply, so through a crash
    first.stop()
    second = start("recorder")
    start("learner", {"store": tmp_path / "store"})
    ros.wait_for("the receipt", lambda: "has stored 'kept'" in second.output())
    (stored,) = stored_demonstrations(tmp_path / "store", "wiping")
    assert len(stored.times) == reply.samples
    assert not list(tmp_path.rglob("*.cdr"))


def test_what_is_rejected_or_never_stopped_is_kept_as_a_bag(ros, start, tmp_path, monkeypatch):
    (tmp_path / "rosbags.py").write_text("raise ImportError")  # as on a robot that has none
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    recorder = start("recorder", {"outbox": tmp_path / "outbox"})
    start("learner", {"store": tmp_path / "store"})
    arm = arm_publisher(ros)
    record(ros, stroke(arm), size="2")
    record(ros, stroke(arm, 2), id="mistyped", sise="3")
    ros.wait_for("the rejection", lambda: "it is kept in" in recorder.output())
    start_recording(ros, id="unfinished")
    play(stroke(arm, 3))
    assert recorder.stop() == 0
    bags = sorted((tmp_path / "outbox" / "set_aside").iterdir())
    kept = [read_demonstrations(bag, ignore="sise", task={"size": 3})[0] for bag in bags]
    assert [(each.id, each.task) for each in kept] == [
        ("mistyped", {"size": 3}),
        ("unfinished", {"size": 3}),
    ]
    command = [sys.executable, "-m", "lfd_gp_ros.cli", "info", bags[0]]
    refusal = subprocess.run(command, capture_output=True, text=True)
    assert (refusal.returncode, refusal.stderr.split()[-3:]) == (2, ["pip", "install", "rosbags"])


def test_an_outbox_that_cannot_be_written_loses_nothing(ros, start, published, tmp_path):
    (tmp_path / "file").touch()
    start("recorder", {"outbox": tmp_path / "file" / "outbox"})
    reply = record(ros, stroke(arm_publisher(ros)))
    assert "only in memory" in reply.warnings[0]
    assert demonstration(ros, published, reply).names == ("a", "b")


@pytest.mark.parametrize("parameters", [{"source": "tf"}, {"joint_topics": ["joint states"]}])
def test_a_bad_parameter_ends_it_with_one_line(start, parameters):
    recorder = start("recorder", parameters)
    assert recorder.process.wait(60) == 2
    assert recorder.output().splitlines()[-1].startswith("error: ")
