"""Options, warm starts and saved state."""

import copy
import json

import numpy as np
import pytest

from lfd_gp_ros.errors import FormatError, InputError
from lfd_gp_ros.gp import CHOICES
from lfd_gp_ros.motion.alignment import METHODS
from lfd_gp_ros.skill import Skill, ViaPoint
from lfd_gp_ros.skill.evaluation.metrics import path_error
from test.skill.motions import PROGRESS, arc, pours, shown, sized, wave

TASK = {"shape": "wave", "size": 3}
EVERY_CHOICE = [
    {name: choice}
    for name, choices in (CHOICES | {"alignment": METHODS}).items()
    for choice in choices
    if choice != "sum"
]


@pytest.mark.parametrize("option", [*EVERY_CHOICE, {"category_groups": ["shape=arc"]}], ids=str)
def test_every_option_learns_a_new_size(option):
    skill = Skill.fit(sized(sizes=(1, 2, 4, 5), count=2), phases=20, **option)
    assert path_error(skill.generate(TASK).positions, wave(PROGRESS, 3)) < 0.15


@pytest.mark.parametrize(
    ("option", "words"),
    [({"kernal": "x"}, "did you mean 'kernel'"), ({"noise": "x"}, "valid"), ({"phases": 2}, "6")],
)
def test_a_wrong_option_is_named(option, words):
    with pytest.raises(InputError, match=words):
        Skill.fit(shown(arc), **option)


@pytest.mark.parametrize(
    ("task", "words"),
    [
        ({"shape": "arc"}, "no value for task variable 'size'"),
        (TASK | {"sise": 1}, "did you mean 'size'"),
        (TASK | {"shape": "ark"}, "valid: arc, wave"),
        (TASK | {"size": "big"}, "not a number"),
        (TASK | {"size": np.nan}, "finite"),
    ],
)
def test_a_wrong_task_is_named(task, words):
    with pytest.raises(InputError, match=words):
        Skill.fit(sized(count=1)).generate(task)


def test_a_warm_start_keeps_hyperparameters_and_agrees_with_a_cold_fit():
    taught = sized(count=8)
    before = Skill.fit(taught[:-1])
    warm, cold = Skill.fit(taught, warm_start=before), Skill.fit(taught)
    assert warm.model.hyperparameters == before.model.hyperparameters
    assert warm.counts == cold.counts
    assert path_error(warm.generate(TASK).positions, cold.generate(TASK).positions) < 1e-3
    np.testing.assert_allclose(warm.generate(TASK).std.mean(), cold.generate(TASK).std.mean(), 0.05)


def test_a_loaded_skill_is_a_warm_start_unless_it_was_taught_what_is_gone():
    taught = sized(count=8)
    loaded = Skill.from_state(*Skill.fit(taught[:-1]).state())
    warm, cold = Skill.fit(taught, warm_start=loaded), Skill.fit(taught)
    assert warm.model.hyperparameters == loaded.model.hyperparameters
    assert path_error(warm.generate(TASK).positions, cold.generate(TASK).positions) < 1e-3
    warm, cold = Skill.fit(taught[:-2], warm_start=loaded), Skill.fit(taught[:-2])
    assert warm.model.hyperparameters == cold.model.hyperparameters


def test_a_warm_start_forgets_a_removed_demonstration():
    taught, wrong = shown(arc, 30), shown(lambda progress: -arc(progress), 1)
    warm, cold = Skill.fit(taught, warm_start=Skill.fit(taught + wrong)), Skill.fit(taught)
    np.testing.assert_array_equal(warm.generate().positions, cold.generate().positions)


@pytest.mark.parametrize("earlier", [pours(), sized(count=1), sized(count=4, seed=1)])
def test_an_unrelated_warm_start_changes_nothing(earlier):
    warm, cold = Skill.fit(sized(), warm_start=Skill.fit(earlier)), Skill.fit(sized())
    np.testing.assert_array_equal(warm.generate(TASK).positions, cold.generate(TASK).positions)


@pytest.mark.parametrize(
    ("taught", "task"),
    [(sized(), TASK), (pours(), {}), (shown(arc, 1), {}), (sized(count=1), TASK)],
)
def test_state_gives_the_same_skill_back(taught, task):
    skill = Skill.fit(taught)
    document, arrays = skill.state()
    loaded = Skill.from_state(json.loads(json.dumps(document)), arrays)
    vias = [ViaPoint(0.5, {skill.names[0]: 0.4})]
    one, other = (each.generate(task, via_points=vias) for each in (skill, loaded))
    np.testing.assert_allclose(other.positions, one.positions, atol=1e-12)
    np.testing.assert_allclose(other.std, one.std, atol=1e-9)
    assert (loaded.variables, loaded.options) == (skill.variables, skill.options)


def damaged(document, arrays):
    for name, array in arrays.items():
        yield document, {key: value for key, value in arrays.items() if key != name}
        for wrong in (
            array[:-1],
            array[..., None],
            -array,
            array * np.nan,
            array * 1e300,
            0 * array,
        ):
            yield document, arrays | {name: wrong}
    for section in (None, "model", "coordinates", "options"):
        for key in document[section] if section else document:
            for wrong in (None, "x", -1, [], {}, [None]):
                copied = copy.deepcopy(document)
                (copied[section] if section else copied)[key] = wrong
                yield copied, arrays


def test_damaged_state_is_refused_or_still_makes_finite_motions():
    refused = 0
    for state in damaged(*Skill.fit(sized(count=2)).state()):
        try:
            skill = Skill.from_state(*state)
        except FormatError:
            refused += 1
            continue
        motion = skill.generate(skill.conditions[-1], via_points=[ViaPoint(0.5, {"a": 1.0})])
        assert np.isfinite([motion.positions, motion.std]).all()
    assert refused > 100


def test_demonstrations_are_aligned_to_the_plan_for_their_task():
    new = sized(sizes=[3], count=4, seed=1)
    skill = Skill.fit(sized())
    phases, values = skill.align(new)
    assert values.shape == (len(new), len(phases), 2)
    for each, aligned in zip(new, values, strict=True):
        assert np.abs(aligned - skill.plan(each.task).path.spline(phases)).max() < 0.1


def test_categories_with_like_motions_are_similar():
    shapes = {"arc": arc, "bow": lambda progress: arc(progress, 1.1), "wave": wave}
    skill = Skill.fit(e for name, shape in shapes.items() for e in shown(shape, task={"k": name}))
    similarity = skill.category_similarity("k")
    assert similarity[0, 1] > similarity[0, 2] + 0.2


def test_path_error_ignores_timing_and_measures_distance():
    assert path_error(arc(PROGRESS), arc(PROGRESS**2)) < 1e-3
    assert path_error(arc(PROGRESS), arc(PROGRESS) + np.array([3, 4])) == pytest.approx(5)
