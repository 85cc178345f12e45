"""Files of format 2, made from synthetic data. Every release must open them: never remake them."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from lfd_gp_ros.formats import load_skill
from lfd_gp_ros.formats.store import stored_demonstrations, stored_fit
from lfd_gp_ros.formats.store.learner_store import LearnerStore
from lfd_gp_ros.formats.store.server_store import ServerStore
from lfd_gp_ros.formats.store.skill_file import embedded_demonstrations
from lfd_gp_ros.motion import Angle, Pose
from lfd_gp_ros.motion.demonstration import task_from_json
from test.formats.store.test_format1 import assert_as_recorded

FIXTURES = Path(__file__).parents[2] / "fixtures" / "format2"
EXPECTED = json.loads((FIXTURES / "expected.json").read_text())


def expected(name):
    return EXPECTED[name] | {"task": task_from_json(EXPECTED[name]["task"])}


@pytest.fixture
def store(tmp_path):
    return shutil.copytree(FIXTURES / "store", tmp_path / "store")


def test_a_skill_file_with_an_angle_and_a_posture():
    skill = load_skill(FIXTURES / "swing.skill")
    assert_as_recorded(skill, expected("swing"))
    assert skill.plan({"turn": 3.0}).path.posture.tip_link == "panda_hand_tcp"
    embedded = embedded_demonstrations(FIXTURES / "swing.skill")
    assert [each.id for each in embedded] == ["swing0", "swing1", "swing2"]
    assert all(isinstance(each.task["turn"], Angle) and each.posture for each in embedded)


def test_a_learner_goes_on_with_a_store_of_objects_and_a_gripper(store):
    assert_as_recorded(stored_fit(store, "pick"), expected("pick"))
    takes = stored_demonstrations(store, "pick")
    assert [each.id for each in takes] == ["take0", "take1", "take2"]
    assert all(isinstance(each.task["cup"], Pose) for each in takes)
    with closing(LearnerStore(store)) as opened:
        demonstration_set = opened.demonstration_set("pick")
        assert not opened.warnings()
        assert demonstration_set.fits.index.current.revision == EXPECTED["revision"]
        assert not any(demonstration_set.add(each)[1] for each in takes)
        assert demonstration_set.set_removed("take3", False)


def test_a_server_serves_its_copy(store):
    shutil.rmtree(store / "skills")
    skill, revision = ServerStore(store).learnt()["pick"]
    assert revision == EXPECTED["revision"]
    assert_as_recorded(skill, expected("pick"))
    assert len(skill.plan(expected("pick")["task"]).grips) == 2
