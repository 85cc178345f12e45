import pytest

from lfd_gp_ros.cli.main import main
from lfd_gp_ros.formats import write_demonstrations
from lfd_gp_ros.formats.recordings.bags.storage import read_storage
from lfd_gp_ros.formats.store import stored_demonstrations
from test.formats.recordings.recorded import assert_same
from test.strokes import strokes


@pytest.fixture(autouse=True)
def recordings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_demonstrations("bag", strokes(4), skill="wiping")
    write_demonstrations("a.csv", strokes(6))


def test_it_waits_for_the_learner_and_stores_nothing_twice(start, tmp_path, capsys):
    start("learner", {"store": tmp_path / "store", "niceness": 0}, ["-r", "__ns:=/left"])
    assert main(["replay", "bag", "--namespace", "left"]) == 0
    assert main(["replay", "a.csv", "--skill", "wiping", "--namespace", "/left/", "--wait"]) == 0
    assert capsys.readouterr().out.splitlines() == [
        "skill 'wiping': 4 stored, 0 already there, 0 rejected",
        "skill 'wiping': 2 stored, 4 already there, 0 rejected",
        "skill 'wiping' is ready, with 6 demonstrations",
    ]
    assert_same(stored_demonstrations("store", "wiping"), strokes(6))
    assert main(["replay", "bag", "--outputs", "a", "--namespace", "left"]) == 2
    assert "rejected 4 of 4" in capsys.readouterr().err


def test_a_kind_that_a_table_leaves_open_is_the_learners_to_decide(ros, start, tmp_path):
    from lfd_gp_ros import msg
    from lfd_gp_ros.nodes.qos import LOSSLESS
    from lfd_gp_ros.nodes.replay import wait_for_status

    start("learner", {"store": tmp_path / "store", "task_variables": ["size:categorical"]})
    assert main(["replay", "a.csv", "--skill", "replayed"]) == 0
    assert stored_demonstrations("store", "replayed")[0].task == {"shape": "arc", "size": "2"}
    # `ros2 bag play` publishes a bag's bytes as they are.
    assert main(["export", "a.csv", "--skill", "played", "-o", "exported"]) == 0
    (topic,) = read_storage(tmp_path / "exported/exported.db3", lambda *_: True).topics.values()
    player = ros.node.create_publisher(msg.Demonstration, topic.name, 10)
    receipts = ros.listen(msg.Receipt, "receipts", LOSSLESS)

    for number, (_, data) in list(enumerate(topic.records))[2:]:

        def is_stored(data=data, id=f"take{number}"):
            player.publish(data)  # again, should discovery not yet be mutual
            return id in [receipt.id for receipt in receipts]

        ros.wait_for("a receipt", is_stored)
    (gap,) = wait_for_status(ros, "the gap", lambda status: status.warnings, 60)
    assert "2 of 6 replayed demonstrations of played did not arrive (numbers 1, 2)" in gap
    assert main(["replay", "exported"]) == 0
    wait_for_status(ros, "the gap to close", lambda status: not status.warnings, 60)
    played = sorted(stored_demonstrations("store", "played"), key=lambda each: each.id)
    assert_same(played, stored_demonstrations("store", "replayed"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--timeout 0.2", "in vain for a learner"), ("--namespace left-arm", "is not a namespace")],
)
def test_with_no_learner_it_says_so(ros, capsys, flags, message):
    assert main(["replay", "bag", *flags.split()]) == 2
    assert message in capsys.readouterr().err
