"""Which instants of like motions correspond, as (N, K) fractions of their durations."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import orth
from scipy.ndimage import gaussian_filter1d

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.alignment import dtw
from lfd_gp_ros.motion.alignment.curves import interpolate_rows, sample
from lfd_gp_ros.motion.alignment.trimming import Trimmed

_TIME_SHARE = 0.25  # of a motion's progress, so that a pause has a length to be matched by
_LEAST_TIME_SHARE = 1e-3  # keeps pure path length invertible
_DIRECTION_WEIGHT = 0.8
_STIFFNESS = 0.1
_ROUNDS = 2
_WORTH_WARPING = 0.8  # of the scatter that even timing leaves


class Shapes:
    """Like motions, each centred and scaled so that place, size and units do not matter."""

    def __init__(self, motions: Sequence[Trimmed], nodes: int) -> None:
        self.motions = motions
        self.nodes = np.linspace(0, 1, nodes)
        self.fine = np.linspace(0, 1, dtw.OVERSAMPLING * (nodes - 1) + 1)
        extents = np.array([motion.extent for motion in motions])
        extent = np.sqrt(np.square(extents).mean(axis=0))
        self.weights = np.divide(1, extent, out=np.zeros_like(extent), where=extent > 0)
        self._values = sample(motions, self.fine)
        self._values -= self._values[:, :1].copy()
        smooth = gaussian_filter1d(np.diff(self._values, axis=1), 1.0, axis=1, mode="nearest")
        noise = np.array([motion.noise for motion in motions])[:, None]
        # Sensor noise at rest is no path.
        self._squared_steps = np.maximum(np.square(smooth) - np.square(noise), 0)

    def by_path_length(self) -> Floats:
        """The paper's matching. DTW on a rising index pairs its equal values, as this does."""
        return interpolate_rows(self.fine, self._progress(_LEAST_TIME_SHARE), self.fine)

    def by_shape(self, *, to_first: bool = False) -> Floats:
        """DTW on position and direction, to the motions' own mean or else to the first one."""
        self._trust_what_repeats()
        times = interpolate_rows(self.fine, self._progress(_TIME_SHARE), self.fine)
        features = self._features(self._at(times))
        fractions = np.broadcast_to(self.nodes, (len(features), len(self.nodes)))
        for _ in range(1 if to_first else _ROUNDS):
            matched = _linear(features, fractions)
            template = matched[0] if to_first else matched.mean(axis=0)
            fractions = dtw.warp(features, template, _STIFFNESS)
        fine_fractions = interpolate_rows(self.fine, self.nodes, fractions)
        return interpolate_rows(fine_fractions, self.fine, times)

    def gains_from(self, times: Floats, covariates: Floats) -> bool:
        """Whether matching at `times` leaves clearly less scatter than the motions' own timing.

        Where the task variables reshape a motion that is already in step, warping would only
        hide that simple dependence. So scatter is what a linear trend in them leaves.
        """
        residuals = _blind_to(covariates)
        if np.trace(residuals) < 0.5:  # a trend explains any timing, so nothing speaks for this one
            return True
        warped, even = (
            np.square(np.tensordot(residuals, sample(self.motions, at) * self.weights, 1)).mean()
            for at in (interpolate_rows(self.nodes, times.mean(axis=0), times), self.nodes)
        )
        return bool(warped < _WORTH_WARPING * even - 1e-12)

    def _at(self, times: Floats) -> Floats:
        return _linear(self._values, times)

    def _progress(self, time_share: float) -> Floats:
        steps = np.sqrt(self._squared_steps @ np.square(self.weights))
        length = np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0)))
        progress = (1 - time_share) * length / np.maximum(length[:, -1:], 1e-300)
        progress += time_share * self.fine
        return progress / progress[:, -1:]

    def _trust_what_repeats(self) -> None:
        """Weigh down coordinates that wander differently each time, such as a loose wrist."""
        shapes = self._at(interpolate_rows(self.nodes, self._progress(_TIME_SHARE), self.fine))
        shapes -= shapes.mean(axis=1, keepdims=True)
        common = np.square(shapes.mean(axis=0)).mean(axis=0)
        share = common / np.maximum(np.square(shapes).mean(axis=(0, 1)), 1e-300)
        self.weights = self.weights * np.maximum(share**2, 0.01)

    def _features(self, values: Floats) -> Floats:
        positions = _normalised((values - values.mean(axis=1, keepdims=True)) * self.weights)
        directions = gaussian_filter1d(np.gradient(positions, axis=1), 1.5, axis=1, mode="nearest")
        return np.concatenate([positions, _DIRECTION_WEIGHT * _normalised(directions)], axis=2)


def _normalised(curves: Floats) -> Floats:
    size = np.sqrt(np.einsum("nke,nke->n", curves, curves) / curves.shape[1])
    return curves / np.maximum(size, 1e-12)[:, None, None]


def _linear(curves: Floats, fractions: Floats) -> Floats:
    """(N, J, F) evenly sampled curves at (N, K) fractions."""
    places = fractions * (curves.shape[1] - 1)
    left = np.minimum(places.astype(np.intp), curves.shape[1] - 2)
    rows = np.arange(len(curves))[:, None]
    below = curves[rows, left]
    return below + (places - left)[..., None] * (curves[rows, left + 1] - below)


def _blind_to(covariates: Floats) -> Floats:
    """(N, N): takes the mean, and a linear trend in (N, V) covariates, out of N curves."""
    varying = covariates[:, np.ptp(covariates, axis=0) > 0]
    standard = (varying - varying.mean(axis=0)) / varying.std(axis=0)
    basis = orth(np.column_stack([np.ones(len(standard)), standard]), rcond=1e-9)
    return np.eye(len(basis)) - basis @ basis.T
