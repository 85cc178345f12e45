"""A fit's two checks: of the takes before it, and of its plans after it."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.capacity import MAX_CONDITIONS, check_size
from lfd_gp_ros.errors import listed, quoted
from lfd_gp_ros.motion.demonstration import Demonstration, Task
from lfd_gp_ros.motion.outputs.discovery import Declaration
from lfd_gp_ros.motion.outputs.jumps import hidden_wraps
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.pose import Pose
from lfd_gp_ros.skill.fidelity import screening
from lfd_gp_ros.skill.fidelity.comparison import OWN_DETAIL, SHARED_DETAIL, doubt, unlikeness
from lfd_gp_ros.skill.fidelity.curves import Curve, gaps
from lfd_gp_ros.skill.fidelity.findings import ALL, TASK, TEACHER, Finding, categories, described
from lfd_gp_ros.skill.fidelity.takes import SKETCH, Survey, Take
from lfd_gp_ros.skill.fidelity.tumbling import numbers_in, tumbles
from lfd_gp_ros.skill.options import FitOptions
from lfd_gp_ros.skill.plan import Plan
from lfd_gp_ros.skill.task.encoding import coerce_task, infer_variables
from lfd_gp_ros.skill.task.gathering import Gathering
from lfd_gp_ros.skill.task.space import TaskSpace

Key = tuple[object, ...]

_MOST_COMPARED = 8  # takes of a task: a plan that is near none of these is between routes
_ALWAYS_COMPARED = 3  # tasks' whole curves, each of which costs about as much as three plans
_BATCH = 64  # plans that are held at once, which bounds the memory
_SAMPLES_PER_SPAN = 3  # of a plan's spline, each of whose spans bends little


class Review:
    """Screens the demonstrations of one fit, and then checks its plans.

    Attributes:
        odd: why each odd demonstration is so, by its index.
        kept: the indices of those to learn from.
    """

    def __init__(
        self,
        demonstrations: Sequence[Demonstration],
        names: tuple[str, ...],
        options: FitOptions,
        earlier: "Review | None" = None,
    ) -> None:
        """Work that an `earlier` review did for a task whose takes are the same is not repeated."""
        takes = [Take(each, index, names) for index, each in enumerate(demonstrations)]
        takes.sort(key=lambda take: take.key)
        self._declared, self._keep = options.output_groups, options.outliers == "keep"
        self._tasks, self._takes = _by_task(takes)
        check_size("conditions", len(self._tasks), MAX_CONDITIONS)
        self._survey: Survey = Survey(
            takes, names, self._declared, earlier._survey if earlier else None
        )
        self._contents = {key: [take.key for take in own] for key, own in self._takes.items()}
        known = earlier if self._survey.is_extended else None
        same = [
            key for key, own in self._contents.items() if known and known._contents.get(key) == own
        ]
        self._verdicts: dict[Key, dict[int, str]] = {
            key: known._verdicts[key] for key in same if known
        }
        self._faithful: set[Key] = {key for key in same if known and key in known._faithful}
        for key in self._takes.keys() - self._verdicts.keys():
            found = screening.odd_replicates(self._survey, self._takes[key])
            self._verdicts[key] = {take.key: reason for take, reason in found}
        reasons = {key: dict(own) for key, own in self._verdicts.items()}
        for keys in self._families():
            for key, take, reason in self._aborted_among(keys):
                reasons[key][take.key] = reason
        for key, take, reason in self._aborted_across_scenes(names, options):
            reasons[key].setdefault(take.key, reason)
        self.odd = {
            take.index: reasons[key][take.key]
            for key, own in self._takes.items()
            for take in own
            if take.key in reasons[key]
        }
        # A wrap that is not known puts takes far apart for no fault of theirs.
        if any(self._survey.summaries[t.key].jumps for t in takes if t.index not in self.odd):
            self.odd = {}
        self.kept = [n for n in range(len(takes)) if self._keep or n not in self.odd]

    def findings(self, plan_for: Callable[[Task], Plan], is_refit: bool) -> tuple[Finding, ...]:
        """All that is wrong with the takes and the plans. A review gives this once.

        Args:
            plan_for: the fitted skill's plan for a task.
            is_refit: whether it kept the earlier fit's alignment, so that old plans hardly moved.
        """
        misread, named = list(self._misread()), list(self._named())
        if not self._keep:
            used = {
                key: [t for t in own if t.index not in self.odd] for key, own in self._takes.items()
            }
            self._takes = {key: own for key, own in used.items() if own}
        self._faithful = self._faithful if is_refit else set()
        sorts = [misread, named, self._unfaithful(plan_for), self._tumbling(plan_for)]
        found = tuple(each for sort in sorts for each in sort)
        self._survey.release()
        self._takes = {}  # a skill in memory must not hold its recordings
        return found

    def _families(self) -> list[list[Key]]:
        """The tasks that differ only in numbers."""
        families: dict[Key, list[Key]] = {}
        for key in self._takes:
            fixed = tuple(value for value in key if isinstance(value, str | Pose))
            families.setdefault(fixed, []).append(key)
        return [keys for keys in families.values() if len(keys) > 1]

    def _aborted_among(self, keys: Sequence[Key]) -> Iterator[tuple[Key, Take, str]]:
        few = {key for key in keys if len(self._takes[key]) < screening.FEWEST}
        if not few:
            return
        owners = {
            t: key for key in keys for t in self._takes[key] if t.key not in self._verdicts[key]
        }
        numbers = np.array([numbers_in(self._tasks[key]) for key in owners.values()], dtype=float)
        for take, reason in screening.aborted_along_a_trend(self._survey, list(owners), numbers):
            if owners[take] in few:
                yield owners[take], take, reason

    def _aborted_across_scenes(
        self, names: tuple[str, ...], options: FitOptions
    ) -> Iterator[tuple[Key, Take, str]]:
        """Carried into one scene, takes can be compared. A scene may call for its own route."""
        every = [(key, take) for key, own in self._takes.items() for take in own]
        tasks = list(self._tasks.values())
        if len(tasks) < 2 or len(every) < screening.FEWEST or not _has_poses(tasks[0]):
            return
        taught = [take.demonstration for _, take in every]
        carried = Gathering(taught, TaskSpace.of(tasks), names, self._declared).demonstrations
        for index, reason in Review(carried, names, options).odd.items():
            if reason.startswith(screening.ABORTED):
                yield *every[index], reason

    def _named(self) -> Iterator[Finding]:
        keep = self._keep
        fate = "it is kept" if keep else "it is left out (--outliers keep would keep it)"
        every = [(take, key) for key, own in self._takes.items() for take in own]
        for take, key in sorted(every, key=lambda pair: pair[0].index):
            if take.index in self.odd:
                is_missed = keep or all(each.index in self.odd for each in self._takes[key])
                text = f"{take.name} {self.odd[take.index]}; {fate}"
                yield Finding(text, TASK if is_missed else TEACHER, self._tasks[key])

    def _misread(self) -> Iterator[Finding]:
        coordinates = self._survey.space.coordinates
        takes = [take for own in self._takes.values() for take in own]
        used = [take for take in takes if self._keep or take.index not in self.odd]
        hidden = hidden_wraps(coordinates, [take.values for take in used])
        found = [Finding(text, ALL, {}) for text in hidden.values()]
        told = {name for names in hidden for name in names}
        for scope, some in (ALL, used), (TEACHER, takes):
            for take in some:
                where = f"in {take.name}, " * (len(takes) > 1)
                jumps = self._survey.summaries[take.key].jumps
                found += [Finding(where + jumps[n], scope, {}) for n in jumps if n not in told]
                told.update(jumps)
        yield from found
        for entry in self._declared:
            if absent := [n for n in Declaration.parse(entry).names if n not in coordinates.names]:
                text = f"output_groups: {quoted(entry)} is not used: there is no {listed(absent)}"
                yield Finding(text, TEACHER, {})

    def _unfaithful(self, plan_for: Callable[[Task], Plan]) -> Iterator[Finding]:
        survey, keys = self._survey, [key for key in self._takes if key not in self._faithful]
        kin: dict[tuple[str, ...], list[Key]] = {}
        for key in self._takes:
            kin.setdefault(categories(self._tasks[key]), []).append(key)
        is_trusted = bool(self._faithful)
        for first in range(0, len(keys), _BATCH):
            paths = {key: plan_for(self._tasks[key]).path for key in keys[first : first + _BATCH]}
            sketches = np.array([self._values(path, SKETCH) for path in paths.values()])
            details, likes, doubts = {}, {}, {}
            for key, outline, is_simple in zip(
                paths, *survey.space.outlines(sketches), strict=True
            ):
                own, related = self._takes[key], kin[categories(self._tasks[key])]
                details[key] = OWN_DETAIL if len(related) == 1 else SHARED_DETAIL
                likes[key] = self._like(key, related)
                outlines = survey.outlines(own), survey.outlines(likes[key])
                is_simple = is_simple and all(survey.summaries[t.key].is_simple for t in own)
                doubts[key] = doubt(outline, *outlines, details[key]) if is_simple else np.inf
            # Outlines hide fine detail. They are trusted once the most doubtful plans have kept it.
            found: dict[Key, Finding] = {}
            for rank, key in enumerate(sorted(paths, key=doubts.__getitem__, reverse=True)):
                is_trusted = not found and (is_trusted or rank >= _ALWAYS_COMPARED)
                if not (is_trusted and doubts[key] < 1) and (
                    finding := self._compared(key, paths[key], likes[key], details[key])
                ):
                    found[key] = finding
            self._faithful |= paths.keys() - found.keys()
            yield from (found[key] for key in paths if key in found)

    def _like(self, key: Key, related: Sequence[Key]) -> list[Take]:
        """The nearest takes of related tasks, as many as a task lacks of a majority."""
        own, lacking = self._takes[key], screening.FEWEST - len(self._takes[key])
        if lacking < 1 or len(related) < 2:
            return []
        some = related[:: 1 + len(related) // _BATCH]
        others = [self._takes[each][0] for each in some if each != key]
        away = gaps(self._survey.outlines(others) - self._survey.outlines(own[:1]))
        return [others[index] for index in away.argsort(kind="stable")[:lacking]]

    def _compared(
        self, key: Key, path: Path, like: Sequence[Take], detail: float
    ) -> Finding | None:
        survey, task, knots = self._survey, self._tasks[key], np.unique(path.spline.t)
        steps = np.arange(_SAMPLES_PER_SPAN * (len(knots) - 1) + 1) / _SAMPLES_PER_SPAN
        phases = np.interp(steps, np.arange(len(knots)), knots)
        plan = Curve(phases * path.duration, survey.space.embed(self._values(path, phases)), 0.0)
        takes = list(map(survey.curve, _typical_first(survey, self._takes[key])))
        if not (fault := unlikeness(survey.space, plan, takes, [*map(survey.curve, like)], detail)):
            return None
        return Finding(f"the plan {f'for {described(task)} ' * bool(task)}{fault}", TASK, task)

    def _tumbling(self, plan_for: Callable[[Task], Plan]) -> Iterator[Finding]:
        space = self._survey.space
        for own in space.coordinates.orientations:
            for keys in self._families():
                outlines = self._survey.outlines(self._takes[key][0] for key in keys)
                tasks = [self._tasks[key] for key in keys]
                yield from tumbles(own, tasks, space.matrices(own, outlines), plan_for)

    def _values(self, path: Path, phases: Floats) -> Floats:
        names = self._survey.space.coordinates.names
        return path.spline(phases)[:, [path.names.index(name) for name in names]]


def _has_poses(task: Task) -> bool:
    return any(isinstance(value, Pose) for value in task.values())


def _by_task(takes: Sequence[Take]) -> tuple[dict[Key, Task], dict[Key, list[Take]]]:
    """The distinct tasks, each value of its variable's kind, in order; and the takes of each."""
    variables = infer_variables([take.demonstration.task for take in takes])
    checked: dict[Key, Task] = {}
    tasks: dict[Key, Task] = {}
    members: dict[Key, list[Take]] = {}
    for take in takes:
        given = tuple(take.demonstration.task.items())
        if given not in checked:
            checked[given] = coerce_task(variables, take.demonstration.task)
        key = tuple(checked[given].values())
        tasks[key] = checked[given]
        members.setdefault(key, []).append(take)
    order = sorted(members, key=lambda key: [getattr(value, "numbers", value) for value in key])
    return tasks, {key: members[key] for key in order}


def _typical_first(survey: Survey, takes: Sequence[Take]) -> list[Take]:
    """Some of a task's takes, from the most typical to the least."""
    if len(takes) < screening.FEWEST:
        return list(takes)
    outlines = survey.outlines(takes)
    order = np.square(outlines - outlines.mean(axis=0)).sum(axis=(1, 2)).argsort(kind="stable")
    picks = np.linspace(0, len(takes) - 1, min(len(takes), _MOST_COMPARED)).round().astype(np.intp)
    return [takes[index] for index in order[picks]]
