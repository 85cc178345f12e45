"""Demonstrations made ready to learn from: in one order, one space and on common phases."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.capacity import MAX_CONDITIONS, MAX_DEMONSTRATIONS, check_size
from lfd_gp_ros.errors import InputError, UnknownOutputError, listed, quoted
from lfd_gp_ros.motion.alignment import Alignment, align, align_to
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
    """

    variables: tuple[TaskVariable, ...]
    names: tuple[str, ...]
    frame: str
    conditions: Floats
    category_labels: Integers
    condition_labels: Integers
    keys: list[bytes]


@dataclass(frozen=True, eq=False)
class AlignedDataset:
    """A dataset, aligned. `changes` counts those that were added since all were aligned at once."""

    dataset: Dataset
    coordinates: Coordinates
    alignment: Alignment
    changes: int = 0

    @classmethod
    def of(
        cls,
        demonstrations: Iterable[Demonstration],
        options: FitOptions,
        earlier: "AlignedDataset | None" = None,
    ) -> "AlignedDataset":
        """Align the demonstrations, or only the few that are new since an `earlier` set."""
        dataset, ordered = _in_order(_checked(demonstrations))
        extended = earlier._extended(dataset, ordered, options) if earlier else None
        made = extended or cls._afresh(dataset, ordered, options)
        check_averages(
            made.coordinates,
            ordered,
            made.alignment,
            dataset.category_labels,
            dataset.condition_labels,
        )
        return made

    @classmethod
    def _afresh(
        cls, dataset: Dataset, ordered: Sequence[Demonstration], options: FitOptions
    ) -> "AlignedDataset":
        coordinates = Coordinates.of(ordered, dataset.names, options.output_groups)
        alignment = align(
            ((each.times, coordinates.encode(each)) for each in ordered),
            dataset.category_labels,
            method=options.alignment,
            phases=options.phases or None,
            covariates=dataset.conditions[:, ~is_categorical(dataset.variables)],
        )
        return cls(dataset, coordinates, alignment)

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
        if changes > _MOST_CHANGED * len(rows) or dataset.names != self.dataset.names:
            return None
        if known.keys() - set(dataset.keys):  # what was removed had a say in the others' alignment
            return None
        sample = [ordered[index] for index in (*new, int(rows.argmax()))]
        if not self.coordinates.suits(sample, options.output_groups):
            return None
        values, times = self.alignment.values[rows], self.alignment.times[rows]
        for index in new.tolist():
            like = rows[(dataset.category_labels == dataset.category_labels[index]) & (rows >= 0)]
            if len(like) < _FEWEST_TO_JOIN:
                return None
            joined = self._joined(ordered[index], like, options.alignment)
            values[index], times[index] = joined.values[0], joined.times[0]
        alignment = replace(self.alignment, values=values, times=times)
        return AlignedDataset(dataset, self.coordinates, alignment, changes)

    def _joined(self, demonstration: Demonstration, like: Integers, method: str) -> Alignment:
        in_step = np.allclose(self.fractions[like], self.alignment.phases)
        return align_to(
            self.alignment.values[like].mean(axis=0),
            [(demonstration.times, self.coordinates.encode(demonstration))],
            method="linear" if in_step else method,
        )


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
    )
    return dataset, [demonstrations[index] for index in order]


def comparable(
    demonstrations: Iterable[Demonstration],
) -> tuple[list[Demonstration], tuple[str, ...]]:
    """The demonstrations and their outputs, if they have the same ones in the same frame."""
    every = _checked(demonstrations)
    names, _ = _common_names(every), _common_frame(every)
    return every, names


def labels_of(rows: Floats) -> Integers:
    """(N,): each row's rank among the distinct rows of (N, K), where K may be 0."""
    tuples = list(map(tuple, rows.tolist()))
    ranks = {row: rank for rank, row in enumerate(sorted(set(tuples)))}
    return np.array([ranks[row] for row in tuples], dtype=np.intp)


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
