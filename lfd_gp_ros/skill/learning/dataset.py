"""Demonstrations made ready to learn from: in one order, one space and on common phases."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.capacity import MAX_CONDITIONS, MAX_DEMONSTRATIONS, check_size
from lfd_gp_ros.errors import InputError, UnknownOutputError, listed, quoted
from lfd_gp_ros.gp.solvers.choice import most_phases
from lfd_gp_ros.motion.alignment.aligning import Alignment, align_by_detail, join
from lfd_gp_ros.motion.alignment.correspondence import labels_of
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.motion.outputs.coordinates import Coordinates
from lfd_gp_ros.skill.learning.orientation_averages import check_averages
from lfd_gp_ros.skill.options import FitOptions
from lfd_gp_ros.skill.task.encoding import encode_tasks, infer_variables, is_categorical
from lfd_gp_ros.skill.task.variables import TaskVariable

_MOST_CHANGED = 0.1  # of the demonstrations, before all are aligned afresh
_FEWEST_TO_JOIN = 4  # like demonstrations whose mean a new one may be aligned to


@dataclass(frozen=True, eq=False)
class Dataset:
    """N demonstrations, in an order that depends only on their content.

    Attributes:
        variables: the V task variables.
        names: the outputs, in the order that most demonstrations have them.
        frame: the one that any of them names.
        conditions: (N, V), sorted.
        category_labels: (N,) labels, equal where all categories are.
        condition_labels: (N,) labels, equal for replicates.
        keys: a digest of each demonstration.
        sources: (N,) the index of each in the list that was given.
    """

    variables: tuple[TaskVariable, ...]
    names: tuple[str, ...]
    frame: str
    conditions: Floats
    category_labels: Integers
    condition_labels: Integers
    keys: list[bytes]
    sources: Integers

    def only(self, rows: Integers) -> "Dataset":
        """Those with these indices, which rise."""
        return replace(
            self,
            conditions=self.conditions[rows],
            category_labels=np.unique(self.category_labels[rows], return_inverse=True)[1],
            condition_labels=np.unique(self.condition_labels[rows], return_inverse=True)[1],
            keys=[self.keys[row] for row in rows],
            sources=self.sources[rows],
        )


@dataclass(frozen=True, eq=False)
class AlignedDataset:
    """A dataset, aligned.

    Attributes:
        dataset: the demonstrations that are learnt from. Replicates all take one course.
        coordinates: the space that they are aligned in.
        alignment: their values and times at the phases.
        changes: how many were added since all were aligned at once.
        left_out: the indices, among those given, of takes of another course than their replicates.
    """

    dataset: Dataset
    coordinates: Coordinates
    alignment: Alignment
    changes: int = 0
    left_out: tuple[int, ...] = ()

    @classmethod
    def of(
        cls,
        demonstrations: Iterable[Demonstration],
        options: FitOptions,
        earlier: "AlignedDataset | None" = None,
        coordinates: Coordinates | None = None,
    ) -> "AlignedDataset":
        """Align the demonstrations, or only the few that are new since an `earlier` set.

        `coordinates` are by default those that suit them.
        """
        every = _checked(demonstrations)
        dataset, ordered = _in_order(every)
        extended = earlier._extended(dataset, ordered, options) if earlier else None
        made = extended or cls._afresh(dataset, ordered, options, coordinates)
        check_averages(
            made.coordinates,
            [every[source] for source in made.dataset.sources],
            made.alignment,
            made.alignment.labels,
            made.dataset.condition_labels,
        )
        return made

    @classmethod
    def _afresh(
        cls,
        dataset: Dataset,
        ordered: Sequence[Demonstration],
        options: FitOptions,
        given: Coordinates | None,
    ) -> "AlignedDataset":
        coordinates = given or Coordinates.of(ordered, dataset.names, options.output_groups)
        alignment = align_by_detail(
            ((each.times, coordinates.encode(each)) for each in ordered),
            dataset.category_labels,
            dataset.conditions[:, ~is_categorical(dataset.variables)],
            grippers=_gripper_ranges(coordinates),
            method=options.alignment,
            phases=options.phases,
            most=most_phases(options.for_model(), int(dataset.condition_labels.max()) + 1),
        )
        kept = _in_the_majority(alignment.labels, dataset.condition_labels)
        if kept.all():
            return cls(dataset, coordinates, alignment)
        rows, left_out = np.flatnonzero(kept), tuple(dataset.sources[~kept].tolist())
        return cls(dataset.only(rows), coordinates, alignment.only(rows), left_out=left_out)

    def only(self, rows: Integers) -> "AlignedDataset":
        """Those with these indices, which rise, as they were aligned among all."""
        return AlignedDataset(self.dataset.only(rows), self.coordinates, self.alignment.only(rows))

    @property
    def fractions(self) -> Floats:
        """(N, T): the share of its duration after which a demonstration is at each phase."""
        times = self.alignment.times
        return (times - times[:, :1]) / self.alignment.durations[:, None]

    def _extended(
        self, dataset: Dataset, ordered: Sequence[Demonstration], options: FitOptions
    ) -> "AlignedDataset | None":
        known = {key: row for row, key in enumerate(self.dataset.keys)}
        rows = np.array([known.get(key, -1) for key in dataset.keys])
        new = np.flatnonzero(rows < 0)
        changes = self.changes + len(new)
        if (
            changes > _MOST_CHANGED * len(rows)
            or dataset.names != self.dataset.names
            or self.left_out
        ):
            return None
        if known.keys() - set(dataset.keys):  # what was removed had a say in the others' alignment
            return None
        sample = [ordered[index] for index in (*new, int(rows.argmax()))]
        if not self.coordinates.suits(sample, options.output_groups):
            return None
        old = self.alignment
        values, times, labels, kept = (
            part[rows] for part in (old.values, old.times, old.labels, old.kept)
        )
        for index in new.tolist():
            like = rows[(dataset.category_labels == dataset.category_labels[index]) & (rows >= 0)]
            joined = self._joined(ordered[index], like, options.alignment)
            if joined is None:
                return None
            values[index], times[index] = joined.values[0], joined.times[0]
            labels[index], kept[index] = old.labels[like[0]], joined.kept[0]
        alignment = replace(old, values=values, times=times, labels=labels, kept=kept)
        return AlignedDataset(dataset, self.coordinates, alignment, changes)

    def _joined(
        self, demonstration: Demonstration, like: Integers, method: str
    ) -> Alignment | None:
        labels = self.alignment.labels[like]
        if len(like) < _FEWEST_TO_JOIN or labels.min() < labels.max():
            return None
        course = self.alignment.courses[labels[0]]
        is_even = method == "auto" and np.allclose(self.fractions[like], course.pace)
        return join(
            self.alignment.values[like].mean(axis=0),
            course,
            (demonstration.times, self.coordinates.encode(demonstration)),
            _gripper_ranges(self.coordinates),
            "events" if is_even else method,
        )


def _gripper_ranges(coordinates: Coordinates) -> dict[int, float]:
    return {each.column: each.levels[-1] - each.levels[0] for each in coordinates.grippers}


def _in_the_majority(courses: Integers, conditions: Integers) -> np.ndarray:
    """(N,) whether each takes the course of most of its replicates, which go by duration.

    Of courses that tie, that of the middle duration wins.
    """
    kept = np.ones(len(courses), dtype=bool)
    for condition in np.unique(
        conditions[1:][(np.diff(courses) != 0) & (np.diff(conditions) == 0)]
    ):
        own = courses[conditions == condition]
        votes = np.bincount(own)[own]
        tied = own[votes == votes.max()]
        kept[conditions == condition] = own == tied[len(tied) // 2]
    return kept


def _checked(demonstrations: Iterable[Demonstration]) -> list[Demonstration]:
    if not isinstance(demonstrations, Iterable):
        raise InputError("a skill is fitted to a list of demonstrations, even if there is only one")
    every = list(demonstrations)
    if not every:
        raise InputError("there are no demonstrations to fit")
    check_size("demonstrations", len(every), MAX_DEMONSTRATIONS)
    for index, each in enumerate(every):
        if not isinstance(each, Demonstration):
            raise InputError(f"item {index} is a {type(each).__name__}, not a Demonstration")
    return every


def _in_order(demonstrations: list[Demonstration]) -> tuple[Dataset, list[Demonstration]]:
    names, frame = _common_names(demonstrations), _common_frame(demonstrations)
    tasks = [each.task for each in demonstrations]
    variables = infer_variables(tasks)
    conditions = encode_tasks(variables, tasks)
    rows = list(map(tuple, conditions.tolist()))
    check_size("conditions", len(set(rows)), MAX_CONDITIONS)
    keys = list(map(_digest, demonstrations))
    # Duration comes before the digest, so that a change of units seldom changes the order.
    order = sorted(range(len(rows)), key=lambda n: (rows[n], demonstrations[n].duration, keys[n]))
    conditions = conditions[order]
    dataset = Dataset(
        variables,
        names,
        frame,
        conditions,
        labels_of(conditions[:, is_categorical(variables)]),
        labels_of(conditions),
        [keys[index] for index in order],
        np.array(order),
    )
    return dataset, [demonstrations[index] for index in order]


def comparable(
    demonstrations: Iterable[Demonstration],
) -> tuple[list[Demonstration], tuple[str, ...]]:
    """The demonstrations and their outputs, if they have the same ones in the same frame."""
    every = _checked(demonstrations)
    names, _ = _common_names(every), _common_frame(every)
    return every, names


def means_by(rows: Floats, labels: Integers) -> Floats:
    """The mean of the (N, ...) rows that have each label, from 0 up."""
    order, counts = np.argsort(labels, kind="stable"), np.bincount(labels)
    sums = np.add.reduceat(rows[order], np.cumsum(counts) - counts)
    return (sums.T / counts).T


def _common_names(demonstrations: Sequence[Demonstration]) -> tuple[str, ...]:
    orders = Counter(each.names for each in demonstrations)
    names = min(orders, key=lambda order: (-orders[order], order))
    for index, each in enumerate(demonstrations):
        if set(each.names) != set(names):
            raise UnknownOutputError(
                f"demonstration {quoted(each.id) if each.id else index} has the outputs"
                f" {listed(each.names)}, but others have {listed(names)}"
            )
    return names


def _common_frame(demonstrations: Sequence[Demonstration]) -> str:
    frames = sorted({each.frame for each in demonstrations} - {""})
    if len(frames) > 1:
        raise InputError(f"the demonstrations are in different frames: {listed(frames)}")
    return frames[0] if frames else ""


def _digest(demonstration: Demonstration) -> bytes:
    digest = hashlib.sha256(repr(sorted(demonstration.task.items())).encode())
    columns = sorted(range(len(demonstration.names)), key=demonstration.names.__getitem__)
    digest.update(demonstration.times.tobytes())
    digest.update(demonstration.values.T[columns].tobytes())
    return digest.digest()
