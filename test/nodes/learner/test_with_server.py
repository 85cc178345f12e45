import csv
from array import array
from itertools import combinations, groupby

import numpy as np
import pytest

from lfd_gp_ros import srv
from lfd_gp_ros.formats import save_skill
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.msg import Code, LearnerStatus, SkillStatus
from lfd_gp_ros.nodes.client import NoAnswerError
from lfd_gp_ros.nodes.qos import LATCHED
from lfd_gp_ros.nodes.replay import wait_until_fitted
from lfd_gp_ros.skill import Skill
from lfd_gp_ros.skill.evaluation.metrics import path_error
from test.disks import fill, small_disk
from test.nodes.learner.teaching import SLOW_FIT, call, generate, send, served, teach, worker_of
from test.real_data import real_recording
from test.strokes import strokes


def test_server_first_and_then_without_the_learner(ros, start, learner, tmp_path):
    own = {"store": tmp_path / "server"}
    server = start("policy_server", own)
    assert generate(ros).code == Code.UNKNOWN_SKILL
    node = learner()
    assert teach(ros, strokes(8)).revision == served(ros, 8).revision
    before = generate(ros)
    assert before.success
    assert (node.stop(), server.stop()) == (0, 0)

    start("policy_server", own)
    assert generate(ros).trajectory.points == before.trajectory.points
    learner()
    assert teach(ros, strokes(1, first=8)).revision == served(ros, 9).revision
    assert call(ros, srv.EditSkill, "revert_skill", skill="s").success
    served(ros, 8)


def test_learner_first_in_one_folder_and_serving_through_a_refit(ros, start, learner, store):
    node = learner()
    first = teach(ros, strokes(8))
    node.stop()
    start("policy_server", {"store": store})
    assert call(ros, srv.DescribeSkill, "describe_skill", skill="s").revision == first.revision
    worker_of(ros, learner(**SLOW_FIT))
    assert generate(ros).success
    send(ros, strokes(8), skill="t")
    ros.wait_for("the reason", lambda: "still being fitted" in generate(ros, skill="t").message)


def test_a_skill_with_every_demonstration_removed_is_withdrawn(ros, start, learner, tmp_path):
    learner()
    teach(ros, strokes(1))
    start("policy_server", {"store": tmp_path / "server"})
    served(ros, 1)
    request = {"skill": "s", "id": "take0"}
    assert call(ros, srv.EditDemonstration, "remove_demonstration", **request).success
    assert wait_until_fitted(ros, "s").state == SkillStatus.EMPTY
    assert "has no demonstrations" in served(ros, 0).message
    ros.wait_for("the copy to go", lambda: not list((tmp_path / "server").rglob("*.skill")))
    assert call(ros, srv.EditDemonstration, "restore_demonstration", **request).success
    served(ros, 1)


def test_a_status_from_a_bag_costs_one_fetch_and_changes_nothing(ros, start, tmp_path):
    save_skill(Skill.fit(strokes(1)), tmp_path / "fit")
    asked = []

    def fetch(request, response):
        asked.append(request.skill)
        response.success, response.revision = True, "current"
        response.data = array("B", (tmp_path / "fit").read_bytes())
        return response

    ros.node.create_service(srv.FetchSkill, "fetch_skill", fetch)
    statuses = ros.node.create_publisher(LearnerStatus, "learner_status", LATCHED)

    def announce(revision, state=SkillStatus.READY):
        count = len(asked)
        skill = SkillStatus(name="s", revision=revision, state=state)
        statuses.publish(LearnerStatus(skills=[skill]))
        ros.wait_for("a fetch", lambda: len(asked) > count)

    start("policy_server", {"store": tmp_path / "server"})
    announce("current")
    served(ros, 1)
    (copy,) = (tmp_path / "server").rglob("*.skill")
    written, before = copy.stat().st_mtime_ns, len(asked)
    announce("old")
    announce("", SkillStatus.EMPTY)
    with pytest.raises(NoAnswerError):
        ros.wait_for("a needless fetch", lambda: len(asked) > before + 2, 1.5)
    assert generate(ros, strokes(1)[0].task).success
    assert copy.stat().st_mtime_ns == written


def test_the_server_takes_dropped_files_and_serves_on_a_full_disk(ros, start, learner, tmp_path):
    with small_disk(tmp_path / "disk") as disk:
        (disk / "junk.skill").write_text("junk")
        server = start("policy_server", {"store": disk})
        assert call(ros, srv.ListSkills, "list_skills").skills == []
        save_skill(Skill.fit(strokes(4)), disk / "dropped.skill")
        served(ros, 4, skill="dropped")
        fill(disk)
        learner()
        teach(ros, strokes(5))
        served(ros, 5)
        ros.wait_for("a warning", lambda: "No space left" in server.output())
        assert "junk.skill is damaged" in server.output()


def replicates(name):
    """The recording's demonstrations, by their label."""
    with real_recording(name).open() as file:
        (_, variable, _, *names), *rows = csv.reader(file)
    found = {}
    for (_, label), own in groupby(rows, key=lambda row: row[:2]):
        table = np.array([row[2:] for row in own], dtype=float)
        demonstration = Demonstration(table[:, 0], table[:, 1:], names, {variable: label})
        found.setdefault(label, []).append(demonstration)
    return found


def positions(reply):
    assert reply.success, reply.message
    if reply.pose_trajectory.points:
        places = [point.transforms[0].translation for point in reply.pose_trajectory.points]
        return [(place.x, place.y, place.z) for place in places]
    return [point.positions for point in reply.trajectory.points]


@pytest.mark.parametrize("name", ["letters2d.csv", "robotasks9.csv"])
def test_real_motions_come_back_nearer_than_people_repeat_them(ros, start, learner, store, name):
    by_label = replicates(name)
    learner(settle_time=2.0)
    start("policy_server", {"store": store})
    status = teach(ros, [each for own in by_label.values() for each in own[::2]])
    served(ros, status.demonstrations)
    ratios = []
    for own in by_label.values():
        path = positions(generate(ros, own[0].task))
        held_out = [each.values[:, :3] for each in own[1::2]]
        error = np.mean([path_error(path, each) for each in held_out])
        ratios.append(error / np.mean([path_error(*pair) for pair in combinations(held_out, 2)]))
    print(f"{name}: ratio {np.mean(ratios):.3f}, fitted in {status.fit_seconds:.1f} s")
    assert np.mean(ratios) <= 0.9
