"""The Panda of example-robot-data: synthetic pick-and-place skills, and MuJoCo as their judge."""

from collections.abc import Iterable
from copy import copy
from functools import cache
from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline
from scipy.spatial.transform import Rotation

from benchmarks.execution._judge import Played
from benchmarks.execution._robots import DOWN, PANDA
from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.formats import read_arm
from lfd_gp_ros.motion import Arm, Box, Cylinder, Demonstration, Pose, Sphere, Trajectory
from lfd_gp_ros.motion import path as paths
from lfd_gp_ros.motion.collision.obstacles import Obstacle
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.skill import Skill

CLEARANCE = 0.01
FINGER, OPEN = "panda_finger_joint1", 0.04
TABLE = Box([0.3, 0, -0.025], [1.6, 2.0, 0.05], name="table")
DURATION = 5.0
_JUDGED_RATE = 500.0  # Hz
_SPARES = 12


def robot_file(name: str) -> Path:
    files = metadata.files("example-robot-data") or ()
    return Path(str(next(file for file in files if file.name == name).locate()))


@cache
def arm() -> Arm:
    return read_arm(robot_file("panda.urdf"), PANDA.tip, PANDA.base, robot_file("panda.srdf"))


@cache
def pick_and_place(seed: int) -> Skill:
    """From three synthetic takes of 5 s in joints: down to an object, grasp, and across."""
    rng = np.random.default_rng(seed)
    side = rng.choice([-1, 1])
    bearings = side * np.array(
        [rng.uniform(-1.0, -0.5), rng.uniform(0.5, 1.0), rng.uniform(-1, -0.5)]
    )
    radii, heights = rng.uniform(0.4, 0.62, 3), rng.uniform([0.3, 0.04, 0.08], [0.5, 0.1, 0.3])
    start, grasp, goal = np.column_stack(
        [radii * np.cos(bearings), radii * np.sin(bearings), heights]
    )
    times, takes, chain = np.linspace(0, DURATION, 151), [], PANDA.chain()
    for _ in range(3):
        legs = []
        for first, last, began in ((start, grasp, 0.0), (grasp, goal, 2.8)):
            middle = (first + last) / 2 + [0.1, 0, 0.15] + rng.normal(0, 0.015, 3)
            way = CubicSpline([0, 0.5, 1], [first, middle, last])
            legs.append(way(_eased((times - began) / 2.2)))
        places = legs[0] + legs[1] - grasp
        poses = np.hstack([places, np.tile(DOWN, (len(times), 1))])
        path = paths.Path(POSE_NAMES, make_interp_spline(times / DURATION, poses, 5), DURATION)
        joints = chain.joint_path(path, PANDA.home, PANDA.limits()).spline(times / DURATION)
        finger = OPEN - 0.025 * _eased((times - 2.3) / 0.4)
        takes.append(
            Demonstration(times, np.column_stack([joints, finger]), (*chain.joints, FINGER))
        )
    return Skill.fit(takes)


def _eased(share: Floats) -> Floats:
    share = np.clip(share, 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)


def random_obstacle(rng: np.random.Generator, centre: Floats, name: str) -> Obstacle:
    """A sphere, a box or a cylinder, turned any way, of 3 to 8 cm from its centre to each side."""
    pose, half = Pose(centre, Rotation.random(None, rng).as_quat()), rng.uniform(0.03, 0.08, 3)
    return [
        Sphere(pose, half[0], name=name),
        Box(pose, 2 * half, name=name),
        Cylinder(pose, half[0], 2 * half[1], name=name),
    ][rng.integers(3)]


class Judge:
    """MuJoCo's contacts of the Panda with some obstacles, and with itself as its SRDF allows."""

    def __init__(self, obstacles: Iterable[Obstacle]) -> None:
        import mujoco

        self._mujoco, self._model = mujoco, copy(_model())
        self._data = mujoco.MjData(self._model)
        for index, each in enumerate(obstacles):
            geom, (x, y, z, w) = self._model.geom(f"spare {index}"), each.pose.orientation
            half = {"box": 0.5, "sphere": 1.0, "cylinder": [1, 0.5, 1]}[each.shape]
            geom.type = getattr(mujoco.mjtGeom, f"mjGEOM_{each.shape.upper()}")
            geom.size = np.resize(each.size, 3) * half
            geom.rbound = np.linalg.norm(geom.size)
            self._data.mocap_pos[index] = each.pose.position
            self._data.mocap_quat[index] = w, x, y, z

    def place(self, link: str, positions: Floats) -> Floats:
        """(3,): where a link is, at the seven joints and perhaps the finger."""
        self._pose(positions)
        return self._data.body(link).xpos.copy()

    def distance(self, positions: Floats) -> float:
        """The least at (N, 7 or 8) positions, up to twice the clearance; below 0 is a collision."""
        least = 2 * CLEARANCE
        for row in np.atleast_2d(positions):
            self._pose(row)
            near = self._contacts(2 * CLEARANCE)
            if (near < 0).any():
                # Given a margin, MuJoCo 3.3 can report two boxes that are apart as deep in contact.
                near = np.append(near[near >= 0], self._contacts(0.0))
            least = near.min(initial=least)
        return float(least)

    def along(self, trajectory: Trajectory) -> float:
        """The same on the quintics that a controller would play."""
        times = np.arange(0, trajectory.duration + 1 / _JUDGED_RATE, 1 / _JUDGED_RATE)
        return self.distance(Played(trajectory).at(times))

    def _contacts(self, margin: float) -> Floats:
        """The distances of all contacts, with obstacles felt from `margin` away."""
        self._model.geom_margin[-_SPARES:] = margin
        self._mujoco.mj_collision(self._model, self._data)
        return self._data.contact.dist.copy()

    def _pose(self, positions: Floats) -> None:
        self._data.qpos[:7], self._data.qpos[7:] = positions[:7], np.append(positions, OPEN)[7]
        self._mujoco.mj_kinematics(self._model, self._data)


@cache
def _model():
    """Compiling takes long, so it has spare bodies, far away, for obstacles to be made of."""
    import mujoco

    urdf = robot_file("panda.urdf")
    share = next(each for each in urdf.parents if each.name == "share")
    robot = ElementTree.fromstring(urdf.read_text().replace("package://", f"{share}/"))
    for link in robot.iterfind("link"):
        link[:] = [each for each in link if each.tag != "visual"]
    for index, shape in enumerate(robot.iterfind("link/collision")):
        shape.set("name", f"shape {index}")
    options = {"strippath": "false", "fusestatic": "false"}
    ElementTree.SubElement(ElementTree.SubElement(robot, "mujoco"), "compiler", options)
    spec = mujoco.MjSpec.from_string(ElementTree.tostring(robot, "unicode"))
    spec.option.disableflags |= mujoco.mjtDisableBit.mjDSBL_MIDPHASE  # it knows the old sizes
    for pair in ElementTree.parse(robot_file("panda.srdf")).iterfind("disable_collisions"):
        spec.add_exclude(bodyname1=pair.get("link1"), bodyname2=pair.get("link2"))
    for index in range(_SPARES):
        body = spec.worldbody.add_body(mocap=True, pos=[0, 0, 10 + index])
        body.add_geom(name=f"spare {index}", size=[0.1, 0, 0])
    return spec.compile()
