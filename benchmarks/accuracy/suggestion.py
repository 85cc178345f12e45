"""How many demonstrations it takes to reach an error: as suggested, at random, or on a grid.

Each seed draws a synthetic task, whose motion depends smoothly on its variables, and a teacher who
strays smoothly from it. Suggestion and chance start from the same few random demonstrations.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.report import Row
from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.demonstration import Task
from lfd_gp_ros.skill import Kind, Skill, TaskVariable, suggest

SEEDS = range(20)
GOAL = 0.15  # of the task variables' own effect, as a root mean square error
FIRST, MOST = 3, 80  # demonstrations

_TIMES = np.linspace(0, 1, 16)
_WAVES = np.cos(np.pi * np.outer(_TIMES, np.arange(3)))
_STRAY = 0.05  # of the effect
_FEATURES = 30


def _real(name: str) -> TaskVariable:
    return TaskVariable(name, Kind.REAL, (), 0.0, 1.0)


@dataclass(frozen=True)
class Family:
    """Tasks with these variables, whose effect changes over about `length` of a range."""

    name: str
    variables: tuple[TaskVariable, ...]
    length: float


FAMILIES = (
    Family("two real variables", (_real("u"), _real("v")), 0.4),
    Family(
        "three categories and a real variable",
        (TaskVariable("tool", Kind.CATEGORICAL, ("a", "b", "c")), _real("u")),
        0.3,
    ),
)


class Teacher:
    """One random task of a family, and someone who demonstrates it."""

    def __init__(self, family: Family, seed: int) -> None:
        self.variables, self._rng = family.variables, np.random.default_rng(seed)
        self._frequencies = self._rng.normal(0, 1 / family.length, (_FEATURES, len(self.variables)))
        self._shifts = self._rng.uniform(0, 2 * np.pi, _FEATURES)
        self._weights = self._rng.normal(0, np.sqrt(2 / _FEATURES), (3, 2, _FEATURES))
        self._tests = [self.random_task() for _ in range(200)]
        self._truths = np.array([self._motion(task) for task in self._tests])

    def random_task(self) -> Task:
        """Uniform over the ranges."""
        return {
            v.name: str(self._rng.choice(v.categories)) if v.categories else self._rng.uniform()
            for v in self.variables
        }

    def shows(self, task: Task) -> Demonstration:
        """The task's motion, and a stray."""
        stray = _WAVES @ self._rng.normal(0, _STRAY, (3, 2))
        return Demonstration(_TIMES, self._motion(task) + stray, ("x", "y"), task)

    def error(self, skill: Skill) -> float:
        """Of the mean motion over the ranges, as a share of the task variables' effect."""
        if {v.categories for v in skill.variables} != {v.categories for v in self.variables}:
            return np.inf
        means = skill.model.mean([skill.encode_task(task) for task in self._tests])
        return np.sqrt(np.square(means - self._truths).mean() / self._truths.var(axis=0).mean())

    def _motion(self, task: Task) -> Floats:
        place = [
            v.categories.index(task[v.name]) if v.categories else task[v.name]
            for v in self.variables
        ]
        effect = _WAVES @ (self._weights @ np.cos(self._frequencies @ place + self._shifts))
        return 10 * np.column_stack([3 * _TIMES, np.sin(np.pi * _TIMES)]) + effect


def fitted(demonstrations: Sequence[Demonstration]) -> Skill:
    return Skill.fit(demonstrations, alignment="linear", phases=len(_TIMES))


def one_by_one(teacher: Teacher, choose: Callable[[Skill], Task]) -> int:
    """The demonstrations that reach the goal, each chosen after a fit."""
    shown = [teacher.shows(teacher.random_task()) for _ in range(FIRST)]
    while teacher.error(skill := fitted(shown)) > GOAL and len(shown) < MOST:
        shown.append(teacher.shows(choose(skill)))
    return len(shown)


def suggested(teacher: Teacher) -> int:
    return one_by_one(teacher, lambda skill: suggest(skill, 1, teacher.variables)[0].task)


def at_random(teacher: Teacher) -> int:
    return one_by_one(teacher, lambda _: teacher.random_task())


def on_a_grid(teacher: Teacher) -> int:
    """The smallest even grid that reaches the goal, as if its size were known beforehand."""
    for steps in itertools.count(2):
        levels = [v.categories or np.linspace(0, 1, steps).tolist() for v in teacher.variables]
        names = [variable.name for variable in teacher.variables]
        shown = [
            teacher.shows(dict(zip(names, row, strict=True))) for row in itertools.product(*levels)
        ]
        if len(shown) >= MOST or teacher.error(fitted(shown)) <= GOAL:
            break
    return min(len(shown), MOST)


def rows() -> Iterator[Row]:
    for family in FAMILIES:
        ours, random, grid = (
            np.mean([strategy(Teacher(family, seed)) for seed in SEEDS])
            for strategy in (suggested, at_random, on_a_grid)
        )
        yield Row(
            f"Demonstrations to reach an error of {GOAL:.0%}, synthetic, {family.name}",
            f"suggested {ours:.1f}, random {random:.1f} ({1 - ours / random:.0%} fewer),"
            f" smallest even grid {grid:.1f}",
            "30% fewer than random",
            ours <= 0.7 * random,
        )
