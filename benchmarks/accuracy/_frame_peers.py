"""Two methods that also follow moved objects: a task-parameterised GMM, and a DMP.

Both take demonstrations whose first `size` outputs are a position, and give a path at even times.
"""

from collections.abc import Sequence

import numpy as np
from movement_primitives.dmp import DMP

from benchmarks.accuracy._peers import PHASES, at_even_times
from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Demonstration, Pose
from lfd_gp_ros.motion.demonstration import Task

_EM_ROUNDS = 20


class TaskParameterisedGMM:
    """Calinon's TP-GMM on (phase, outputs), in the base and in each pose variable's frame.

    `spread`, a share of the motion's size, is the least standard deviation of a component.
    """

    def __init__(
        self, demonstrations: Sequence[Demonstration], size: int, components: int, spread: float
    ) -> None:
        self._size = size
        paths = [np.column_stack([PHASES, _even(each)]) for each in demonstrations]
        local = np.hstack(
            [
                [(path - shift) @ turn for turn, shift in self._frames(each.task, path.shape[1])]
                for each, path in zip(demonstrations, paths, strict=True)
            ]
        )
        scales = np.ptp(np.vstack(paths), axis=0)
        scales[0], scales[1 : 1 + size] = 0.01 / spread, scales[1 : 1 + size].max()
        floor = np.diag(np.square(spread * scales) + 1e-12)
        slots = np.minimum(local[0, :, 0] * components, components - 1).astype(int)
        shares = np.eye(components)[slots].T
        for _ in range(_EM_ROUNDS):
            self._priors = shares.mean(axis=1) + 1e-12
            weights = shares / (shares.sum(axis=1, keepdims=True) + 1e-12)
            self._means = weights @ local
            gaps = local[:, None] - self._means[:, :, None]
            self._covariances = (weights[..., None] * gaps).swapaxes(2, 3) @ gaps + floor
            squares = (gaps @ np.linalg.inv(self._covariances) * gaps).sum(axis=3)
            logs = -(squares + np.linalg.slogdet(self._covariances)[1][..., None]).sum(axis=0) / 2
            shares = self._priors[:, None] * np.exp(logs - logs.max(axis=0))
            shares /= shares.sum(axis=0)

    def path(self, task: Task) -> Floats:
        """(100, D): the product of the frames' Gaussians, regressed on phase."""
        precision, pull = 0.0, 0.0
        frames = self._frames(task, self._means.shape[2])
        for (turn, shift), means, own in zip(frames, self._means, self._covariances, strict=True):
            inverse = np.linalg.inv(turn @ own @ turn.T)
            precision = precision + inverse
            pull = pull + inverse @ (means @ turn.T + shift)[..., None]
        covariances = np.linalg.inv(precision)
        means, variances = (covariances @ pull)[..., 0], covariances[:, 0, 0]
        gaps = PHASES[:, None] - means[:, 0]
        logs = np.log(self._priors) - (gaps**2 / variances + np.log(variances)) / 2
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        lines = means[:, 1:] + (gaps / variances)[..., None] * covariances[:, 0, 1:]
        return np.einsum("tk,tkd->td", weights / weights.sum(axis=1, keepdims=True), lines)

    def _frames(self, task: Task, width: int) -> list[tuple[Floats, Floats]]:
        frames, own = [], slice(1, 1 + self._size)
        for pose in (Pose([0, 0, 0]), *(task[name] for name in sorted(task))):
            turn, shift = np.eye(width), np.zeros(width)
            turn[own, own] = pose.rotation.as_matrix()[: self._size, : self._size]
            shift[own] = pose.position[: self._size]
            frames.append((turn, shift))
        return frames


class MovedGoalDMP:
    """movement-primitives' DMP of the demonstration whose objects are nearest.

    Its end keeps its place in the frame of `goal`, and its beginning in that of `start`, if any.
    """

    def __init__(
        self,
        demonstrations: Sequence[Demonstration],
        size: int,
        weights: int,
        goal: str,
        start: str = "",
    ) -> None:
        self._taught, self._size, self._weights = demonstrations, size, weights
        self._ends = (start, goal)

    def path(self, task: Task) -> Floats:
        """(100, D). Outputs past the position are played as they were taught."""
        nearest = min(self._taught, key=lambda each: _apart(each.task, task))
        path, size = _even(nearest), self._size
        dmp = DMP(size, 1.0, dt=1 / (len(PHASES) - 1), n_weights_per_dim=self._weights)
        dmp.imitate(PHASES, path[:, :size].copy())
        ends = path[[0, -1], :size] @ np.eye(size, 3)
        for row, name in enumerate(self._ends):
            if name:
                ends[row] = (task[name] @ nearest.task[name].inverse()).apply(ends[row])
        dmp.configure(start_y=ends[0, :size].copy(), goal_y=ends[1, :size].copy())
        path[:, :size] = at_even_times(*dmp.open_loop())
        return path


def _even(demonstration: Demonstration) -> Floats:
    return at_even_times(demonstration.times, demonstration.values)


def _apart(one: Task, other: Task) -> float:
    return sum(
        np.square(np.subtract(one[name].position, other[name].position)).sum() for name in one
    )
