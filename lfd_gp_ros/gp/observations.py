"""Aligned demonstrations, reduced to the statistics that the likelihood depends on."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from lfd_gp_ros.arrays import Floats, Integers, finite_array
from lfd_gp_ros.capacity import (
    MAX_CATEGORY_GROUPS,
    MAX_CONDITIONS,
    MAX_PHASES,
    MAX_TASK_VARIABLES,
    check_size,
)
from lfd_gp_ros.errors import InputError, unknown_name

KINDS = ("real", "integer", "categorical")


@dataclass(frozen=True, eq=False)
class Observations:
    """D outputs at T phases under C conditions of V task variables, all in their own units.

    Attributes:
        phases: (T,), increasing.
        conditions: (C, V). A category is its index.
        kinds: of each variable: `real`, `integer` or `categorical`.
        counts: (C,), the replicates of each condition.
        means: (C, T, D), over the replicates.
        squares: (C, T, D), the sums of squares about those means.
        groups: for a categorical variable's column, the group of each category.
    """

    phases: Floats
    conditions: Floats
    kinds: tuple[str, ...]
    counts: Integers
    means: Floats
    squares: Floats
    groups: Mapping[int, Sequence[int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("phases", "conditions", "counts", "means", "squares"):
            object.__setattr__(self, name, finite_array(name, getattr(self, name)))
        self._check_shapes()
        self._check_values()
        self._check_categories()
        object.__setattr__(self, "counts", self.counts.astype(np.intp))
        object.__setattr__(self, "kinds", tuple(KINDS[KINDS.index(kind)] for kind in self.kinds))

    @classmethod
    def of(
        cls,
        phases: ArrayLike,
        conditions: ArrayLike,
        kinds: Sequence[str],
        values: ArrayLike,
        *,
        groups: Mapping[int, Sequence[int]] | None = None,
    ) -> "Observations":
        """Pool N demonstrations, with `conditions` (N, V) and `values` (N, T, D), by condition."""
        rows = list(map(tuple, finite_array("conditions", conditions).tolist()))
        order = sorted(range(len(rows)), key=rows.__getitem__)
        members = Counter(rows[index] for index in order)
        unique, counts = np.array(list(members)), np.array(list(members.values()))
        samples, firsts = finite_array("values", values)[order], np.cumsum(counts) - counts
        means = np.add.reduceat(samples, firsts) / counts[:, None, None]
        samples -= np.repeat(means, counts, axis=0)
        squares = np.add.reduceat(np.square(samples, out=samples), firsts)
        return cls(np.asarray(phases), unique, tuple(kinds), counts, means, squares, groups or {})

    def _check_shapes(self) -> None:
        shapes = [part.shape for part in (self.phases, self.conditions, self.counts, self.squares)]
        if self.means.ndim != 3 or not self.means.size:
            raise InputError(f"means must have shape (C, T, D), not {self.means.shape}")
        conditions, phases, _ = self.means.shape
        expected = [(phases,), (conditions, len(self.kinds)), (conditions,), self.means.shape]
        if shapes != expected:
            raise InputError(
                f"phases, conditions, counts and squares must have shapes {expected}, not {shapes}"
            )
        check_size("conditions", conditions, MAX_CONDITIONS)
        check_size("phases", phases, MAX_PHASES)
        check_size("task variables", len(self.kinds), MAX_TASK_VARIABLES)

    def _check_values(self) -> None:
        if np.any(np.diff(self.phases) <= 0):
            raise InputError("phases must be strictly increasing")
        if not _are_whole(self.counts, 1, 2**31):
            raise InputError("counts must be whole numbers, at least 1")
        if np.any(self.squares < 0):
            raise InputError("sums of squares cannot be negative")
        for kind in self.kinds:
            if kind not in KINDS:
                raise InputError(unknown_name("kind", str(kind), KINDS))

    def _check_categories(self) -> None:
        for column, kind in enumerate(self.kinds):
            levels = len(self.groups[column]) if column in self.groups else MAX_CONDITIONS
            if kind == "categorical" and not _are_whole(self.conditions[:, column], 0, levels):
                raise InputError(f"column {column} must hold category indices below {levels}")
        for groups in self.groups.values():
            check_size("groups of categories", len(set(groups)), MAX_CATEGORY_GROUPS)


def _are_whole(numbers: Floats | Integers, start: int, stop: int) -> bool:
    return bool(np.all((numbers >= start) & (numbers < stop) & (numbers % 1 == 0)))
