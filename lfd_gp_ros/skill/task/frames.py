"""Task frames as they were learnt, and plans carried by them into the scene that is asked for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion.outputs import rotations
from lfd_gp_ros.motion.outputs.coordinates import Coordinates
from lfd_gp_ros.motion.outputs.groups import Body, Group
from lfd_gp_ros.motion.outputs.orientation import Orientation
from lfd_gp_ros.skill.task import rigid
from lfd_gp_ros.skill.task.attachment import Attachment
from lfd_gp_ros.skill.task.residual import Residual
from lfd_gp_ros.skill.task.scene import Scene


@dataclass(frozen=True)
class Stretch:
    """A part of a motion that is fixed to an object, or to the base.

    Attributes:
        variable: the object's pose variable; empty for the base.
        start, end: in phase. Between two stretches, the motion passes from one to the other.
        turns: whether it turns with the object, and does not only shift with it.
        body: the prefix of the outputs that it concerns, such as `left_`.
    """

    variable: str
    start: float
    end: float
    turns: bool = True
    body: str = ""


@dataclass(frozen=True, eq=False)
class TaskFrames:
    """What is learnt of the frames: for each course, each body's attachment and a residual."""

    scene: Scene
    attachments: tuple[tuple[Attachment, ...], ...]
    warnings: tuple[str, ...]
    residuals: tuple[Residual, ...] = ()

    @property
    def origin(self) -> int:
        """The base, 0, if any motion starts there; else the object, from 1, that most start at."""
        starts = [each.stretches[0].frame for own in self.attachments for each in own]
        names = [self.scene.owner(frame)[0] for frame in starts]
        return 0 if "" in names else 1 + self.scene.names.index(max(names, key=names.count))

    def state(self) -> tuple[dict[str, Any], dict[str, Floats]]:
        """A JSON document, and arrays by name."""
        states = [[each.state() for each in own] for own in self.attachments]
        document = {
            "scene": self.scene.state(),
            "stretches": [[stretches for stretches, _ in own] for own in states],
            "offsets": [each.offsets.tolist() for each in self.residuals],
            "warnings": list(self.warnings),
        }
        return document, {
            "attachments": np.array([[array for _, array in own] for own in states]),
            "residual_weights": np.concatenate([each.weights for each in self.residuals], axis=1),
        }

    @classmethod
    def from_state(
        cls,
        names: tuple[str, ...],
        document: Mapping[str, Any],
        arrays: Mapping[str, Floats],
        coordinates: Coordinates,
        labels: int,
        phases: int,
    ) -> "TaskFrames":
        """The inverse of `state`, for these pose variables, checked against the rest of a skill."""
        scene = Scene.from_state(names, document["scene"])
        shape = (labels, len(placed_bodies(coordinates)), phases)
        if arrays["attachments"].shape[:3] != shape or len(document["offsets"]) != labels:
            raise InputError("its stretches do not match its motions")
        attachments = tuple(
            tuple(
                Attachment.from_state(stretches, array, scene.size, scene.origin)
                for stretches, array in zip(*label, strict=True)
            )
            for label in zip(document["stretches"], arrays["attachments"], strict=True)
        )
        ends = np.cumsum(list(map(len, document["offsets"])))[:-1]
        parts = zip(document["offsets"], np.split(arrays["residual_weights"], ends, 1), strict=True)
        sizes = 6 * len(names), phases, coordinates.size
        residuals = tuple(Residual.from_state(*part, sizes) for part in parts)
        return cls(scene, attachments, tuple(map(str, document["warnings"])), residuals)


class Carrier:
    """Carries one motion out of the taught scene. Calling it fills in its attributes.

    Attributes:
        coordinates: those of the carried motion, whose orientations have turned with it.
        transforms: (T, 7) of each body that has a position.
    """

    def __init__(self, frames: TaskFrames, coordinates: Coordinates, moves: Floats) -> None:
        self._frames, self._moves = frames, moves
        self._taught = self.coordinates = coordinates

    def __call__(
        self, label: int, times: Floats, mean: Floats, variance: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """(T,) times, and the (T, E) mean and variance, in the scene that was asked for."""
        taught, self._attachments = self._taught, self._frames.attachments[label]
        self.transforms = [each.transforms(self._moves) for each in self._attachments]
        self._times = retimed(times, self._attachments, self.transforms, 1)
        mean, variance, turned = mean.copy(), variance.copy(), {}
        if not (residual := self._frames.residuals[label]).is_zero:
            mean += residual.at(self._frames.scene.offsets(self._moves))
        for body, own in zip(placed_bodies(taught), self.transforms, strict=True):
            assert body.position
            columns, matrices = body.position.columns, rigid.matrices(own)
            matrices, shifts = matrices[:, : len(columns), : len(columns)], own[:, : len(columns)]
            mean[:, columns] = np.einsum("tij,tj->ti", matrices, mean[:, columns]) + shifts
            variance[:, columns] = np.einsum("tij,tj->ti", matrices**2, variance[:, columns])
            for each in orientations_of(taught, body):
                middle = own[0, 3:] + own[np.argmin(own[:, 3:] @ own[0, 3:]), 3:]
                reference = rotations.multiply(middle / np.linalg.norm(middle), each.reference)
                turned[each] = replace(each, reference=reference)
                turns = rotations.multiply(own[:, 3:], each.quaternions(mean[:, each.columns]))
                mean[:, each.columns] = turned[each].vectors(turns)
        self.coordinates = with_groups(taught, turned)
        return self._times, mean, variance

    def undone(self, phases: Floats, values: Floats) -> Floats:
        """(M, E) values at (M,) phases of the carried motion, back in the taught scene."""
        values, known = values.copy(), self._times / self._times[-1]
        for body, own in zip(placed_bodies(self.coordinates), self.transforms, strict=True):
            back = rigid.inverse(rigid.interpolated(phases, known, own))
            transform(values, body, back, self.coordinates, self._taught)
        return values

    def stretches(self) -> Iterator[Stretch]:
        """Those of the motion that was carried."""
        phases = (self._times / self._times[-1]).tolist()
        for body, attachment in zip(
            placed_bodies(self.coordinates), self._attachments, strict=True
        ):
            for frame, first, last in attachment.stretches:
                variable, turns = self._frames.scene.owner(frame)
                yield Stretch(variable, phases[first], phases[last], turns, body.prefix)


def placed_bodies(coordinates: Coordinates) -> list[Body]:
    """The bodies that have a position."""
    return [body for body in coordinates.bodies if body.position]


def orientations_of(coordinates: Coordinates, body: Body) -> list[Orientation]:
    """A body's orientation, in each form that it was logged in."""
    return [each for each in coordinates.orientations if each.prefix == body.prefix]


def padded(places: Floats) -> Floats:
    """(..., 3) from places in a plane or in space."""
    return places @ np.eye(places.shape[-1], 3)


def transform(
    values: Floats, body: Body, transforms: Floats, before: Coordinates, after: Coordinates
) -> None:
    """Move a body by (T, 7) transforms in (T, E) values, whose coordinates may change too."""
    assert body.position
    columns = body.position.columns
    values[:, columns] = rigid.apply(transforms, padded(values[:, columns]))[:, : len(columns)]
    for old, new in zip(orientations_of(before, body), orientations_of(after, body), strict=True):
        turns = rotations.multiply(transforms[:, 3:], old.quaternions(values[:, old.columns]))
        values[:, old.columns] = new.vectors(turns)


def with_groups(coordinates: Coordinates, new: Mapping[Any, Group]) -> Coordinates:
    """The coordinates with some groups replaced by `new` ones."""
    if not new:
        return coordinates
    return Coordinates(coordinates.names, (new.get(each, each) for each in coordinates.groups))


def retimed(
    times: Floats, attachments: Sequence[Attachment], transforms: Sequence[Floats], power: int
) -> Floats:
    """(T,) times, slowed as the slowest body needs; a `power` of -1 undoes that."""
    factors = [each.slowing(own) for each, own in zip(attachments, transforms, strict=True)]
    return np.append(times[0], np.diff(times) * np.max(factors, axis=0) ** power).cumsum()
