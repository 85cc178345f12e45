"""Synthetic jobs of any length, and takes of them at uneven paces. Units are m and s."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.arc_length import arc_lengths

NAMES = ("x", "y", "z", "gripper")
NOISE = 1e-4
RATE = 100.0
OPEN, SHUT = 0.08, 0.03

Job = Callable[[Floats, float], Floats]  # from (M,) times and the whole duration, to (M, 3 or 4)


def ease(fraction: Floats) -> Floats:
    fraction = np.clip(fraction, 0, 1)
    return fraction**3 * (10 - 15 * fraction + 6 * fraction**2)


def _run_up(times: Floats, duration: float) -> Floats:
    """Time that starts from rest and comes to rest, in a second each."""

    def gone(elapsed: Floats) -> Floats:
        ramp = np.clip(elapsed, 0, 1)
        return ramp**3 - ramp**4 / 2 + np.maximum(elapsed - 1, 0)

    return gone(times) - gone(times - duration + 1)


def _places(times: Floats, duration: float, seconds: float) -> tuple[Floats, Floats, Floats]:
    """A random place every so many seconds: the last, the next, and the share of that time gone."""
    count = max(round(duration / seconds), 1)
    turn = np.minimum(times / duration * count, count - 1e-9)
    places = np.random.default_rng(0).uniform(-0.25, 0.25, (count + 1, 3))
    return places[turn.astype(int)], places[turn.astype(int) + 1], turn % 1


def moves(times: Floats, duration: float) -> Floats:
    """Straight moves of 1.5 s, with a wait after each."""
    last, following, share = _places(times, duration, 2.5)
    return last + (following - last) * ease(share / 0.6)[:, None]


def wiping(times: Floats, duration: float) -> Floats:
    """Strokes of 300 mm, to and fro in 1.4 s, over a table."""
    gone = _run_up(times, duration)
    return np.column_stack([0.15 * np.cos(4.4 * gone), 0.2 * np.sin(gone / 7), 0 * gone])


def stirring(times: Floats, duration: float) -> Floats:
    """A turn of radius 50 mm each second."""
    angle = 2 * np.pi * _run_up(times, duration)
    return 0.05 * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])


def weaving(times: Floats, duration: float) -> Floats:
    """A slanting seam at 10 mm/s, with a 3 mm weave at 2 Hz."""
    gone = _run_up(times, duration)
    return (
        np.outer(gone, [0.008, 0.006, 0])
        + np.outer(np.sin(4 * np.pi * gone), [-0.6, 0.8, 0]) * 3e-3
    )


def grasps(times: Floats, duration: float) -> Floats:
    """Across, down, grasp or release while the arm waits, and up, every 5 s."""
    last, following, share = _places(times, duration, 5.0)
    across = (last + (following - last) * ease(share / 0.35)[:, None])[:, :2]
    height = 0.15 - 0.13 * (ease((share - 0.35) / 0.2) - ease((share - 0.8) / 0.2))
    count = max(round(duration / 5.0), 1)
    is_held = np.minimum(times / duration * count, count - 1e-9) // 1 % 2
    closed = np.abs(is_held - ease((share - 0.62) / 0.1))
    return np.column_stack([across, height, OPEN + (SHUT - OPEN) * closed])


JOBS: tuple[Job, ...] = (moves, wiping, stirring, weaving, grasps)


def takes(job: Job, duration: float, count: int, seed: int = 0) -> list[Demonstration]:
    """Each is up to 15% quicker or slower overall, and its pace wanders by some 20% more."""
    rng, every = np.random.default_rng(seed), []
    for _ in range(count):
        times = np.arange(0, duration * rng.uniform(0.85, 1.15), 1 / RATE)
        waves = np.sin(2 * np.pi * (times[:, None] / [3.1, 11, 47, 290] + rng.random(4)))
        gone = np.append(0, np.exp(0.15 * waves.sum(axis=1))[1:].cumsum())
        values = job(gone * duration / gone[-1], duration)
        values += rng.normal(0, NOISE, values.shape)
        every.append(Demonstration(times, values, NAMES[: values.shape[1]]))
    return every


def distance(points: Floats, path: Floats) -> float:
    """From the furthest of (M, D) points to the chords of an (L, D) path."""
    lengths = arc_lengths(path)
    marks = np.union1d(lengths, np.arange(0, lengths[-1], 1e-3))  # so that no long chord is missed
    path = np.column_stack([np.interp(marks, lengths, column) for column in path.T])
    near = cKDTree(path, balanced_tree=False).query(points, k=4)[1]
    firsts = np.clip(np.hstack([near - 1, near]), 0, len(path) - 2)
    chords, offsets = path[firsts + 1] - path[firsts], points[:, None] - path[firsts]
    along = (offsets * chords).sum(axis=2) / (np.square(chords).sum(axis=2) + 1e-300)
    gaps = np.linalg.norm(offsets - np.clip(along, 0, 1)[..., None] * chords, axis=2)
    return float(gaps.min(axis=1).max())


def where_jaws_move(positions: Floats) -> Floats:
    """The (M, 3) places of (L, 4) positions at which the gripper is between its levels."""
    return positions[np.abs(positions[:, 3] - (OPEN + SHUT) / 2) < 0.48 * (OPEN - SHUT), :3]
