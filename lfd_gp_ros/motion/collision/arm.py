"""A robot's collision shapes, from its URDF."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from defusedxml import ElementTree

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import InputError, listed, quoted, unknown_name
from lfd_gp_ros.motion.collision.linkage import Linkage
from lfd_gp_ros.motion.collision.obstacles import Obstacle
from lfd_gp_ros.motion.collision.proximity import Pair, Proximity
from lfd_gp_ros.motion.collision.solids import CORNERS, Solid, coal
from lfd_gp_ros.motion.kinematics import Chain

_OPENINGS = 9  # of a gripper: a 10 cm finger that swings by 1 rad bulges 0.2 mm between them
_RANDOM_POSTURES = 32  # enough to tell links that overlap by design from those that seldom meet


class Arm:
    """The links of a URDF as convex solids. It never changes, so threads may share it.

    A mesh counts as its convex hull. A link past the last joint before `tip_link`, such as a
    finger, counts as the hull of everywhere that its own joints can take it.

    Attributes:
        joints: those from the base to the tip.
        other_joints: the rest that place a solid, or the base.
        links: the names of all the links.
    """

    def __init__(
        self,
        urdf_text: str,
        base_link: str,
        tip_link: str,
        *,
        ignored_pairs: Iterable[Collection[str]] | None = None,
        folders: Sequence[str] = (),
    ) -> None:
        """Read the shapes, and load their meshes.

        Args:
            urdf_text: the robot's description.
            base_link: the frame of obstacles that name none; empty for the URDF's root.
            tip_link: the tool.
            ignored_pairs: links that are not checked against each other, as an SRDF lists them.
                By default, those that overlap in most postures. Neighbours never are.
            folders: where to look for meshes, besides the installed ROS packages.
        """
        chain = Chain(urdf_text, base_link, tip_link)
        self.joints, base_link = chain.joints, chain.base_link
        import pinocchio as pin

        model = pin.buildModelFromXML(urdf_text.lstrip())
        data = model.createData()
        pin.computeJointJacobians(model, data, pin.neutral(model))
        pin.updateFramePlacements(model, data)
        self._names, self._base = list(model.names), base_link
        self._linkage, self._ranges = _linkage(model, data)
        self._mimics = _mimics(urdf_text, self._names)
        self._links = {
            frame.name: (frame.parentJoint, data.oMf[index].homogeneous.copy())
            for index, frame in enumerate(model.frames)
            if frame.type == pin.FrameType.BODY
        }
        self.links = tuple(self._links)
        self._tip = Solid(tip_link, *self._links[tip_link], np.zeros(3))
        self._wrist = self._tip.joint
        self._fingers = self._linkage.moves[:, self._wrist].copy()
        self._fingers[self._wrist] = False
        self._solids = self._with_swept_fingers(list(_solids(pin, model, data, urdf_text, folders)))
        self._is_bare = not any(self._names[each.joint] in self.joints for each in self._solids)
        if self._is_bare:
            self._solids.append(self._tip)
        self._levers = [self._linkage.levers(each) for each in self._solids]
        placing = self._linkage.moves[[self._links[base_link][0], *(x.joint for x in self._solids)]]
        self.other_joints = tuple(
            self._names[joint]
            for joint in np.flatnonzero(placing.any(axis=0) & self._linkage.axes.any(axis=1))
            if self._names[joint] not in self.joints and joint not in self._mimics
        )
        self._own_pairs = self._checked_pairs(ignored_pairs)

    def proximity(
        self,
        outputs: Sequence[str],
        obstacles: Sequence[Obstacle],
        clearance: float,
        held: Mapping[str, float] | None = None,
    ) -> Proximity:
        """The distances that a motion must keep, from the obstacles and between the links.

        Args:
            outputs: the motion's.
            obstacles: with names. The frame of each is empty or a link, which it is fixed to.
            clearance: from the obstacles. Links must only not touch each other.
            held: the positions of joints that are not outputs.
        """
        held = held or {}
        gains, offsets = self._driven_by(outputs, held)
        moving = self._linkage.moves @ gains.any(axis=1)
        if moving[self._links[self._base][0]]:
            raise InputError(f"the motion moves the base link {quoted(self._base)}, and the scene")
        solids = [*self._solids, *map(self._solid, obstacles)]
        own, pairs = len(self._solids), list(self._own_pairs)
        allowed = [()] * own + [each.allowed_contacts for each in obstacles]
        for b in range(own, len(solids)):
            second = solids[b]
            for a, first in enumerate(solids[:b]):
                if first.name in allowed[b] or second.name in allowed[a]:
                    distance = None
                else:  # what is carried is as a link
                    is_scene = not moving[second.joint] or (a >= own and not moving[first.joint])
                    distance = clearance if is_scene else 0.0
                pairs.append(Pair(b, a, distance) if moving[second.joint] else Pair(a, b, distance))
        levers = np.array([*self._levers, *map(self._linkage.levers, solids[own:])])
        warnings = list(self._warnings({*outputs, *held}, obstacles))
        return Proximity(
            self._linkage,
            gains,
            offsets,
            solids,
            pairs,
            levers=levers,
            tool=self._tip,
            warnings=warnings,
        )

    def _warnings(self, known: set[str], obstacles: Sequence[Obstacle]) -> Iterator[str]:
        if self._is_bare:
            yield (
                f"the URDF gives the arm no collision shapes, so only {quoted(self._tip.name)} was"
                " checked, as a point"
            )
        if unknown := [name for name in self.joints + self.other_joints if name not in known]:
            yield f"collisions were checked with {listed(unknown)} at 0, for want of a position"
        names = {*self.links, *(each.name for each in obstacles)}
        for each in obstacles:
            if strange := [name for name in each.allowed_contacts if name not in names]:
                yield f"{quoted(each.name)} allows contact with {listed(strange)}, which is no link"

    def _solid(self, obstacle: Obstacle) -> Solid:
        link = obstacle.frame or self._base
        if link not in self._links:
            where = unknown_name("link", link, self.links)
            raise InputError(f"{quoted(obstacle.name)} is in the frame of an {where}")
        joint, origin = self._links[link]
        return Solid.of(obstacle, self._wrist if self._fingers[joint] else joint, origin)

    def _driven_by(
        self, outputs: Sequence[str], held: Mapping[str, float]
    ) -> tuple[Floats, Floats]:
        """The (J, D) gains and the (J,) offsets that give the joints' positions."""
        gains = np.array([[name == each for each in outputs] for name in self._names], float)
        offsets = np.array([held.get(name, 0.0) * (name not in outputs) for name in self._names])
        for joint, (leader, multiplier, offset) in self._mimics.items():
            gains[joint] = multiplier * gains[leader]
            offsets[joint] = multiplier * offsets[leader] + offset
        return gains, offsets

    def _postures(self, shares: Floats) -> Floats:
        """(N, J): the joints at shares of their ranges, and those that mimic them."""
        gains, offsets = self._driven_by(self._names, {})
        return (self._ranges[:, 0] + shares * np.ptp(self._ranges, axis=1)) @ gains.T + offsets

    def _with_swept_fingers(self, solids: list[Solid]) -> list[Solid]:
        # Each joint opens with the rest, and against them, as that may be how the fingers close.
        shares = np.linspace(0, 1, _OPENINGS)[:, None, None]
        against = np.eye(len(self._names))[np.append(0, np.flatnonzero(self._fingers))]
        postures = self._postures(np.abs(against - shares).reshape(-1, len(self._names)))
        frames = self._linkage.frames(postures * self._fingers)
        swept: dict[str, list[Floats]] = {}
        for each in solids:
            if self._fingers[each.joint]:
                own = frames[each.joint]
                moved = each.outline() @ own[:, :3, :3].swapaxes(1, 2) + own[:, None, :3, 3]
                swept.setdefault(each.name, []).extend(moved)
        hulls = [Solid.around(name, self._wrist, np.vstack(own)) for name, own in swept.items()]
        return [each for each in solids if each.name not in swept] + hulls

    def _checked_pairs(self, ignored: Iterable[Collection[str]] | None) -> list[Pair]:
        solids, parents = self._solids, self._linkage.parents
        with_solids = {each.joint for each in solids}

        def above(joint: int) -> int:
            parent = parents[joint]
            return parent if parent in with_solids or not parent else above(parent)

        pairs = [
            Pair(b, a, 0.0)
            for a, b in combinations(sorted(range(len(solids)), key=lambda n: solids[n].joint), 2)
            if solids[a].joint not in (solids[b].joint, above(solids[b].joint))
        ]
        if ignored is None and pairs:
            count = len(self._names)
            every = Proximity(
                self._linkage,
                np.eye(count),
                np.zeros(count),
                solids,
                pairs,
                levers=np.array(self._levers),
            )
            postures = self._postures(np.random.default_rng(0).random((_RANDOM_POSTURES, count)))
            touching = every.bounds(postures, np.zeros((1, 1))) < 0
            ignored = [every.names[pair] for pair in np.flatnonzero(touching.mean(axis=0) > 0.5)]
        skipped = set(map(frozenset, ignored or ()))
        return [x for x in pairs if {solids[x.first].name, solids[x.second].name} not in skipped]


def _linkage(model: Any, data: Any) -> tuple[Linkage, Floats]:
    """Also the joints' (J, 2) ranges. A floating or planar joint counts as fixed."""
    count, jacobian = model.njoints, data.J.reshape(6, -1)
    axes, turning, ranges = np.zeros((count, 3)), np.zeros(count, bool), np.zeros((count, 2))
    for index, joint in enumerate(model.joints):
        if index and joint.nv == 1:
            linear, angular = jacobian[:, joint.idx_v].reshape(2, 3)
            turning[index], axes[index] = angular.any(), angular if angular.any() else linear
            limits = model.lowerPositionLimit[joint.idx_q], model.upperPositionLimit[joint.idx_q]
            ranges[index] = limits if joint.nq == 1 else (-np.pi, np.pi)
    anchors = np.array([each.translation for each in data.oMi])
    strokes = np.abs(ranges).max(axis=1) * ~turning
    return Linkage(tuple(model.parents), axes, anchors, turning, strokes), ranges


def _mimics(urdf_text: str, names: list[str]) -> dict[int, tuple[int, float, float]]:
    """For each joint that mimics another: that one, the multiplier and the offset."""
    return {
        names.index(joint.get("name")): (
            names.index(mimic.get("joint")),
            float(mimic.get("multiplier", 1)),
            float(mimic.get("offset", 0)),
        )
        for joint in ElementTree.fromstring(urdf_text.lstrip()).iterfind("joint")
        for mimic in joint.iterfind("mimic")
        if joint.get("name") in names and mimic.get("joint") in names
    }


def _solids(
    pin: Any, model: Any, data: Any, urdf_text: str, folders: Sequence[str]
) -> Iterator[Solid]:
    library = coal()
    try:
        shapes = pin.buildGeomFromUrdfString(
            model, urdf_text.lstrip(), pin.COLLISION, package_dirs=list(folders)
        )
    except (ValueError, RuntimeError) as error:
        cause = " ".join(str(error).rpartition("message:")[2].split())
        raise InputError(f"the URDF's collision shapes cannot be loaded: {cause}") from None
    for each in shapes.geometryObjects:
        shape, name = each.geometry, model.frames[each.parentFrame].name
        placement = (data.oMi[each.parentJoint] * each.placement).homogeneous
        solid = Solid(name, each.parentJoint, placement, np.zeros(3))
        if isinstance(shape, library.Box):
            yield replace(solid, half=shape.halfSide.copy())
        elif isinstance(shape, library.Sphere):
            yield replace(solid, radius=shape.radius)
        elif isinstance(shape, library.Cylinder | library.Capsule):
            half = shape.halfLength + shape.radius * isinstance(shape, library.Capsule)
            yield replace(solid, half=np.array([*[shape.radius] * 2, half]), is_cylinder=True)
        else:
            points = shape.points() if isinstance(shape, library.Convex) else shape.vertices()
            points = np.vstack([points, points[0] + 1e-9 * CORNERS])  # a lone triangle has a hull
            yield Solid.around(name, solid.joint, replace(solid, hull=points).outline())
