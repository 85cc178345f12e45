"""Starts learners one after another, and kills each while it stores. Prints what it was told.

Each life has a forked teacher in a domain of its own. Fast DDS is slow to find a node where one has
just been killed, and can crash a peer that closes the shared memory which the dead one had locked.
"""

import os
import signal
import sys
import time
from pathlib import Path

import numpy as np

from lfd_gp_ros.nodes.client import connect
from lfd_gp_ros.nodes.conversion import demonstration_message
from lfd_gp_ros.nodes.isolation import private_domain
from lfd_gp_ros.nodes.learner.node import Learner
from lfd_gp_ros.nodes.runtime import run
from lfd_gp_ros.nodes.startup import catch_signals
from test.nodes.learner.teaching import PATIENCE, connected
from test.strokes import stroke

KILLS = 50
BACKLOG = 20  # so that the learner is never idle


def recording(seed):
    return stroke(seed, samples=10)


def shared_memory_of(pid):
    """The files that DDS would delete on a clean exit."""
    mapped = [w for w in Path(f"/proc/{pid}/maps").read_text().split() if "/dev/shm/fast" in w]
    return [Path(name + ending) for name in mapped for ending in ("", "_el", "_sl")]


def teach_until(ros, first, delay):
    """The list of receipts, `delay` s after the first."""
    publisher, receipts = connected(ros)
    sent, deadline = 0, time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        while sent < len(receipts) + BACKLOG:
            publisher.publish(demonstration_message("s", recording(first + sent)))
            sent += 1
        ros.spin_once(0.001)
        if receipts:
            deadline = min(deadline, time.monotonic() + delay)
    return receipts


def live_once(first, delay):
    with private_domain():
        if not (learner := os.fork()):
            os._exit(run(Learner, catch_signals()))
        with connect("teacher") as ros:
            try:
                receipts = teach_until(ros, first, delay)
                litter = shared_memory_of(learner) + shared_memory_of(os.getpid())
            finally:
                os.kill(learner, signal.SIGKILL)
            assert os.waitpid(learner, 0)[1] == signal.SIGKILL
            for path in litter:
                path.unlink(missing_ok=True)
            heard = None
            while heard != (heard := len(receipts)):
                ros.spin_once()
            print(*(each.id for each in receipts if each.outcome == each.STORED), flush=True)
            os._exit(0)


if __name__ == "__main__":
    for life, delay in enumerate(np.random.default_rng(0).uniform(0, 0.03, KILLS)):
        if not (teacher := os.fork()):
            live_once(10_000 * life, delay)
        if os.waitpid(teacher, 0)[1]:
            sys.exit(f"the teacher of life {life} failed")
