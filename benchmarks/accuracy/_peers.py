"""The methods that ours is compared with, each given every fair advantage."""

from collections.abc import Sequence

import numpy as np
from gmr import GMM
from movement_primitives.dmp import DMP
from movement_primitives.promp import ProMP

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill.evaluation.metrics import evenly_spaced

ALIGNMENTS = ("linear", "path length")
VIA_VARIANCES = (1e-3, 1e-6)  # small and tiny, in standardised units
PHASES = np.linspace(0, 1, 100)

_WEIGHTS = 15
_RIDGES = np.geomspace(1e-6, 1e3, 19)


def aligned(demonstrations: Sequence[Demonstration], alignment: str) -> Floats:
    """(N, 100, D), at even steps of time or of path length."""
    if alignment == "path length":
        return np.array([evenly_spaced(each.values, len(PHASES)) for each in demonstrations])
    return np.array([at_even_times(each.times, each.values) for each in demonstrations])


def at_even_times(times: Floats, values: Floats) -> Floats:
    """(100, D) from the first time to the last."""
    wanted = times[0] + PHASES * (times[-1] - times[0])
    return np.column_stack([np.interp(wanted, times, column) for column in values.T])


class Standardised:
    """(N, T, D) paths at zero mean and unit variance."""

    def __init__(self, paths: Floats) -> None:
        self.offset, self.scale = paths.mean(axis=(0, 1)), paths.std(axis=(0, 1))
        self.paths = (paths - self.offset) / self.scale

    def restored(self, path: Floats) -> Floats:
        """In the paths' own units."""
        return path * self.scale + self.offset


class StandardisedProMP:
    """movement-primitives' ProMP for one condition, with 15 weights an output."""

    def __init__(self, paths: Floats) -> None:
        self._data = Standardised(paths)
        self._promp = ProMP(paths.shape[2], _WEIGHTS)
        self._promp.imitate(np.tile(PHASES, (len(paths), 1)), self._data.paths)

    def mean(self) -> Floats:
        """(100, D)."""
        return self._data.restored(self._promp.mean_trajectory(PHASES.copy()))

    def between(self, start: Floats, goal: Floats, variance: float) -> Floats:
        """(100, D), conditioned on both ends."""
        promp, noise = self._promp, variance * np.eye(len(start))
        for phase, place in ((0.0, start), (1.0, goal)):
            standard = (place - self._data.offset) / self._data.scale
            promp = promp.condition_position(standard, noise, t=phase)
        return self._data.restored(promp.mean_trajectory(PHASES.copy()))


def gmr_mean(paths: Floats, components: int) -> Floats:
    """(100, D) by Gaussian mixture regression on phase, from components spread over it."""
    data = Standardised(paths)
    samples = np.dstack([np.tile(PHASES, (len(paths), 1)), data.paths])
    stretches = [part.reshape(-1, part.shape[2]) for part in np.array_split(samples, components, 1)]
    mixture = GMM(
        components,
        priors=np.full(components, 1 / components),
        means=np.array([part.mean(axis=0) for part in stretches]),
        covariances=np.array([np.cov(part.T) + 1e-6 * np.eye(part.shape[1]) for part in stretches]),
        random_state=0,
    )
    mixture.from_samples(np.vstack(stretches), n_iter=5)
    return data.restored(mixture.predict(np.array([0]), PHASES[:, None]))


class MeanDMP:
    """movement-primitives' DMP, imitating the mean of the paths."""

    def __init__(self, paths: Floats) -> None:
        self._mean = paths.mean(axis=0)
        self._dmp = DMP(paths.shape[2], 1.0, dt=0.01, n_weights_per_dim=2 * _WEIGHTS)
        self._dmp.imitate(PHASES, self._mean)

    def mean(self) -> Floats:
        """Between the mean's own ends."""
        return self.between(self._mean[0], self._mean[-1])

    def between(self, start: Floats, goal: Floats) -> Floats:
        """Between the given ends."""
        self._dmp.configure(start_y=start.copy(), goal_y=goal.copy())
        return self._dmp.open_loop()[1]


def ridge_path(conditions: Floats, paths: Floats, query: Floats) -> Floats:
    """(T, D) by ridge regression from (N, V) conditions, its penalty chosen by leaving one out.

    The variables are tried both on one scale and each standardised.
    """
    centre, mean = conditions.mean(axis=0), paths.mean(axis=0)
    targets = (paths - mean).reshape(len(paths), -1)
    spreads = np.maximum(conditions.std(axis=0), 1e-12)
    fits = []
    for scale in (spreads, np.sqrt(np.mean(spreads**2))):
        inputs = (conditions - centre) / scale
        for ridge in _RIDGES:
            solve = np.linalg.solve(inputs.T @ inputs + ridge * np.eye(len(centre)), inputs.T)
            hat = inputs @ solve + 1 / len(inputs)
            left_out = (targets - hat @ targets) / (1 - np.diag(hat))[:, None]
            fits.append((np.square(left_out).mean(), (query - centre) / scale @ solve @ targets))
    return mean + min(fits, key=lambda fit: fit[0])[1].reshape(mean.shape)
