import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

from lfd_gp_ros import msg, srv
from lfd_gp_ros.formats.store import stored_demonstrations, stored_fit
from lfd_gp_ros.formats.store.skill_file import skill_from_bytes
from lfd_gp_ros.msg import Code, Receipt, SkillStatus
from lfd_gp_ros.nodes.client import NoAnswerError
from lfd_gp_ros.nodes.conversion import demonstration_message
from lfd_gp_ros.nodes.replay import replay, wait_until_fitted
from lfd_gp_ros.skill import Skill
from test.nodes.learner.teaching import PATIENCE, TASK, call, connected, send, status_when, teach
from test.strokes import stroke, strokes


def edit(ros, verb, id):
    return call(ros, srv.EditDemonstration, f"{verb}_demonstration", skill="s", id=id)


def test_skills_are_fitted_once_a_burst_as_the_library_fits_them(ros, learner):
    options = {"fit.kernel": "squared_exponential", "fit.output_groups": ["position=a,b"]}
    node = learner(settle_time=3.0, **options)
    shuffled = [stroke(8, names=("b", "a"), values=stroke(8).values[:, ::-1]), *strokes(8)]
    items = [("s", each) for each in shuffled] + [("", each) for each in strokes(3, task={})]
    reported = []
    receipts = replay(ros, items, report=reported.append)
    assert [each.id for each in receipts] == [each.id for _, each in items]
    assert reported == receipts

    status = wait_until_fitted(ros, "s")
    assert (status.state, status.demonstrations, status.conditions) == (SkillStatus.READY, 9, 4)
    assert wait_until_fitted(ros, "default").fitted_demonstrations == 3
    assert node.output().count("is ready") == 2
    reply = call(ros, srv.FetchSkill, "fetch_skill", skill="s")
    assert reply.revision == status.revision
    learnt = skill_from_bytes(bytes(reply.data), "the reply")
    assert learnt.coordinates.positions[0].names == ("a", "b")
    expected = Skill.fit(strokes(9), kernel="squared_exponential").generate(TASK)
    np.testing.assert_allclose(learnt.generate(TASK).positions, expected.positions, atol=1e-4)


def test_duplicates_and_rejections_are_answered_and_shown(ros, learner):
    learner()
    first = teach(ros, strokes(4))
    assert {each.outcome for each in send(ros, strokes(4, id="again"))} == {Receipt.DUPLICATE}
    (misfit,) = send(ros, [stroke(5, names=("a", "c"))])
    assert (misfit.outcome, misfit.code) == (Receipt.REJECTED, Code.UNKNOWN_JOINT)
    assert "has a, b" in misfit.message
    (stray,) = send(ros, [stroke(5)], skill=" ")

    status = status_when(ros, lambda status: status.rejections)
    (skill,) = status.skills
    assert (status.rejections, skill.rejections) == ([stray], [misfit])
    assert (skill.demonstrations, skill.duplicates, skill.rejected) == (4, 4, 1)
    assert (skill.state, skill.revision) == (SkillStatus.READY, first.revision)


def test_an_automatic_kind_is_as_configured_or_known(ros, learner, store):
    learner(task_variables=["size:integer"])
    publisher, receipts = connected(ros)
    for seed, (shape, size) in enumerate([("arc", "2"), ("007", "4.0"), ("arc", "2.5")]):
        message = demonstration_message("s", stroke(seed))
        task = {"shape": shape, "size": size, "height": "1"}
        message.task = [msg.TaskVariable(name=name, value=task[name]) for name in task]
        publisher.publish(message)
    ros.wait_for("the receipts", lambda: len(receipts) == 3)
    assert "not a whole number" in receipts[2].message
    tasks = [repr(sorted(each.task.items())) for each in stored_demonstrations(store, "s")]
    assert tasks[1:] == ["[('height', 1.0), ('shape', '007'), ('size', 4)]"]


def test_removing_restoring_and_reverting(ros, learner):
    node = learner()
    teach(ros, strokes(1))  # several would be fitted twice if they came more than settle_time apart
    assert "no previous fit" in call(ros, srv.EditSkill, "revert_skill", skill="s").message
    whole = teach(ros, strokes(5, first=1))
    assert "take5" in edit(ros, "remove", "take55").message
    assert edit(ros, "remove", "take5").success
    assert wait_until_fitted(ros, "s").fitted_demonstrations == 5
    listed = call(ros, srv.ListDemonstrations, "list_demonstrations", skill="s").demonstrations
    assert [(each.id, each.removed) for each in listed] == [(f"take{n}", n == 5) for n in range(6)]
    assert (listed[0].samples, listed[0].duration) == (30, 2.0)
    assert "restore_demonstration" in send(ros, strokes(1, first=5))[0].message

    assert call(ros, srv.EditSkill, "revert_skill", skill="s").success
    assert wait_until_fitted(ros, "s").revision == whole.revision
    assert node.stop() == 0
    learner()
    status = wait_until_fitted(ros, "s")
    assert (status.revision, status.demonstrations) == (whole.revision, 5)

    assert call(ros, srv.EditSkill, "refit_skill", skill="s").success
    assert wait_until_fitted(ros, "s").fitted_demonstrations == 5
    assert edit(ros, "restore", "take5").success
    assert wait_until_fitted(ros, "s").fitted_demonstrations == 6


def test_new_options_refit_and_a_failure_leaves_the_last_fit(ros, learner, store):
    node = learner()
    good = teach(ros, strokes(8))
    node.stop()
    learner(**{"fit.solver": "dense", "fit.phases": 2000})
    diagnostics = ros.listen(DiagnosticArray, "/diagnostics", 10)
    status = wait_until_fitted(ros, "s")
    assert (status.state, status.revision) == (SkillStatus.FAILED, good.revision)
    assert "dense" in status.message
    assert call(ros, srv.FetchSkill, "fetch_skill", skill="s").revision == good.revision
    assert stored_fit(store, "s").options.solver == "auto"

    def error():
        return [m.status[0] for m in diagnostics if m.status[0].level == DiagnosticStatus.ERROR]

    assert status.message in ros.wait_for("an error in the diagnostics", error)[0].message


def test_it_warns_and_advises_while_simulated_time_stands_still(ros, learner):
    learner(use_sim_time=True)
    mislabelled = stroke(99, shape="wave", task={"shape": "arc", "size": 2})
    assert "take99" in teach(ros, [*strokes(24), mislabelled]).warnings[0]
    assert edit(ros, "remove", "take99").success
    assert not wait_until_fitted(ros, "s").warnings

    def suggest(*ranges, **fields):
        service = (srv.SuggestDemonstration, "suggest_demonstration")
        return call(ros, *service, skill="s", ranges=ranges, **fields)

    reply = suggest(msg.TaskVariableInfo(name="size", minimum=6.0, maximum=9.0), count=2)
    sizes = [int(v.value) for each in reply.suggestions for v in each.task if v.name == "size"]
    assert len(sizes) == 2
    assert min(sizes) >= 6
    assert len(suggest().suggestions) == 1
    assert suggest(msg.TaskVariableInfo(name="sise")).code == Code.UNKNOWN_VARIABLE


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"fit.kernel": "rbf"}, "fit.kernel must be one of"),
        ({"task_variables": ["size:int"]}, "task_variables has 'size:int'"),
        ({"store": f"{__file__}/store"}, "cannot write to"),
    ],
)
def test_a_bad_parameter_ends_it_with_the_reason(learner, parameters, reason):
    node = learner(**parameters)
    assert node.process.wait(120) == 2
    assert reason in node.output()


def test_replay_outlasts_a_restart_of_the_learner(ros, learner, store):
    node = learner()

    def items():
        yield from (("s", each) for each in strokes(4))
        node.stop()
        yield from (("s", each) for each in strokes(4, first=4))
        learner()

    receipts = replay(ros, items(), timeout=PATIENCE)
    assert [each.id for each in receipts] == [each.id for each in strokes(8)]
    assert len(stored_demonstrations(store, "s")) == 8


def test_replay_says_when_there_is_no_learner(ros):
    with pytest.raises(NoAnswerError, match="a learner on /demonstrations"):
        replay(ros, [("s", stroke(0))], timeout=0.2)
