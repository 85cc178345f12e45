"""A skill's task variables: found from its demonstrations, and matched to a request."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import (
    InputError,
    MissingVariableError,
    UnknownCategoryError,
    UnknownVariableError,
    listed,
    quoted,
    unknown_name,
)
from lfd_gp_ros.motion.demonstration import Task, TaskValue, check_task
from lfd_gp_ros.motion.pose import Angle
from lfd_gp_ros.skill.task.variables import Kind, TaskVariable, kind_of, parse_task_value

_ALL_ROUND = math.radians(91)  # four angles at right angles, or more, teach the whole circle


def infer_variables(tasks: Sequence[Task]) -> tuple[TaskVariable, ...]:
    """The variables of all the tasks, by name.

    Integers among reals are real. Numbers among angles are angles, and among text categories.
    """
    names = sorted({name for task in tasks for name in task})
    for index, task in enumerate(tasks):
        if len(task) != len(names):
            raise MissingVariableError(
                f"demonstration {index} has no value for {listed(sorted(set(names) - set(task)))};"
                f" each needs all of: {listed(names)}"
            )
    return tuple(_variable(name, [task[name] for task in tasks]) for name in names)


def coerce_task(
    variables: Sequence[TaskVariable], task: Task, *, new_categories: bool = False
) -> dict[str, TaskValue]:
    """The task with each value of its variable's kind: 3, 3.0 and "3" all suit any kind."""
    if not isinstance(task, Mapping):
        raise InputError(f"a task maps variables' names to values, unlike {quoted(task)}")
    task = check_task(task)
    names = [variable.name for variable in variables]
    for name in task:
        if name not in names:
            raise UnknownVariableError(unknown_name("task variable", name, names))
    if missing := [variable for variable in variables if variable.name not in task]:
        raise MissingVariableError(f"no value for {'; '.join(map(_described, missing))}")
    return {
        variable.name: _coerced(variable, task[variable.name], new_categories)
        for variable in variables
    }


def encode_tasks(variables: Sequence[TaskVariable], tasks: Sequence[Task]) -> Floats:
    """(N, V): the tasks as numbers, a category as its index."""
    conditions = np.empty((len(tasks), len(variables)))
    for column, variable in enumerate(variables):
        values: list[Any] = [task[variable.name] for task in tasks]
        if variable.kind is Kind.CATEGORICAL:
            levels = {category: level for level, category in enumerate(variable.categories)}
            values = [levels[_label(value)] for value in values]
        conditions[:, column] = values
    return conditions + 0.0  # no negative zero


def decode_task(variables: Sequence[TaskVariable], condition: Floats) -> dict[str, TaskValue]:
    """The task that a (V,) condition stands for."""
    return {
        variable.name: _decoded(variable, number)
        for variable, number in zip(variables, condition.tolist(), strict=True)
    }


def is_categorical(variables: Sequence[TaskVariable]) -> np.ndarray:
    """(V,) booleans."""
    return np.array([variable.kind is Kind.CATEGORICAL for variable in variables], dtype=bool)


def categorical_column(variables: Sequence[TaskVariable], name: str) -> int:
    """Where the categorical variable of this name is among the variables."""
    columns = {v.name: column for column, v in enumerate(variables) if v.kind is Kind.CATEGORICAL}
    if name not in columns:
        raise UnknownVariableError(unknown_name("categorical task variable", str(name), columns))
    return columns[name]


def _variable(name: str, values: Sequence[TaskValue]) -> TaskVariable:
    kinds = set(map(kind_of, values))
    if Kind.POSE in kinds:
        if len(kinds) > 1:
            raise InputError(f"task variable {quoted(name)} is a pose in only some demonstrations")
        return TaskVariable(name, Kind.POSE)
    if Kind.CATEGORICAL in kinds:
        categories = sorted(set(map(_label, values)), key=_natural_order)
        return TaskVariable(name, Kind.CATEGORICAL, tuple(categories))
    numbers = np.array(values, dtype=float)
    if Kind.ANGLE in kinds:
        return TaskVariable(name, Kind.ANGLE, (), *_shortest_arc(numbers))
    kind = Kind.REAL if Kind.REAL in kinds else Kind.INTEGER
    return TaskVariable(name, kind, (), float(numbers.min()), float(numbers.max()))


def _shortest_arc(angles: Floats) -> tuple[float, float]:
    """Its ends: all of the circle, but for the widest gap between two angles if that is wide."""
    around = np.unique([Angle(angle) for angle in angles])
    gaps = np.diff(around, prepend=around[-1] - math.tau)
    if gaps.max() < _ALL_ROUND:
        return float(around[0]), float(around[0] + math.tau)
    first = int(np.round(gaps, 9).argmax())
    return float(around[first]), float(around[first - 1] + math.tau * (first > 0))


def _natural_order(label: str) -> tuple[list[str], str]:
    """A sort key that puts 2 before 10."""
    parts = re.split(r"(\d+)", label)
    return [part.zfill(20) if part.isdigit() else part for part in parts], label


def _label(value: TaskValue) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def _coerced(variable: TaskVariable, value: TaskValue, new_categories: bool) -> TaskValue:
    if variable.kind is kind_of(value) is not Kind.CATEGORICAL:
        return value
    if variable.kind is not Kind.CATEGORICAL:
        return parse_task_value(variable.name, str(value), variable.kind)
    for label in (str(value), _label(value)):
        if label in variable.categories:
            return label
    if new_categories:
        return _label(value)
    raise UnknownCategoryError(unknown_name(variable.name, str(value), variable.categories))


def _decoded(variable: TaskVariable, number: float) -> TaskValue:
    if variable.kind is Kind.CATEGORICAL:
        return variable.categories[int(number)]
    return int(number) if variable.kind is Kind.INTEGER else number


def _described(variable: TaskVariable) -> str:
    what = f"task variable {quoted(variable.name)}"
    if variable.kind is Kind.CATEGORICAL:
        return f"{what} (one of {listed(variable.categories)})"
    if variable.kind is Kind.POSE:
        return f"{what} (a pose)"
    return f"{what} ({variable.kind.value}, taught {variable.minimum:g} to {variable.maximum:g})"
