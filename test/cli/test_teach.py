import os
import pty
import signal
import subprocess
import sys
import termios
from contextlib import contextmanager

import pytest

from lfd_gp_ros.cli.keyboard import PAGE_DOWN, PAGE_UP
from lfd_gp_ros.cli.main import main
from lfd_gp_ros.cli.teach import _tasks
from lfd_gp_ros.formats.store import stored_demonstrations

pytest.importorskip("rclpy")

from test.nodes import robot_topics as robot

TEACH = [sys.executable, "-m", "lfd_gp_ros.cli", "teach", "wiping"]


@pytest.fixture
def arm(ros, start, tmp_path):
    start("recorder", {"outbox": tmp_path / "outbox"})
    made = robot.publisher(ros)
    robot.wait_until_heard(ros, (made, robot.joint_state(robot.EPOCH, a=0, b=0)))
    return made


@contextmanager
def terminal(ros, log, arguments):
    """Yields the process, and press(key, text), which waits until `text` is shown after it."""
    keys, device = pty.openpty()
    before = termios.tcgetattr(device)
    with log.open("wb") as output:
        process = subprocess.Popen([*TEACH, *arguments], stdin=device, stdout=output, stderr=output)

    def press(key, text):
        seen = len(log.read_text()) if key else 0
        os.write(keys, key.encode())
        ros.wait_for(f"{text!r} in {log}", lambda: text in log.read_text()[seen:])

    try:
        yield process, press
        process.wait(60)
        assert termios.tcgetattr(device) == before
    finally:
        process.kill()
        os.close(keys)
        os.close(device)


def test_a_lesson_from_the_keyboard(ros, start, arm, tmp_path):
    start("learner", {"store": tmp_path / "store"})
    ros.wait_for("the learner", lambda: ros.node.count_publishers("/receipts"))
    arguments = ["cup=mug", "size:integer=2,4", "--repeats", "1", "--countdown", "0.1"]
    with terminal(ros, tmp_path / "teach.log", arguments) as (process, press):
        press("", "ready: cup=mug size=2, take 1 of 1")
        for size, key, answer in [
            (1, PAGE_UP, "ready: cup=mug size=2"),
            (0, PAGE_DOWN, "nothing moved"),
            (2, "\r", "ready: cup=mug size=4"),
            (3, PAGE_DOWN, "that was the last task"),
        ]:
            press(" ", "recording '")
            robot.play(
                robot.stroke(arm, size)
                if size
                else [(0, arm, robot.joint_state(t, a=1)) for t in range(9)]
            )
            press(key, answer)
        press("d", "took back")
        press(" ", "recording '")
        press("q", "space stops")
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    (kept,) = stored_demonstrations(tmp_path / "store", "wiping")
    assert repr(kept.task) == "{'cup': 'mug', 'size': 2}"
    assert kept.values[-1, 0] == pytest.approx(2 * kept.duration, abs=0.05)
    assert robot.start_recording(ros).success  # the last one was discarded


def test_piped_lines_are_keys_and_their_end_quits(arm):
    done = subprocess.run([*TEACH, "size=1,2"], input="n\n\nd", capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False)
    starts = [line.split(" ")[0] for line in done.stdout.splitlines()[1:]]
    assert starts == ["ready:", "ready:", "recording", "discarded", "ready:", "0"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("size", "needs a value"),
        ("size:integer=2,x", "'x' is not"),
        ("--timeout 0.2", "a recorder"),
    ],
)
def test_a_mistake_is_told_before_any_key(ros, capsys, arguments, message):
    assert main(["teach", "wiping", *arguments.split()]) == 2
    assert message in capsys.readouterr().err


def test_poses_are_frames_or_numbers_and_angles_may_be_in_degrees():
    _, tasks = _tasks(["cube:pose", "tray:pose=a,b", "tilt:angle=90deg", "cup:pose=1,2,3;4 5 6"])
    assert {task["cube"] for task in tasks} == {"cube"}
    assert [(task["tray"], task["cup"]) for task in tasks] == [
        (tray, cup) for tray in "ab" for cup in ("1,2,3", "4 5 6")
    ]
