"""Files of format 1, made from synthetic data. Every release must open them: never remake them."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from lfd_gp_ros.formats import load_skill
from lfd_gp_ros.formats.store import stored_demonstrations, stored_fit, stored_skills
from lfd_gp_ros.formats.store.learner_store import LearnerStore
from lfd_gp_ros.formats.store.server_store import ServerStore
from lfd_gp_ros.formats.store.skill_file import embedded_demonstrations

FIXTURES = Path(__file__).parents[2] / "fixtures" / "format1"


def results(skill, task):
    """What the file determines, which better timing in a later release must not change."""
    plan, phases = skill.plan(task), np.linspace(0, 1, 5)
    return {
        "task": task,
        "duration": skill.duration,
        "positions": plan.path.spline(phases),
        "std": plan.std(phases),
    }


def assert_as_recorded(skill, expected):
    found = results(skill, expected["task"])
    for name in ("duration", "positions", "std"):
        np.testing.assert_allclose(found[name], expected[name], atol=1e-4, err_msg=name)


@pytest.fixture
def expected():
    return json.loads((FIXTURES / "expected.json").read_text())


@pytest.fixture
def store(tmp_path):
    return shutil.copytree(FIXTURES / "store", tmp_path / "store")


def test_the_skill_file(expected):
    skill = load_skill(FIXTURES / "reach.skill")
    assert (skill.is_pose, skill.frame, skill.names[-1]) == (True, "base_link", "gripper")
    assert_as_recorded(skill, expected["reach"])
    embedded = embedded_demonstrations(FIXTURES / "reach.skill")
    assert [each.id for each in embedded] == [f"reach{n}" for n in range(9)]
    assert embedded[4].task == {"height": 0.2, "side": "right"}
    assert embedded[4].values[-1, 2] == pytest.approx(0.2)


def test_browsing_the_store(store, expected):
    assert stored_skills(store) == ["strokes"]
    assert [each.id for each in stored_demonstrations(store, "strokes")] == [
        f"take{n}" for n in range(6)
    ]
    assert_as_recorded(stored_fit(store, "strokes"), expected["strokes"])


def test_a_learner_goes_on_with_the_store(store, expected):
    with closing(LearnerStore(store)) as opened:
        demonstration_set = opened.demonstration_set("strokes")
        assert not opened.warnings()
        assert demonstration_set.fits.index.current.revision == expected["revision"]
        assert not any(
            demonstration_set.add(each)[1] for each in stored_demonstrations(store, "strokes")
        )
        assert demonstration_set.set_removed("take6", False)
        demonstration_set.fits.revert("")
    assert sum(stored_fit(store, "strokes").counts) == 7


def test_a_server_serves_its_copy(store, expected):
    shutil.rmtree(store / "skills")
    skill, revision = ServerStore(store).learnt()["strokes"]
    assert revision == expected["revision"]
    assert_as_recorded(skill, expected["strokes"])
