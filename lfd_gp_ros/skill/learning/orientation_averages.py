"""Whether aligned orientations may be averaged in the coordinates that they are in."""

from collections.abc import Sequence

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.errors import FitError
from lfd_gp_ros.motion.alignment import Alignment
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.motion.outputs.coordinates import Coordinates
from lfd_gp_ros.motion.outputs.orientation import Orientation
from lfd_gp_ros.motion.outputs.rotations import angle_between

_NEAR_SINGULAR = 1.5 * np.pi  # rad from the reference
_MOST_DETOUR = 0.1  # rad
_MOST_DISTORTION = 0.2  # rad
_ALIKE = 0.8  # rad; short of `_NEAR_SINGULAR`, vectors on one turn are then under pi apart


def check_averages(
    coordinates: Coordinates,
    demonstrations: Sequence[Demonstration],
    alignment: Alignment,
    category_labels: Integers,
    condition_labels: Integers,
) -> None:
    """Raise `FitError` if the mean of like demonstrations is an orientation unlike theirs."""
    for orientation in coordinates.orientations:
        _check(
            coordinates, orientation, demonstrations, alignment, category_labels, condition_labels
        )


def _check(
    coordinates: Coordinates,
    orientation: Orientation,
    demonstrations: Sequence[Demonstration],
    alignment: Alignment,
    category_labels: Integers,
    condition_labels: Integers,
) -> None:
    order = np.argsort(category_labels, kind="stable")
    vectors, category_labels, condition_labels = (
        alignment.values[..., orientation.columns][order],
        category_labels[order],
        condition_labels[order],
    )
    pairs = np.array([vectors[:-1], vectors[1:]])
    if orientation.twist is None and (
        _detours(orientation, pairs[:, category_labels[:-1] == category_labels[1:]])
        or _detours(orientation, np.array([vectors[:, :-1], vectors[:, 1:]]))
        or _distorted(coordinates, orientation, demonstrations, alignment)
    ):
        raise FitError(
            "the orientations cannot be averaged: they turn too far, and not about one axis;"
            " split the motion, or teach it as joint angles"
        )
    replicates = pairs[:, condition_labels[:-1] == condition_labels[1:]]
    alike = angle_between(*orientation.quaternions(replicates)).max(axis=1) < _ALIKE
    if (np.linalg.norm(replicates[0] - replicates[1], axis=-1)[alike].min(axis=1) > np.pi).any():
        raise FitError(
            "the orientations cannot be averaged: a task's replicates lie half a turn to either"
            " side of the others; teach it as a skill of its own, or as joint angles"
        )


def _distorted(
    coordinates: Coordinates,
    orientation: Orientation,
    demonstrations: Sequence[Demonstration],
    alignment: Alignment,
) -> bool:
    """Whether a vector swept past the singularity so fast that the alignment smoothed it."""
    aligned = alignment.values[..., orientation.columns]
    for index in np.flatnonzero(np.linalg.norm(aligned, axis=-1).max(axis=1) > np.pi).tolist():
        demonstration = demonstrations[index]
        vectors = coordinates.encode(demonstration)[:, orientation.columns]
        if np.linalg.norm(vectors, axis=1).max() <= _NEAR_SINGULAR:
            continue
        parts = orientation.quaternions(vectors).T
        shown = np.array([np.interp(alignment.times[index], demonstration.times, p) for p in parts])
        kept = orientation.quaternions(aligned[index])
        if angle_between((shown / np.linalg.norm(shown, axis=0)).T, kept).max() > _MOST_DISTORTION:
            return True
    return False


def _detours(orientation: Orientation, pairs: Floats) -> bool:
    """Whether, near the singularity, the middle of any of (2, ..., 3) pairs is off their way."""
    pairs = pairs[:, np.linalg.norm(pairs, axis=-1).max(axis=0) > _NEAR_SINGULAR]
    ends, middle = orientation.quaternions(pairs), orientation.quaternions(pairs.mean(axis=0))
    detours = angle_between(ends, middle).sum(axis=0) - angle_between(*ends)
    return bool((detours > _MOST_DETOUR).any())
