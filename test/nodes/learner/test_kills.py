import os
import signal
import subprocess
import sys
import time
from itertools import count
from pathlib import Path

import numpy as np

from lfd_gp_ros.formats.store import stored_demonstrations
from lfd_gp_ros.msg import Receipt, SkillStatus
from lfd_gp_ros.nodes.client import connect
from lfd_gp_ros.nodes.conversion import demonstration_message
from lfd_gp_ros.nodes.isolation import private_domain
from lfd_gp_ros.nodes.replay import wait_until_fitted
from test.nodes.learner.teaching import PATIENCE, connected, has_ended
from test.strokes import stroke


def recording(seed):
    return stroke(seed, samples=10)


def shared_memory_of(pid):
    """The files that DDS would delete on a clean exit."""
    mapped = Path(f"/proc/{pid}/maps").read_text().split()
    return [Path(word) for word in mapped if word.startswith("/dev/shm/fast")]


def kill_while_storing(respawner, seeds, delay):
    """The receipts from one learner's life."""
    # A new domain each time: where a node has just been killed, DDS takes 3 s to find the next.
    with private_domain() as domain:
        with connect("teacher") as ros:
            print(domain, file=respawner.stdin, flush=True)
            pid = int(respawner.stdout.readline())
            try:
                publisher, receipts = connected(ros)
                litter, sent, deadline = shared_memory_of(pid), 0, time.monotonic() + PATIENCE
                while time.monotonic() < deadline:
                    for _ in range(len(receipts) + 20 - sent):  # so that it is never idle
                        publisher.publish(demonstration_message("s", recording(next(seeds))))
                        sent += 1
                    ros.spin_once(0.001)
                    if receipts:
                        deadline = min(deadline, time.monotonic() + delay)
                assert receipts
            finally:
                os.kill(pid, signal.SIGKILL)
            ros.wait_for("the learner to die", lambda: has_ended(pid))
            heard = None
            while heard != (heard := len(receipts)):
                ros.spin_once()
        for path in litter:
            for ending in ("", "_el", "_sl"):
                path.with_name(path.name + ending).unlink(missing_ok=True)
    return receipts


def test_50_kills_lose_nothing_that_was_reported_stored(request, store, tmp_path):
    command = [sys.executable, "-m", f"{__package__}.respawner", "--ros-args"]
    command += ["-p", f"store:={store}", "-p", "settle_time:=60.0"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    log, seeds, receipts = tmp_path / "respawner.log", count(), []
    with (
        private_domain(),
        log.open("w") as errors,
        subprocess.Popen(command, stderr=errors, **pipes) as respawner,
    ):
        for delay in np.random.default_rng(0).uniform(0, 0.02, 50):
            receipts += kill_while_storing(respawner, seeds, delay)
    assert "Traceback" not in log.read_text()

    # Only now, so that this process has one ROS context at a time.
    request.getfixturevalue("learner")()
    status = wait_until_fitted(request.getfixturevalue("ros"), "s", PATIENCE)
    stored = {each.id: each for each in stored_demonstrations(store, "s")}
    print(f"{next(seeds)} sent, {len(receipts)} reported stored, {len(stored)} found")
    assert {each.outcome for each in receipts} == {Receipt.STORED}
    for receipt in receipts:
        sent = recording(int(receipt.id.removeprefix("take")))
        np.testing.assert_array_equal(stored[receipt.id].values, sent.values)
    assert (status.state, status.fitted_demonstrations) == (SkillStatus.READY, len(stored))
    assert not (store / "set_aside").exists()
    assert not list(store.rglob(".unfinished*"))
