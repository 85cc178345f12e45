"""A fit's two checks: of the takes before it, and of its plans after it."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from lfd_gp_ros.capacity import MAX_CONDITIONS, check_size
from lfd_gp_ros.errors import listed, quoted
from lfd_gp_ros.motion.demonstration import Demonstration, Task
from lfd_gp_ros.motion.outputs.discovery import Declaration
from lfd_gp_ros.motion.outputs.jumps import hidden_wraps
from lfd_gp_ros.motion.pose import Pose
from lfd_gp_ros.skill.fidelity import screening
from lfd_gp_ros.skill.fidelity.findings import ALL, TASK, TEACHER, Finding
from lfd_gp_ros.skill.fidelity.plans import PlanCheck
from lfd_gp_ros.skill.fidelity.takes import Key, Survey, Take
from lfd_gp_ros.skill.fidelity.tumbling import numbers_in, tumbles
from lfd_gp_ros.skill.options import FitOptions
from lfd_gp_ros.skill.plan import Plan
from lfd_gp_ros.skill.task.encoding import coerce_task, infer_variables
from lfd_gp_ros.skill.task.gathering import Gathering
from lfd_gp_ros.skill.task.space import TaskSpace

_OTHER_COURSE = (
    "repeats a stroke more or less often than its replicates, or uses the gripper in another"
    " sequence; it is left out (a task variable that tells them apart would keep it)"
)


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
        self._declared = options.output_groups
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
        keep = options.outliers == "keep"
        self.kept = [n for n in range(len(takes)) if keep or n not in self.odd]

    def findings(
        self, plan_for: Callable[[Task], Plan], unaligned: Sequence[int], is_refit: bool
    ) -> tuple[Finding, ...]:
        """All that is wrong with the takes and the plans. A review gives this once.

        Args:
            plan_for: the fitted skill's plan for a task.
            unaligned: indices into `kept` of those that could not be averaged with the others.
            is_refit: whether it kept the earlier fit's alignment, so that old plans hardly moved.
        """
        used = set(self.kept) - {self.kept[index] for index in unaligned}
        misread, named = list(self._misread(used)), list(self._named(used))
        left = {key: [t for t in own if t.index in used] for key, own in self._takes.items()}
        self._takes = {key: own for key, own in left.items() if own}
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
        kin: dict[Key, dict[Take, Key]] = {}
        for key, take in every:
            kin.setdefault(tuple(v for v in key if not isinstance(v, Pose)), {})[take] = key
        for keys in kin.values():
            for take, reason in screening.short_of_an_object(self._survey, list(keys)):
                yield keys[take], take, reason

    def _named(self, used: set[int]) -> Iterator[Finding]:
        every = [(take, key) for key, own in self._takes.items() for take in own]
        kept = set(self.kept)
        for take, key in sorted(every, key=lambda pair: pair[0].index):
            if take.index not in kept:
                text = f"{self.odd[take.index]}; it is left out (--outliers keep would keep it)"
            elif take.index not in used:
                text = _OTHER_COURSE
            elif take.index in self.odd:
                text = f"{self.odd[take.index]}; it is kept"
            else:
                continue
            # Whoever asks for the task need not know, if a majority of its takes stands in.
            rest = sum(each.index in used for each in self._takes[key])
            is_outvoted = take.index not in used and 2 * rest > len(self._takes[key])
            yield Finding(f"{take.name} {text}", TEACHER if is_outvoted else TASK, self._tasks[key])

    def _misread(self, indices: set[int]) -> Iterator[Finding]:
        coordinates = self._survey.space.coordinates
        takes = [take for own in self._takes.values() for take in own]
        used = [take for take in takes if take.index in indices]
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

    def _unfaithful(self, plan_for: Callable[[Task], Plan]) -> list[Finding]:
        keys = [key for key in self._takes if key not in self._faithful]
        found = dict(PlanCheck(self._survey, self._tasks, self._takes).faults(keys, plan_for))
        self._faithful |= set(keys) - found.keys()
        return list(found.values())

    def _tumbling(self, plan_for: Callable[[Task], Plan]) -> Iterator[Finding]:
        space = self._survey.space
        for own in space.coordinates.orientations:
            for keys in self._families():
                outlines = self._survey.outlines(self._takes[key][0] for key in keys)
                tasks = [self._tasks[key] for key in keys]
                yield from tumbles(own, tasks, space.matrices(own, outlines), plan_for)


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
