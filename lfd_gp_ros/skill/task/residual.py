"""What the frames leave unexplained of an object's place: a Gaussian process over its offsets.

At each phase, the takes' residuals r have the covariance σ² (a K + I), where K is linear in the
offsets or Matérn 5/2 over them. How much of r the scene explains differs along a motion: much on
the way to an object, and little at the grasp, where a regression would copy the teacher's slips.
So the predictions of each K and ratio a, and of none, are averaged by their marginal likelihoods
near that phase (Rasmussen and Williams, Gaussian Processes for Machine Learning, 2006, 5.2).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import helmert
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.distance import cdist
from scipy.special import softmax

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.matern import matern52

_FEWEST = 3  # takes: between two, a trend would only copy the teacher's wandering
_MOVED = 0.04  # of the motion's extent: an object that varied less was only measured again
_RATIOS = 4.0 ** np.arange(-1, 6)  # from a trend lost in the scatter to one that leaves 3% of it
_NEAR = 0.05  # of the phases, over which the evidence is pooled so that the plan is smooth
_LENGTH = 2.0  # of the scenes' spread: few takes can show only a gentle bend
_MOST = 128  # takes, which bounds the file's size and a request's time


@dataclass(frozen=True, eq=False)
class Residual:
    """The regression for one course.

    Attributes:
        offsets: (N, V) of the takes' objects, as `Scene.offsets` gives them.
        weights: (2, N, T, E) on the linear and the Matérn kernel.
    """

    offsets: Floats
    weights: Floats

    @classmethod
    def fit(cls, offsets: Floats, residuals: Floats, groups: Sequence[list[int]]) -> "Residual":
        """From (N, T, E) residuals. The columns of each of the `groups` share their evidence."""
        step = -(-len(offsets) // _MOST)
        offsets, residuals = offsets[::step], residuals[::step]
        own = cls(offsets, np.zeros((2, *residuals.shape)))
        if len(offsets) < _FEWEST or not own._varied.any():
            return cls(offsets[:1], own.weights[:, :1])
        contrasts = helmert(len(offsets))  # the takes' mean is the policy's to learn
        values, vectors = np.linalg.eigh(contrasts @ own._kernels(offsets) @ contrasts.T)
        turns = contrasts.T @ vectors
        shrinks = 1 / (1 + _RATIOS[:, None] * np.maximum(values, 0)[:, None])  # (2, A, N - 1)
        for columns in groups:
            parts = np.einsum("kni,nte->kite", turns, residuals[..., columns])
            squares = gaussian_filter1d(np.square(parts).sum(axis=3), _NEAR * parts.shape[2])
            left = (shrinks @ squares + 1e-300) / (squares.sum(axis=1, keepdims=True) + 1e-300)
            evidence = np.log(shrinks).sum(axis=2)[..., None] - (len(offsets) - 1) * np.log(left)
            evidence = (evidence / 2).reshape(-1, left.shape[2])
            none = np.full((1, left.shape[2]), np.log(len(evidence)))  # as likely as all the rest
            shares = softmax(np.vstack([evidence, none]), axis=0)[:-1].reshape(left.shape)
            gains = np.einsum("kat,a,kai->kit", shares, _RATIOS, shrinks)
            own.weights[..., columns] = np.einsum("kni,kit,kite->knte", turns, gains, parts)
        return own

    @classmethod
    def from_state(
        cls, offsets: Floats, weights: Floats, shape: tuple[int, int, int]
    ) -> "Residual":
        """From its attributes, checked against `shape`: V, T and E."""
        own = cls(finite_array("offsets", offsets), finite_array("weights", weights))
        if own.offsets.shape[1:] != shape[:1] or own.weights.shape != (2, len(offsets), *shape[1:]):
            raise InputError("its scenes do not match its motions")
        return own

    @property
    def is_zero(self) -> bool:
        """Whether the takes showed nothing."""
        return len(self.offsets) < _FEWEST

    def at(self, offsets: Floats) -> Floats:
        """(T, E) at (V,) offsets. Past those that were taught, only the frames extrapolate."""
        within = np.minimum(np.maximum(offsets, self._bounds[0]), self._bounds[1])
        return np.tensordot(self._kernels(within[None])[:, 0] - self._centre, self.weights, 2)

    def _kernels(self, offsets: Floats) -> Floats:
        """(2, Q, N)."""
        asked, taught = (offsets - self._middle) * self._scales, self._scaled
        return np.array([asked @ taught.T, matern52(cdist(asked, taught) / _LENGTH)])

    @cached_property
    def _bounds(self) -> Floats:
        return np.array([self.offsets.min(axis=0), self.offsets.max(axis=0)])

    @cached_property
    def _varied(self) -> np.ndarray:
        return self._bounds[1] - self._bounds[0] > _MOVED

    @cached_property
    def _middle(self) -> Floats:
        return self.offsets.mean(axis=0)

    @cached_property
    def _scales(self) -> Floats:
        return self._varied / np.sqrt(self.offsets.var(axis=0) @ self._varied + 1e-300)

    @cached_property
    def _scaled(self) -> Floats:
        return (self.offsets - self._middle) * self._scales

    @cached_property
    def _centre(self) -> Floats:
        return self._kernels(self.offsets).mean(axis=1)
