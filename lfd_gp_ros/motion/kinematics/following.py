"""Inverse kinematics by small steps, each from the last, so that the arm stays on one branch."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import UnreachableError, quoted
from lfd_gp_ros.motion.kinematics.model import ArmModel

# Twists count metres and radians alike.
_SINGULAR = 0.005  # the Jacobian's least singular value: the tool's speed at 1 rad/s of the joints
_NEAR_ENOUGH = np.repeat([3e-4, np.radians(0.15)], 3)  # for an arm with under six joints
_CONVERGED = 1e-10
_LONGEST_STEP = 0.2  # rad, of one iteration
_LONGEST_STRIDE = 0.5  # rad, between neighbouring poses
_APPROACH_STEP = 0.03
_APPROACH_DAMPING = 0.01
_ITERATIONS = 40
_WARY = 0.5  # rad from a position limit, at which a redundant arm starts to spare a joint
_RETREAT = 3.0  # rad that such a joint is drawn back, per unit of the tool's travel
_RETURN = 3.0  # the same, as a share of its way to the taught posture: most of it within a reach


class Follower:
    """Follows (7,) poses with an arm whose joints stay between (J,) `lower` and `upper`."""

    def __init__(self, model: ArmModel, lower: Floats, upper: Floats) -> None:
        self._model, self._lower, self._upper = model, lower, upper
        self._redundant = len(model.joints) > 6
        self._wary = np.clip((upper - lower) / 4, 1e-9, _WARY)

    def approach(self, start: Floats, pose: Floats, phase: float) -> Floats:
        """(J,): where the joints end up if the tool goes straight from `start` to the pose."""
        here = self._model.pose(start)
        turns = Rotation.from_quat([Rotation.from_matrix(here[:3, :3]).as_quat(), pose[3:]])
        shift = pose[:3] - here[:3, 3]
        distance = max(np.linalg.norm(shift), (turns[0].inv() * turns[1]).magnitude())
        shares = np.linspace(0, 1, int(min(distance / _APPROACH_STEP, 300)) + 2)[1:]
        way = np.hstack(
            [here[:3, 3] + shares[:, None] * shift, Slerp([0, 1], turns)(shares).as_quat()]
        )
        positions = start
        for stage in way:
            twist, jacobian = self._model.error(positions, self._model.target(stage))
            step = self._stride(positions, twist, jacobian, _APPROACH_DAMPING)
            positions = np.clip(positions + _shortened(step), self._lower, self._upper)
        try:
            return self._settled(positions, self._model.target(pose), phase)[0]
        except UnreachableError as error:
            raise UnreachableError(f"{error}, coming from where the arm is") from None

    def follow(
        self, start: Floats, poses: Floats, phases: Floats, taught: Floats | None = None
    ) -> Iterator[Floats]:
        """The (J,) joint positions for each of (N, 7) poses, the first of them close to `start`.

        Spare joints move as the (N, J) `taught` positions do, and are drawn towards them.
        """
        positions = start
        for row, (pose, phase) in enumerate(zip(poses, phases, strict=True)):
            target = self._model.target(pose)
            twist, before = self._model.error(positions, target)
            step = self._stride(positions, twist, before)
            if self._redundant:  # by the midpoint rule, so that uneven steps leave no ripple
                middle = positions + _shortened(step) / 2
                wish = 0 * middle
                if taught is not None:
                    last, pull = taught[max(row - 1, 0)], _RETURN * np.linalg.norm(twist)
                    wish = taught[row] - last + min(pull, 1.0) * (last - positions)
                step = self._stride(middle, twist, self._model.error(middle, target)[1], wish=wish)
            reached, after = self._settled(positions + _shortened(step), target, phase)
            turned = before @ after.T if self._redundant else before.T @ after
            if np.linalg.det(turned) <= 0 or np.abs(reached - positions).max() > _LONGEST_STRIDE:
                raise _singular(phase)
            positions = reached
            yield positions

    def _settled(self, positions: Floats, target: Any, phase: float) -> tuple[Floats, Floats]:
        """The joint positions that reach the target, by Newton's method, and the Jacobian there."""
        for _ in range(_ITERATIONS):
            twist, jacobian = self._model.error(positions, target)
            if twist @ twist < _CONVERGED**2:
                break
            step = self._solve(jacobian, self._freedom(positions)[0], twist, 0.0)
            if step @ step < _CONVERGED**2:
                break
            positions = positions + _shortened(step)
        if not (np.abs(twist) <= _NEAR_ENOUGH).all():
            raise UnreachableError(f"the pose at phase {phase:.3f} is out of the arm's reach")
        beyond = np.maximum(self._lower - positions, positions - self._upper)
        if beyond.max() > 0:
            joint = int(beyond.argmax())
            raise UnreachableError(
                f"the pose at phase {phase:.3f} takes {quoted(self._model.joints[joint])} past its"
                f" position limit of {self._lower[joint]:g} to {self._upper[joint]:g}"
            )
        if np.linalg.svd(jacobian, compute_uv=False)[-1] < _SINGULAR:
            raise _singular(phase)
        return positions, jacobian

    def _stride(
        self,
        positions: Floats,
        twist: Floats,
        jacobian: Floats,
        damping: float = 0.0,
        wish: Floats | float = 0.0,
    ) -> Floats:
        """The step that makes the twist. Spare joints shun the limits, and go by `wish`."""
        freedom, away = self._freedom(positions)
        retreat = away * (_RETREAT * np.sqrt(twist @ twist)) + freedom * wish
        return retreat + self._solve(jacobian, freedom, twist - jacobian @ retreat, damping)

    def _freedom(self, positions: Floats) -> tuple[Floats, Floats]:
        """(J,) each: how readily a joint is moved, up to 1; and its urge, from -1 to 1."""
        if not self._redundant:
            return np.ones_like(positions), np.zeros_like(positions)
        low = np.maximum(1 - (positions - self._lower) / self._wary, 0.0) ** 3
        high = np.maximum(1 - (self._upper - positions) / self._wary, 0.0) ** 3
        return 1 / (1 + 30 * (low + high)), np.minimum(low, 1.0) - np.minimum(high, 1.0)

    def _solve(self, jacobian: Floats, freedom: Floats, twist: Floats, damping: float) -> Floats:
        """Weighted, damped least squares."""
        weighted = jacobian * freedom
        square = weighted @ jacobian.T if self._redundant else jacobian.T @ jacobian
        square.flat[:: len(square) + 1] += damping**2 + 1e-12
        if self._redundant:
            return np.linalg.solve(square, twist) @ weighted
        return np.asarray(np.linalg.solve(square, twist @ jacobian), np.float64)


def _shortened(step: Floats) -> Floats:
    return step * (_LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP))


def _singular(phase: float) -> UnreachableError:
    return UnreachableError(
        f"at phase {phase:.3f} the arm is singular, or at the edge of its reach"
    )
