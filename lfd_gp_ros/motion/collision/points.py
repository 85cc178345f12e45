"""A skill's positions as points among obstacles, for where the arm's joints are not known."""

from collections.abc import Mapping, Sequence

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.collision.linkage import Linkage
from lfd_gp_ros.motion.collision.obstacles import Obstacle
from lfd_gp_ros.motion.collision.proximity import Pair, Proximity
from lfd_gp_ros.motion.collision.solids import Solid
from lfd_gp_ros.motion.outputs.coordinates import Coordinates

TOOL = "tool"
_NOT_CHECKED = "the scene was not checked: the skill has no position, and there are no kinematics"


def points_of(coordinates: Coordinates) -> dict[str, tuple[str, ...]]:
    """A skill's positions. Its tool's is called `tool`, and any other after its prefix."""
    tool = coordinates.tool and coordinates.tool.position
    return {TOOL if x is tool else x.prefix + TOOL: x.names for x in coordinates.positions}


def point_proximity(
    outputs: Sequence[str],
    positions: Mapping[str, Sequence[str]],
    obstacles: Sequence[Obstacle],
    clearance: float,
    *,
    origin: Floats | None = None,
    warnings: Sequence[str] = (),
) -> Proximity:
    """Each position is a point on three slides.

    Args:
        outputs: the motion's.
        positions: by what each is called, its x, y and z. One with no z lies in the plane z = 0.
            With none, nothing is checked, and a warning says so.
        obstacles: with names, and all in one frame.
        clearance: that the points must keep.
        origin: (4, 4), from the outputs' frame to the obstacles'. It may scale.
        warnings: for the caller.
    """
    if obstacles and not positions:
        warnings = [*warnings, _NOT_CHECKED]
    origin = np.eye(4) if origin is None else origin
    count, placement = 1 + 3 * len(positions), np.eye(4)
    placement[:3, 3] = origin[:3, 3]
    linkage = Linkage(
        (0, *(joint * bool(joint % 3) for joint in range(count - 1))),
        np.vstack([np.zeros(3), *[np.eye(3)] * len(positions)]),
        np.zeros((count, 3)),
        np.zeros(count, bool),
        np.zeros(count),
    )
    gains, solids = np.zeros((count, len(outputs))), []
    for index, (name, names) in enumerate(positions.items()):
        columns = list(map(outputs.index, names))
        gains[3 * index + 1 : 3 * index + 4, columns] = origin[:3, : len(columns)]
        solids.append(Solid(name, 3 * index + 3, placement, np.zeros(3)))
    pairs = [
        Pair(point, len(solids) + index, None if own.name in each.allowed_contacts else clearance)
        for point, own in enumerate(solids)
        for index, each in enumerate(obstacles)
    ]
    solids += [Solid.of(each, 0, np.eye(4)) for each in obstacles]
    levers = linkage.moves[[each.joint for each in solids]] * 1.0
    return Proximity(
        linkage, gains, np.zeros(count), solids, pairs, levers=levers, warnings=warnings
    )
