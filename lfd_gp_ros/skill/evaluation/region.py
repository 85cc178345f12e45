"""The tasks that a skill will be used for, and conditions spread over them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.capacity import MAX_CONDITIONS, check_size
from lfd_gp_ros.errors import InputError, UnknownVariableError, quoted, unknown_name
from lfd_gp_ros.matern import matern52
from lfd_gp_ros.motion.demonstration import TaskValue
from lfd_gp_ros.motion.outputs.names import check_name
from lfd_gp_ros.skill.task.encoding import decode_task, is_categorical
from lfd_gp_ros.skill.task.space import unwrapped
from lfd_gp_ros.skill.task.variables import Kind, TaskVariable

_POINTS = 320
_REAL_STEPS = 21
_MOST_REPEATS = 200  # taught conditions that are offered again
_LENGTH = 0.35  # of a range, over which an unknown effect is taken to change
_WIDEST = 1e3  # taught ranges, past which the model says nothing but overflows


class Region:
    """A range or a set of categories for every variable. New categories follow the taught ones.

    Attributes:
        has_new_categories: (V,) booleans.
    """

    def __init__(self, taught: Sequence[TaskVariable], ranges: Sequence[TaskVariable]) -> None:
        names, wanted = [variable.name for variable in taught], {}
        for each in ranges:
            if each.name not in names:
                raise UnknownVariableError(unknown_name("task variable", each.name, names))
            if each.name in wanted:
                raise InputError(f"the range of {quoted(each.name)} is given twice")
            wanted[each.name] = each
        self._taught = taught
        self._wanted = [_checked(own, wanted.get(own.name, own)) for own in taught]
        self._variables = [
            replace(own, categories=tuple(dict.fromkeys(own.categories + other.categories)))
            for own, other in zip(taught, self._wanted, strict=True)
        ]
        self._levels = [_levels(*pair) for pair in zip(self._variables, self._wanted, strict=True)]
        self.has_new_categories = np.array(
            [own != known for own, known in zip(self._variables, taught, strict=True)], dtype=bool
        )

    def spread(self) -> Floats:
        """(Q, V): every combination of the variables' steps, or else an even sample of them."""
        if math.prod(map(len, self._levels)) <= 1.5 * _POINTS:
            return np.array(list(itertools.product(*self._levels)))
        rng, count = np.random.default_rng(0), max(_POINTS, *map(len, self._levels))
        return np.column_stack([rng.permutation(np.resize(own, count)) for own in self._levels])

    def choices(self, taught: Floats) -> Floats:
        """More conditions to offer: the `taught` (C, V) inside the region, and its corners."""
        inside = np.ones(len(taught), dtype=bool)
        corners = self.spread()[:: _POINTS // 64]
        for column, (wanted, levels) in enumerate(zip(self._wanted, self._levels, strict=True)):
            values = taught[:, column]
            if wanted.kind is Kind.CATEGORICAL:
                inside &= np.isin(values, levels)
            else:
                inside &= (wanted.minimum <= values) & (values <= wanted.maximum)
                corners[:, column] = np.where(corners[:, column] < levels.mean(), *levels[[0, -1]])
        return np.concatenate([taught[inside][:: inside.sum() // _MOST_REPEATS + 1], corners])

    def task(self, condition: Floats) -> dict[str, TaskValue]:
        """The task that a (V,) condition stands for."""
        return decode_task(self._variables, condition)

    def as_taught(self, conditions: Floats) -> Floats:
        """(Q, V) conditions with a taught category in place of each new one."""
        known = [len(own.categories) - 1 if own.categories else np.inf for own in self._taught]
        return np.minimum(conditions, known)

    def similarity(self, conditions: Floats, columns: np.ndarray | None = None) -> Floats:
        """(Q, Q): how alike conditions are, knowing nothing. They may hold only some `columns`."""
        chosen = np.arange(len(self._taught)) if columns is None else np.flatnonzero(columns)
        categorical = is_categorical(self._taught)
        squares = np.zeros((len(conditions),) * 2)
        for values, column in zip(conditions.T, chosen, strict=True):
            gaps = values[:, None] - values
            if categorical[column]:
                squares += 4.0 * (gaps != 0)
            else:
                squares += np.square(gaps / (_LENGTH * np.ptp(values) or 1.0))
        return matern52(np.sqrt(squares))


def _checked(taught: TaskVariable, wanted: TaskVariable) -> TaskVariable:
    what = f"the range of {quoted(taught.name)}"
    if taught.kind is Kind.CATEGORICAL:
        if not wanted.categories:
            raise InputError(f"{what} must list categories")
        check_size(f"categories in {what}", len(wanted.categories), MAX_CONDITIONS)
        names = (check_name("a category", name).strip() for name in wanted.categories)
        return replace(taught, categories=tuple(dict.fromkeys(names)))
    if wanted.categories:
        raise InputError(f"{what} must be a minimum and a maximum, as it is {taught.kind.value}")
    lowest, highest = finite_array(what, [wanted.minimum, wanted.maximum]).tolist()
    if taught.kind is Kind.INTEGER:
        lowest, highest = float(math.ceil(lowest)), float(math.floor(highest))
    if taught.kind is Kind.ANGLE and wanted != taught:
        # Anticlockwise from one end to the other, on the turn that was taught.
        width = highest - lowest
        width = min(width, math.tau) if width >= 0 else width % math.tau
        lowest = unwrapped(taught, lowest + width / 2) - width / 2
        highest = lowest + width
    if lowest > highest:
        raise InputError(f"{what}, {wanted.minimum:g} to {wanted.maximum:g}, holds no value")
    extent = taught.maximum - taught.minimum or max(abs(taught.minimum), 1e6)
    if max(taught.minimum - lowest, highest - taught.maximum) > _WIDEST * extent:
        raise InputError(
            f"{what} is too far from the taught {taught.minimum:g} to {taught.maximum:g}"
        )
    return replace(taught, minimum=lowest, maximum=highest)


def _levels(variable: TaskVariable, wanted: TaskVariable) -> Floats:
    if variable.kind is Kind.CATEGORICAL:
        return np.flatnonzero(np.isin(variable.categories, wanted.categories)).astype(float)
    steps = np.linspace(wanted.minimum, wanted.maximum, _REAL_STEPS)
    if variable.kind is Kind.INTEGER:
        return np.unique(steps.round())
    if wanted.maximum > wanted.minimum:  # numbers that a person can read out
        decimals = 3 - math.floor(math.log10(wanted.maximum - wanted.minimum))
        steps[1:-1] = [round(step, decimals) for step in steps[1:-1].tolist()]
    return np.unique(steps)
