"""What the learner's tests do again and again."""

import os
from contextlib import suppress
from pathlib import Path

from lfd_gp_ros import msg, srv
from lfd_gp_ros.nodes.conversion import task_messages
from lfd_gp_ros.nodes.qos import LOSSLESS
from lfd_gp_ros.nodes.replay import replay, wait_for_status, wait_until_fitted

PATIENCE = 180.0  # s, for a loaded machine
TASK = {"shape": "arc", "size": 3}

# With these, a fit of `strokes(8)` takes minutes.
SLOW_FIT = {"fit.solver": "dense", "fit.phases": 600}


def send(ros, demonstrations, skill="s"):
    return replay(ros, [(skill, each) for each in demonstrations], timeout=PATIENCE)


def teach(ros, demonstrations, skill="s"):
    assert {each.outcome for each in send(ros, demonstrations, skill)} == {msg.Receipt.STORED}
    status = wait_until_fitted(ros, skill, PATIENCE)
    assert status.state == status.READY, status.message
    return status


def status_when(ros, condition=lambda status: True):
    return wait_for_status(ros, "a status", lambda status: condition(status) and status, PATIENCE)


def connected(ros):
    """A publisher that the learner hears, and the list of receipts."""
    publisher = ros.node.create_publisher(msg.Demonstration, "demonstrations", LOSSLESS)
    receipts = ros.listen(msg.Receipt, "receipts", LOSSLESS)
    status_when(ros)
    ros.discover("the learner", publisher.get_subscription_count)
    return publisher, receipts


def call(ros, service_type, name, **fields):
    return ros.call(service_type, name, service_type.Request(**fields), PATIENCE)


def generate(ros, task=TASK, skill="s"):
    fields = {"skill": skill, "task": task_messages(task)}
    return call(ros, srv.GenerateTrajectory, "generate_trajectory", **fields)


def served(ros, count, skill="s"):
    """The server's description, once its fit is of `count` demonstrations; 0: once it has none."""

    def described():
        reply = call(ros, srv.DescribeSkill, "describe_skill", skill=skill)
        if reply.demonstrations == count:
            return reply
        return ros.spin_once(0.1)  # or it would fill the server's log with refusals

    return ros.wait_for(f"the server to have a fit of {count}", described, PATIENCE)


def worker_of(ros, learner):
    """The id of the process that a learner fits in, once it has begun a job."""

    def working():
        with suppress(OSError):  # one may end meanwhile
            for children in Path(f"/proc/{learner.process.pid}/task").glob("*/children"):
                for child in map(int, children.read_text().split()):
                    if os.sched_getscheduler(child) == os.SCHED_BATCH and not has_ended(child):
                        return child
        return None

    return ros.wait_for("the fitting process", working, PATIENCE)


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True
