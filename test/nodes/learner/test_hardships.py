import os
import signal
import subprocess
import sys

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.serialization import serialize_message

from lfd_gp_ros import msg, srv
from lfd_gp_ros.formats.store import stored_demonstrations
from lfd_gp_ros.msg import Code, Receipt, SkillStatus
from lfd_gp_ros.nodes.conversion import demonstration_message
from lfd_gp_ros.nodes.replay import wait_until_fitted
from test.disks import fill, small_disk
from test.nodes.learner import killer
from test.nodes.learner.teaching import (
    PATIENCE,
    SLOW_FIT,
    call,
    connected,
    has_ended,
    send,
    status_when,
    teach,
    worker_of,
)
from test.strokes import stroke, strokes

TEXTS = [
    "",
    " ",
    "s",
    "t",
    "../..",
    "a\nb",
    "nan",
    "1e999",
    "-0",
    "筆",
    "size",
    "take1",
    "x" * 5000,
]
NUMBERS = [0.0, -1.0, 1e-320, 1e14, 1e308, float("inf"), float("nan")]


def test_a_burst_of_500_during_a_fit_is_stored_and_ctrl_c_ends_the_fit(ros, learner, store):
    node = learner(niceness=5, settle_time=1.0, **SLOW_FIT)
    publisher, receipts = connected(ros)
    messages = [demonstration_message("s", each) for each in strokes(508, samples=100)]
    for message in messages[:8]:
        publisher.publish(message)
    worker = worker_of(ros, node)
    for message in messages[8:]:
        publisher.publish(message)
    ros.wait_for("every receipt", lambda: len(receipts) == 508, PATIENCE)
    assert {each.outcome for each in receipts} == {Receipt.STORED}
    (status,) = status_when(ros, lambda status: status.skills[0].demonstrations == 508).skills
    assert (status.state, status.revision) == (SkillStatus.FITTING, "")
    assert os.getpriority(os.PRIO_PROCESS, worker) == min(os.nice(0) + 5, 19)

    os.kill(worker, signal.SIGINT)  # a terminal sends it to both
    assert node.stop() == 0
    assert has_ended(worker)
    assert [each.id for each in stored_demonstrations(store, "s")] == [m.id for m in messages]


def test_a_killed_or_unwanted_worker_is_replaced_and_none_outlives_the_learner(ros, learner):
    node = learner(settle_time=1.0, **SLOW_FIT)
    send(ros, strokes(8))
    os.kill(worker_of(ros, node), signal.SIGKILL)
    status = wait_until_fitted(ros, "s")
    assert status.state == SkillStatus.FAILED
    assert "killed" in status.message
    assert call(ros, srv.EditSkill, "refit_skill", skill="s").success
    worker = worker_of(ros, node)
    assert call(ros, srv.EditDemonstration, "remove_demonstration", skill="s", id="take0").success
    ros.wait_for("the unwanted fit to be given up", lambda: has_ended(worker))
    worker = worker_of(ros, node)
    node.process.kill()
    ros.wait_for("the worker to end", lambda: has_ended(worker))


def test_50_kills_lose_nothing_that_was_reported_stored(ros, learner, store):
    command = [sys.executable, "-m", killer.__name__, "--ros-args"]
    command += ["-p", f"store:={store}", "-p", "settle_time:=60.0"]
    lives = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    assert [bool(line) for line in lives.splitlines()] == [True] * 50

    learner()
    status = wait_until_fitted(ros, "s", PATIENCE)
    stored = {each.id: each for each in stored_demonstrations(store, "s")}
    print(f"{len(lives.split())} reported stored, {len(stored)} found")
    for id in lives.split():
        sent = killer.recording(int(id.removeprefix("take")))
        np.testing.assert_array_equal(stored[id].values, sent.values)
    assert (status.state, status.fitted_demonstrations) == (SkillStatus.READY, len(stored))
    assert not (store / "set_aside").exists()
    assert not list(store.rglob(".unfinished*"))


def test_a_full_disk_is_reported_and_got_over(ros, learner, tmp_path):
    with small_disk(tmp_path / "disk") as disk:
        node = learner(store=disk)
        good = teach(ros, strokes(5))
        ballast = fill(disk)
        (receipt,) = send(ros, [stroke(9)])
        assert (receipt.outcome, receipt.code) == (Receipt.REJECTED, Code.STORE_FAILED)
        assert "No space left" in receipt.message
        assert call(
            ros, srv.EditDemonstration, "remove_demonstration", skill="s", id="take4"
        ).success
        status = wait_until_fitted(ros, "s")
        assert (status.state, status.revision) == (SkillStatus.FAILED, good.revision)
        assert call(ros, srv.FetchSkill, "fetch_skill", skill="s").revision == good.revision

        ballast.unlink()
        status_when(ros, lambda status: status.skills[0].fitted_demonstrations == 4)
        assert teach(ros, [stroke(9)]).fitted_demonstrations == 5
        assert node.stop() == 0


def test_files_damaged_while_it_runs_are_set_aside(ros, learner, store):
    learner()
    teach(ros, strokes(6))
    victims = [min(store.rglob("*.demo")), min(store.rglob("*.skill"))]
    for victim in victims:
        victim.write_bytes(victim.read_bytes()[:-40])
    assert not call(ros, srv.FetchSkill, "fetch_skill", skill="s").success
    status = wait_until_fitted(ros, "s")
    assert (status.state, status.fitted_demonstrations) == (SkillStatus.READY, 5)
    assert all(victim.name in " ".join(status_when(ros).warnings) for victim in victims)
    assert [each.outcome for each in send(ros, strokes(6))].count(Receipt.STORED) == 1


def malformed(rng, seed):
    def text():
        return TEXTS[rng.integers(len(TEXTS))]

    message = demonstration_message("s", stroke(seed, samples=8))
    trajectory, variable = message.trajectory, message.task[rng.integers(2)]
    point = trajectory.points[rng.integers(8)]
    harms = [
        (message, "skill", text()),
        (message, "id", text()),
        (message, "task", message.task * int(rng.integers(40))),
        (message, "poses", [PoseStamped()] * 3),
        (message.header, "frame_id", text()),
        (variable, "name", text()),
        (variable, "value", text()),
        (variable, "kind", int(rng.integers(6))),
        (trajectory, "joint_names", [text() for _ in range(rng.integers(4))]),
        (trajectory, "points", trajectory.points[: rng.integers(3)]),
        (point, "positions", rng.choice(NUMBERS, rng.integers(1, 4)).tolist()),
        (point.time_from_start, "sec", int(rng.choice([-(2**31), 0, 2**31 - 1]))),
        (point.time_from_start, "nanosec", 2**32 - 1),
    ]
    for index in rng.integers(len(harms), size=rng.integers(1, 4)):
        setattr(*harms[index])
    data = serialize_message(message)
    if rng.random() < 0.1:
        return data.replace(b"take", b"\xff\xfe\xfd\xfc") if rng.random() < 0.5 else data[:-64]
    return data


def test_malformed_messages_and_requests_do_no_harm(ros, learner):
    node, rng = learner(), np.random.default_rng(0)
    teach(ros, strokes(4))
    publisher, receipts = connected(ros)
    for seed in range(10, 410):
        publisher.publish(malformed(rng, seed))
    ros.wait_for("every receipt", lambda: len(receipts) == 400, PATIENCE)
    rejected = [each for each in receipts if each.outcome == Receipt.REJECTED]
    assert len(rejected) > 200
    assert all(each.message and "\n" not in each.message for each in rejected)
    assert not {each.code for each in rejected} & {Code.OK, Code.INTERNAL_ERROR}

    services = {
        "fetch_skill": srv.FetchSkill,
        "list_demonstrations": srv.ListDemonstrations,
        "remove_demonstration": srv.EditDemonstration,
        "restore_demonstration": srv.EditDemonstration,
        "refit_skill": srv.EditSkill,
        "revert_skill": srv.EditSkill,
        "suggest_demonstration": srv.SuggestDemonstration,
    }
    for name in [*services] * 25:
        name_, id, category = (TEXTS[n] for n in rng.integers(len(TEXTS), size=3))
        low, high = rng.choice(NUMBERS, 2).tolist()
        span = {"minimum": low, "maximum": high, "categories": [category]}
        ranges = [msg.TaskVariableInfo(name=str(rng.choice(["size", "shape", "z"])), **span)]
        values = {"skill": "s" if rng.random() < 0.6 else name_, "id": id, "ranges": ranges}
        values["count"] = int(rng.choice([0, 2, 2**32 - 1]))
        fields = services[name].Request.get_fields_and_field_types()
        reply = call(ros, services[name], name, **{field: values[field] for field in fields})
        assert reply.success or (reply.message and reply.code != Code.INTERNAL_ERROR)

    status_when(ros, lambda status: all(s.state != s.FITTING for s in status.skills))
    assert teach(ros, strokes(4), skill="afterwards").fitted_demonstrations == 4
    assert node.stop() == 0
