"""The check of a skill's plan for each taught task against that task's takes."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.demonstration import Task
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.skill.fidelity.comparison import OWN_DETAIL, SHARED_DETAIL, doubt, unlikeness
from lfd_gp_ros.skill.fidelity.curves import Curve, gaps
from lfd_gp_ros.skill.fidelity.findings import TASK, Finding, categories, described
from lfd_gp_ros.skill.fidelity.screening import FEWEST
from lfd_gp_ros.skill.fidelity.takes import SKETCH, Key, Survey, Take
from lfd_gp_ros.skill.plan import Plan

_MOST_COMPARED = 8  # takes of a task: a plan that is near none of these is between routes
_ALWAYS_COMPARED = 3  # tasks' whole curves, each of which costs about as much as three plans
_BATCH = 64  # plans that are held at once, and tasks searched for like ones, which bounds the cost
_SAMPLES_PER_SPAN = 3  # of a plan's spline, each of whose spans bends little


class PlanCheck:
    """Compares outlines, which is cheap, and whole curves only where those leave doubt."""

    def __init__(
        self, survey: Survey, tasks: Mapping[Key, Task], takes: Mapping[Key, Sequence[Take]]
    ) -> None:
        self._survey, self._tasks, self._takes = survey, tasks, takes
        kin: dict[tuple[str, ...], list[Key]] = {}
        self._related = {key: kin.setdefault(categories(tasks[key]), []) for key in takes}
        for key, related in self._related.items():
            related.append(key)

    def faults(
        self, keys: Sequence[Key], plan_for: Callable[[Task], Plan]
    ) -> Iterator[tuple[Key, Finding]]:
        """Of these tasks, in order. Those that are not among them are known to be faithful."""
        is_trusted = len(keys) < len(self._takes)
        for first in range(0, len(keys), _BATCH):
            paths = {key: plan_for(self._tasks[key]).path for key in keys[first : first + _BATCH]}
            sketches = np.array([self._values(path, SKETCH) for path in paths.values()])
            doubts = {
                key: self._doubt(key, outline) if is_simple else np.inf
                for key, outline, is_simple in zip(
                    paths, *self._survey.space.outlines(sketches), strict=True
                )
            }
            # Outlines hide fine detail. They are trusted once the most doubtful plans have kept it.
            found: dict[Key, Finding] = {}
            for rank, key in enumerate(sorted(paths, key=doubts.__getitem__, reverse=True)):
                is_trusted = not found and (is_trusted or rank >= _ALWAYS_COMPARED)
                if not (is_trusted and doubts[key] < 1) and (fault := self._fault(key, paths[key])):
                    task = self._tasks[key]
                    text = f"the plan {f'for {described(task)} ' * bool(task)}{fault}"
                    found[key] = Finding(text, TASK, task)
            yield from ((key, found[key]) for key in paths if key in found)

    def _doubt(self, key: Key, outline: Floats) -> float:
        survey, own = self._survey, self._takes[key]
        if not all(survey.summaries[take.key].is_simple for take in own):
            return np.inf
        like = survey.outlines(self._like(key))
        return doubt(outline, survey.outlines(own), like, self._detail(key))

    def _fault(self, key: Key, path: Path) -> str:
        survey, knots = self._survey, np.unique(path.spline.t)
        steps = np.arange(_SAMPLES_PER_SPAN * (len(knots) - 1) + 1) / _SAMPLES_PER_SPAN
        phases = np.interp(steps, np.arange(len(knots)), knots)
        plan = Curve(phases * path.duration, survey.space.embed(self._values(path, phases)), 0.0)
        own, like = ([*map(survey.curve, some)] for some in (self._typical(key), self._like(key)))
        return unlikeness(survey.space, plan, own, like, self._detail(key))

    def _detail(self, key: Key) -> float:
        return OWN_DETAIL if len(self._related[key]) == 1 else SHARED_DETAIL

    def _typical(self, key: Key) -> Sequence[Take]:
        """Some of a task's takes, from the most typical to the least."""
        takes = self._takes[key]
        if len(takes) < FEWEST:
            return takes
        outlines = self._survey.outlines(takes)
        order = np.square(outlines - outlines.mean(axis=0)).sum(axis=(1, 2)).argsort(kind="stable")
        picks = np.linspace(0, len(takes) - 1, min(len(takes), _MOST_COMPARED))
        return [takes[index] for index in order[picks.round().astype(np.intp)]]

    def _like(self, key: Key) -> list[Take]:
        """The nearest takes of related tasks, as many as a task lacks of a majority."""
        own, related = self._takes[key], self._related[key]
        if len(own) >= FEWEST or len(related) < 2:
            return []
        some = related[:: 1 + len(related) // _BATCH]
        others = [self._takes[each][0] for each in some if each != key]
        away = gaps(self._survey.outlines(others) - self._survey.outlines(own[:1]))
        return [others[index] for index in away.argsort(kind="stable")[: FEWEST - len(own)]]

    def _values(self, path: Path, phases: Floats) -> Floats:
        names = self._survey.space.coordinates.names
        return path.spline(phases)[:, [path.names.index(name) for name in names]]
