"""The courses that a skill's demonstrations take: those of one course can be averaged.

Each category has one course, or several where its demonstrations repeat a stroke more or less
often, or use a gripper in another sequence.
"""

from dataclasses import dataclass

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.motion.alignment.events import Events
from lfd_gp_ros.skill.learning.dataset import AlignedDataset, means_by


@dataclass(frozen=True, eq=False)
class Courses:
    """K courses at T phases.

    Attributes:
        labels: (C,) the course of each taught condition.
        means: (K, T, E) of each one's demonstrations.
        events: of each, as indices of the phases.
    """

    labels: Integers
    means: Floats
    events: tuple[Events, ...]

    @classmethod
    def of(cls, aligned: AlignedDataset) -> "Courses":
        """Those of aligned demonstrations."""
        alignment = aligned.alignment
        firsts = np.unique(aligned.dataset.condition_labels, return_index=True)[1]
        means = means_by(alignment.values, alignment.labels)
        return cls(alignment.labels[firsts], means, tuple(own.events for own in alignment.courses))

    def comparable(self, aligned: AlignedDataset) -> Floats:
        """The (N, T, E) values, each moved from its course's mean to its category's main one.

        A task variable's effect is then learnt from what differs within a course alone.
        """
        values, labels = aligned.alignment.values, aligned.alignment.labels
        categories = aligned.dataset.category_labels
        if len(self.means) == categories.max() + 1:
            return values
        mains = [np.bincount(labels[categories == n]).argmax() for n in range(categories.max() + 1)]
        return values - self.means[labels] + self.means[mains][categories]

    def nearest(self, weights: Floats) -> tuple[int, Floats]:
        """The course that (C,) weights of the conditions favour, and the weights within it."""
        label = int(np.bincount(self.labels, weights).argmax())
        own = weights * (self.labels == label)
        return label, own / own.sum()

    def with_level_grippers(self, label: int, values: Floats, bounds: Floats) -> Floats:
        """(T, E) values whose grippers move as the course's do, within (2, E) bounds.

        Only the level of each rest comes from `values`.
        """
        events, values = self.events[label], values.copy()
        for column in events.grippers:
            usual = self.means[label, :, column]
            edges = events.changes[events.changes[:, 0] == column, 1:].ravel()
            rests = np.concatenate([[0], edges, [len(usual) - 1]]).reshape(-1, 2)
            sums = np.append(0.0, (values[:, column] - usual).cumsum())
            shifts = (sums[rests[:, 1] + 1] - sums[rests[:, 0]]) / (np.diff(rests)[:, 0] + 1)
            travel = np.append(0.0, np.abs(np.diff(usual)).cumsum())
            shifted = usual + np.interp(travel, travel[rests].ravel(), shifts.repeat(2))
            values[:, column] = np.clip(shifted, *bounds[:, column])
        return values
