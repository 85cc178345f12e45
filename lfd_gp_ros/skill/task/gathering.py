"""Demonstrations with pose variables, carried into one scene.

A demonstration is first carried by its own stretches, which makes all alike enough to align. Once
aligned, they are compared to find the stretches that they share, and are carried again by those.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.errors import InputError, listed, quoted
from lfd_gp_ros.motion.alignment import Alignment
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.motion.outputs import rotations
from lfd_gp_ros.motion.outputs.coordinates import Coordinates, by_name
from lfd_gp_ros.motion.outputs.groups import Body
from lfd_gp_ros.motion.outputs.orientation import Orientation
from lfd_gp_ros.skill.task import rigid
from lfd_gp_ros.skill.task.attachment import Attachment
from lfd_gp_ros.skill.task.frames import (
    TaskFrames,
    orientations_of,
    padded,
    placed_bodies,
    retimed,
    transform,
    with_groups,
)
from lfd_gp_ros.skill.task.ownership import Takes, find_stretches
from lfd_gp_ros.skill.task.scene import Scene, poses_in
from lfd_gp_ros.skill.task.space import TaskSpace

_SURVEY_RATE = 40.0  # Hz: enough to show a stop, while averaging a fast sensor's noise away
_SMOOTHING = 3.0  # steps at that rate: quicker than any move, and slower than noise
_GRIPPING = 0.2  # of a gripper's top speed
_UNTURNED = 0.7  # in cost: an object's turn is ignored only on evidence, as a round cup gives


class Gathering:
    """Demonstrations with pose variables, carried into one scene.

    Attributes:
        scene: that scene.
        moves: (N, F, 7), from it to each demonstration's own.
        demonstrations: as they would have been there, with the model's inputs as their tasks.
        coordinates: that suit those.
    """

    def __init__(
        self,
        demonstrations: Sequence[Demonstration],
        space: TaskSpace,
        outputs: tuple[str, ...],
        declared: Sequence[str],
        origin: int | None = None,
    ) -> None:
        """`outputs` give the order of columns, and `declared` is the option `output_groups`.

        `origin` is the frame that the motion starts in; by default, what most takes are near.
        """
        names, world = space.poses, Coordinates.of(demonstrations, outputs, declared)
        bodies = placed_bodies(world)
        if not bodies:
            raise InputError(
                f"{listed(names)}: a pose variable needs a skill with a position, but the outputs"
                f" are {listed(world.names)}. To learn joint angles at the tool, give the arm's"
                " kinematics: --urdf and --tip-link, or the learner's parameter kinematics.tip_link"
            )
        planar = all(body.position and len(body.position.names) == 2 for body in bodies)
        taught = np.array([poses_in(each.task, names, planar) for each in demonstrations])
        surveys = [_survey(*own, world) for own in zip(demonstrations, taught, strict=True)]
        alone = [[(body, find_stretches(body)[0]) for body in own] for own in surveys]
        starts = [stretches[0].frame for own in alone for _, stretches in own]
        extent = float(np.mean([body.extent for own in surveys for body in own]))
        origin = int(np.bincount(starts).argmax()) if origin is None else origin
        # Two scenes are always equally central, and the order of teaching must not choose.
        order = np.lexsort(
            [[own[0].extent for own in surveys], [d.duration for d in demonstrations]]
        )
        self.scene = Scene.typical(names, planar, origin, taught[order], extent)
        self.moves = np.array([self.scene.moves(each.task) for each in demonstrations])
        self._first = [
            [
                _Carrying.of(b, Attachment.of(b, s, b.frames[0], origin).transforms(back))
                for b, s in own
            ]
            for own, back in zip(alone, rigid.inverse(self.moves), strict=True)
        ]
        values = [self._carried(*own, world) for own in enumerate(demonstrations)]
        self.demonstrations = [
            Demonstration(d.times, own, outputs, space.inputs(d.task), id=d.id, frame=d.frame)
            for d, own in zip(demonstrations, values, strict=True)
        ]
        regrouped = {
            each: replace(
                Orientation.of(
                    each.names, each.form, each.unit, [own[:, each.outputs] for own in values]
                ),
                start=each.start,
            )
            for each in world.orientations
        }
        self.coordinates = with_groups(world, regrouped)

    def attached(self, alignment: Alignment, sources: Integers) -> tuple[TaskFrames, Alignment]:
        """The frames that aligned demonstrations share, and the alignment as carried by those.

        `sources` (N,) say which demonstration each row is.
        """
        coordinates, labels = self.coordinates, alignment.labels
        times, values = alignment.times.copy(), alignment.values.copy()
        attachments, guesses, taught = [], [], self.scene.frames(self.scene.poses)
        for label in range(labels.max() + 1):
            rows = np.flatnonzero(labels == label)
            undone = [
                list(map(rigid.inverse, self._first_transforms(sources[r], times[r]))) for r in rows
            ]
            elapsed = (times[rows] - times[rows, :1]).mean(axis=0)
            own = []
            for index, body in enumerate(placed_bodies(coordinates)):
                poses = _poses(coordinates, body, values[rows])
                takes = Takes(
                    elapsed,
                    rigid.compose(np.array([each[index] for each in undone]), poses),
                    _gripping(elapsed, values[rows].mean(axis=0), coordinates),
                    rigid.compose(self.moves[sources[rows]], taught),
                    np.where(np.arange(self.scene.size) < len(self.scene.poses), 0.0, _UNTURNED),
                )
                stretches, unsure = find_stretches(takes)
                own.append(Attachment.of(takes, stretches, taught, self.scene.origin))
                guesses += [(own[-1].owner(n), elapsed[n]) for n in unsure]
            for row, back in zip(rows, undone, strict=True):
                out = [each.transforms(self.moves[sources[row]]) for each in own]
                times[row] = retimed(times[row], own, out, -1)
                again = map(rigid.compose, map(rigid.inverse, out), back)
                for body, transforms in zip(placed_bodies(coordinates), again, strict=True):
                    transform(values[row], body, transforms, coordinates, coordinates)
            attachments.append(tuple(own))
        warnings = tuple(_warnings(self.scene, attachments, guesses))
        frames = TaskFrames(self.scene, tuple(attachments), warnings)
        return frames, replace(alignment, times=times, values=values)

    def _first_transforms(self, index: int, times: Floats) -> Iterator[Floats]:
        """(M, 7) of each body, from a demonstration's scene into this one, at its (M,) times."""
        return (each.at(times) for each in self._first[index])

    def _carried(self, index: int, demonstration: Demonstration, world: Coordinates) -> Floats:
        values = by_name(demonstration, world.names).copy()
        transforms = self._first_transforms(index, demonstration.times)
        for body, own in zip(placed_bodies(world), transforms, strict=True):
            assert body.position
            outputs = body.position.outputs
            values[:, outputs] = rigid.apply(own, padded(values[:, outputs]))[:, : len(outputs)]
            for each in orientations_of(world, body):
                turns = rotations.continuous_quaternions(each.read(values[:, each.outputs]))
                values[:, each.outputs] = each.write(rotations.multiply(own[:, 3:], turns))
        return values


class _Carrying(NamedTuple):
    """(K, 7) transforms at (K,) times, which apply after a (7,) shift of the path to the origin.

    Smoothing and interpolating a turn would swing a path that is far from the origin aside.
    """

    times: Floats
    transforms: Floats
    shift: Floats

    @classmethod
    def of(cls, body: Takes, transforms: Floats) -> "_Carrying":
        """Smoothed: it is undone exactly, but only if alignment removes none of it as noise."""
        times, shift = body.times, np.append(-body.places[0].mean(axis=0), rigid.IDENTITY[3:])
        even = np.linspace(times[0], times[-1], 2 + int(_SURVEY_RATE * (times[-1] - times[0])))
        centred = rigid.compose(transforms, rigid.inverse(shift))
        rough = np.column_stack([np.interp(even, times, part) for part in centred.T])
        return cls(even, gaussian_filter1d(rough, _SMOOTHING, axis=0, mode="nearest"), shift)

    def at(self, times: Floats) -> Floats:
        """(M, 7) at (M,) times."""
        return rigid.compose(rigid.interpolated(times, self.times, self.transforms), self.shift)


def _poses(coordinates: Coordinates, body: Body, values: Floats) -> Floats:
    """(..., 7) of a body at (..., E) coordinates. With no orientation, it is taken as unturned."""
    assert body.position
    poses = np.tile(rigid.IDENTITY, (*values.shape[:-1], 1))
    poses[..., :3] = padded(values[..., body.position.columns])
    if body.orientation:
        poses[..., 3:] = body.orientation.quaternions(values[..., body.orientation.columns])
    return poses


def _survey(demonstration: Demonstration, poses: Floats, world: Coordinates) -> list[Takes]:
    """One demonstration on its own, for each body, as means over short spans of time."""
    times, values = demonstration.times, world.encode(demonstration)
    spans = np.floor((times - times[0]) * _SURVEY_RATE + 1e-6)
    firsts = np.union1d(np.flatnonzero(np.diff(spans, prepend=-1)), [len(times) - 1])
    counts = np.diff(firsts, append=len(times))
    times, values = np.add.reduceat(times, firsts) / counts, np.add.reduceat(values, firsts)
    values /= counts[:, None]
    grips, handicaps = _gripping(times, values, world), np.zeros(len(poses))
    return [
        Takes(times, _poses(world, body, values)[None], grips, poses[None], handicaps)
        for body in placed_bodies(world)
    ]


def _gripping(times: Floats, values: Floats, coordinates: Coordinates) -> np.ndarray:
    """(T,) booleans, from (T, E) values."""
    columns = [each.column for each in coordinates.grippers]
    speeds = np.abs(np.gradient(values[:, columns], times, axis=0))
    return (speeds > _GRIPPING * speeds.max(axis=0) + 1e-9).any(axis=1)


def _warnings(
    scene: Scene, attachments: Sequence[Sequence[Attachment]], guesses: Sequence[tuple[Any, float]]
) -> Iterator[str]:
    used = {scene.owner(s.frame)[0] for own in attachments for a in own for s in a.stretches}
    for name in scene.names:
        if name not in used:
            yield (
                f"no stretch of the motion belongs to {quoted(name)}, so it will not follow that"
                " object; if it should, teach it again with the object somewhere else"
            )
    for frame, time in dict(reversed(guesses)).items():
        name = scene.owner(frame)[0]
        yield (
            f"it is a guess that the grasp or release at {time:.1f} s belongs to"
            f" {quoted(name) if name else 'a fixed place'}; teach it again with the objects"
            " elsewhere"
        )
