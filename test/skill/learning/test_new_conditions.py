"""Generalising from few conditions, and from variables that never repeat."""

import numpy as np
import pytest

from lfd_gp_ros.skill import Skill
from lfd_gp_ros.skill.evaluation.metrics import path_error
from test.skill.motions import PROGRESS, arc, shown


def reach(task):
    goal = [task["x"], task["y"]]
    return lambda progress: arc(progress) + np.outer(progress, goal)


def swing(task):
    angle = 1 + 8 * task["x"]
    return lambda progress: np.column_stack([np.cos(angle * progress), np.sin(angle * progress)])


def once_each(family, tasks):
    return [shown(family(task), 1, task, seed=seed)[0] for seed, task in enumerate(tasks)]


def random_tasks(count, seed, names="xy"):
    places = np.random.default_rng(seed).uniform(0, 0.5, (count, len(names)))
    return [dict(zip(names, place, strict=True)) for place in places]


def error(skill, family, tasks):
    return np.mean([path_error(skill.generate(t).positions, family(t)(PROGRESS)) for t in tasks])


@pytest.mark.parametrize(("count", "names"), [(5, "xy"), (8, "xy"), (7, "xyuvw")])
def test_a_linear_dependence_is_found_from_few_demonstrations(count, names):
    skills = [Skill.fit(once_each(reach, random_tasks(count, seed, names))) for seed in range(4)]
    errors = [error(skill, reach, random_tasks(5, 99, names)) for skill in skills]
    assert np.mean(errors) < 0.025  # ignoring the variables gives 0.1


def test_a_curved_dependence_is_found_from_twenty():
    skill = Skill.fit(once_each(swing, random_tasks(20, 0)))
    assert error(skill, swing, random_tasks(5, 99)) < 0.025


def test_three_conditions_that_lie_on_no_line_are_each_reproduced():
    tasks = [{"x": 0.0, "y": 0.0}, {"x": 0.3, "y": 0.0}, {"x": 0.6, "y": 0.0}]
    assert error(Skill.fit(once_each(swing, tasks)), swing, tasks) < 0.025


def test_parting_variables_that_were_only_changed_together_gives_a_warning():
    places = np.linspace(0.3, 0.6, 5)[:, None] + np.random.default_rng(0).normal(0, 1e-3, (5, 2))
    tasks = [{"x": x, "y": y, "z": z % 2} for z, (x, y) in enumerate(places)]
    skill = Skill.fit(once_each(reach, tasks))
    (warning,) = skill.generate({"x": 0.31, "y": 0.59, "z": 0}).warnings
    assert "variables x, y were only changed together" in warning
    for task in (*tasks, {"x": 0.4, "y": 0.41, "z": 1}):
        assert not skill.generate(task).warnings


def test_variables_that_were_changed_apart_may_be_combined_freely():
    tasks = [{"x": 0.0, "y": 0.0}, {"x": 0.5, "y": 0.0}, {"x": 0.0, "y": 0.5}]
    assert not Skill.fit(once_each(reach, tasks)).generate({"x": 0.5, "y": 0.5}).warnings
