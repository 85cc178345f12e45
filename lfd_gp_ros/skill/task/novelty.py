"""How near a request is to the taught conditions."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import listed, quoted
from lfd_gp_ros.skill.task.encoding import decode_task, is_categorical
from lfd_gp_ros.skill.task.variables import Kind, TaskVariable

_LONE_VALUE_SHARE = 0.25  # of the only value taught, which stands in for half a range
_THIN = 0.1  # half ranges: conditions that spread less in a direction did not teach it
_WELL_OFF = 0.25  # half ranges past them, in such directions
_SHARE_TO_NAME = 0.3  # of the largest variable's part in that


class Novelty(NamedTuple):
    """How far a request is from what was taught.

    Attributes:
        score: the distance to the nearest taught condition, in the variable where it is largest.
            A number's unit is half its taught range; another category is 1 away.
        variable: the name of that variable; empty at a taught condition.
        reason: one line that says so.
    """

    score: float
    variable: str = ""
    reason: str = ""


class Neighbours:
    """The taught (C, V) conditions, and distances to them."""

    def __init__(self, variables: Sequence[TaskVariable], conditions: Floats) -> None:
        self.variables, self.conditions = variables, conditions
        self.categorical = is_categorical(variables)
        self.units = np.array([_unit(variable) for variable in variables])
        highest = np.maximum(conditions.max(axis=0), [each.maximum for each in variables])
        self._bounds = conditions.min(axis=0), highest  # an angle's range may close the circle

    def weights(self, condition: Floats) -> Floats:
        """(C,), summing to 1: by inverse distance, among those that share the most categories."""
        gaps = self._gaps(condition)
        mismatches = gaps[:, self.categorical].sum(axis=1)
        squares = np.square(gaps[:, ~self.categorical]).sum(axis=1)
        weights = (mismatches == mismatches.min()) / (squares + 1e-12)
        return weights / weights.sum()

    def distance(self, condition: Floats) -> float:
        """The score of `novelty` alone."""
        return float(self._gaps(condition).max(axis=1, initial=0.0).min())

    def novelty(self, condition: Floats) -> Novelty:
        """The novelty of a (V,) condition."""
        gaps = self._gaps(condition)
        nearest = int(gaps.max(axis=1, initial=0.0).argmin())
        if not gaps[nearest].any():
            return Novelty(0.0)
        beyond = np.abs(condition - np.clip(condition, *self._bounds)) / self.units
        column = int((beyond if beyond.any() else gaps[nearest]).argmax())
        reason = self._reason(column, condition, self.conditions[nearest])
        return Novelty(float(gaps[nearest].max()), self.variables[column].name, reason)

    def outside(self, condition: Floats) -> list[str]:
        """A line for each variable that is outside its taught range, or else for any parted."""
        lowest, highest = self._bounds
        columns = ((condition < lowest) | (condition > highest)).nonzero()[0].tolist()
        return [self._reason(column, condition, condition) for column in columns] or (
            self._parted(condition)
        )

    def _parted(self, condition: Floats) -> list[str]:
        """A line if the condition parts variables that were only changed together."""
        centre, directions, reach = self._untaught
        if not len(directions):
            return []
        along = directions @ ((condition - centre) / self.units)
        if np.linalg.norm(along) <= 2 * reach + _WELL_OFF:
            return []
        parts = np.abs(along @ directions) * ~self.categorical
        columns = np.flatnonzero(parts >= _SHARE_TO_NAME * parts.max()).tolist()
        names = listed(self.variables[column].name for column in columns)
        return [
            f"task variables {names} were only changed together, and this task parts them,"
            " so the motion is a guess"
        ]

    @cached_property
    def _untaught(self) -> tuple[Floats, Floats, float]:
        """The conditions' centre, the (K, V) directions that they hardly spread in, and how far."""
        centre = self.conditions.mean(axis=0)
        varied = ~self.categorical & (self._bounds[0] < self._bounds[1])
        offsets = (self.conditions - centre) / self.units
        axes = np.eye(len(centre))[varied]
        if len(axes) < 2:
            return centre, axes[:0], 0.0
        numbers = offsets[:, varied]
        directions = np.linalg.eigh(numbers.T @ numbers)[1].T @ axes
        directions = directions[np.abs(offsets @ directions.T).max(axis=0) < _THIN]
        return centre, directions, float(np.linalg.norm(offsets @ directions.T, axis=1).max())

    def _gaps(self, condition: Floats) -> Floats:
        with np.errstate(over="ignore"):
            gaps = np.abs(self.conditions - condition) / self.units
        return np.where(self.categorical, gaps > 0, gaps)

    def _reason(self, column: int, condition: Floats, nearest: Floats) -> str:
        variable, value = self.variables[column], condition[column]
        what = f"task variable {quoted(variable.name)}"
        if variable.kind is Kind.CATEGORICAL or variable.minimum <= value <= variable.maximum:
            taught = (f"{k}={v}" for k, v in decode_task(self.variables, nearest).items())
            return f"{what} differs most from the nearest taught condition, {listed(taught)}"
        return (
            f"{what} is {value:g}, outside the taught range"
            f" {variable.minimum:g} to {variable.maximum:g}"
        )


def _unit(variable: TaskVariable) -> float:
    half_range = (variable.maximum - variable.minimum) / 2
    if half_range > 0:
        return half_range
    if variable.kind is Kind.REAL:
        return _LONE_VALUE_SHARE * abs(variable.minimum) or 1.0
    return max(_LONE_VALUE_SHARE * abs(variable.minimum), 1.0)
