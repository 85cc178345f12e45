"""The whole arm, held to Pinocchio's own kinematics and distances."""

from functools import cache, partial

import numpy as np
import pytest

pytest.importorskip("pinocchio")

import pinocchio as pin

from benchmarks.collision._panda import TABLE, arm, robot_file
from benchmarks.execution._judge import Played
from benchmarks.execution._robots import PANDA, UR5
from lfd_gp_ros.errors import CollisionError, InputError
from lfd_gp_ros.formats import read_arm
from lfd_gp_ros.motion import Arm, Box, Sphere
from lfd_gp_ros.motion.collision.avoidance import kept_clear
from lfd_gp_ros.motion.collision.obstacles import scene_of
from lfd_gp_ros.motion.collision.solids import coal
from lfd_gp_ros.motion.collision.sweep import first_hit
from lfd_gp_ros.motion.timing import time_path
from test.motion.paths import path_of, smooth_step

START, GOAL = np.array([[-1.3, 0.3, 0, -1.8, 0, 2.1, 0.8], [1.3, 0.3, 0, -1.8, 0, 2.1, 0.8]])
MIDDLE = (START + GOAL) / 2
ROD = """<collision><origin xyz="0.25 0 0" rpy="0 1.5707963 0"/>
<geometry><cylinder radius="0.02" length="0.5"/></geometry></collision>"""
LIMIT = '<axis xyz="0 0 1"/><limit lower="-3.1" upper="3.1" velocity="1" effort="1"/>'
LIFTED = f"""<robot name="lifted">
<link name="floor"/><link name="base"/><link name="upper">{ROD}</link><link name="fore">{ROD}</link>
<joint name="lift" type="prismatic"><parent link="floor"/><child link="base"/>{LIMIT}</joint>
<joint name="shoulder" type="continuous"><parent link="base"/><child link="upper"/>{LIMIT}</joint>
<joint name="elbow" type="revolute"><parent link="upper"/><child link="fore"/>
<origin xyz="0.5 0 0"/>{LIMIT}</joint></robot>"""


def swing(start=START, goal=GOAL, names=None):
    def joint(first, last):
        return lambda at: first + (last - first) * smooth_step(at)

    return path_of(4.0, **dict(zip(names or arm().joints, map(joint, start, goal), strict=True)))


def among(*obstacles, robot=None, clearance=0.01):
    robot = robot or arm()
    return robot.proximity(robot.joints, scene_of(obstacles), clearance)


@cache
def meshes():
    urdf = robot_file("panda.urdf")
    model = pin.buildModelFromUrdf(str(urdf))
    shapes = pin.buildGeomFromUrdf(
        model, str(urdf), pin.COLLISION, package_dirs=[str(urdf.parents[4])]
    )
    return model, model.createData(), shapes, shapes.createData()


def distance(positions, sphere, opening=0.04):
    """From the Panda's own meshes and boxes, at (N, 7) positions."""
    (model, data, shapes, placed), library, least = meshes(), coal(), np.inf
    ball = library.Sphere(sphere.size[0]), pin.SE3(np.eye(3), np.array(sphere.pose.position))
    for row in positions:
        pin.updateGeometryPlacements(model, data, shapes, placed, np.append(row, [opening] * 2))
        for each, at in zip(shapes.geometryObjects, placed.oMg, strict=True):
            work = library.DistanceRequest(), library.DistanceResult()
            least = min(least, library.distance(each.geometry, at, *ball, *work))
    return least


def place(link, positions=MIDDLE):
    model, data, _, _ = meshes()
    pin.framesForwardKinematics(model, data, np.append(positions, [0, 0]))
    return data.oMf[model.getFrameId(link)].translation.copy()


def test_distances_are_the_meshes_own_and_bounds_stay_below_them():
    rng = np.random.default_rng(0)
    for positions in MIDDLE + rng.normal(0, 0.7, (10, 1, 7)):
        ball = Sphere(place("panda_link4", positions[0]) + rng.normal(0, 0.15, 3), 0.03)
        proximity = among(ball)
        scene = np.array([other == "sphere 1" for _, other in proximity.names])
        exact = proximity.bounds(positions, np.full((1, 1), np.inf))
        assert (proximity.bounds(positions, np.zeros((1, 1))) <= exact + 1e-6).all()
        if (nearest := exact[0, scene].min()) > 0:
            assert -1e-5 < distance(positions, ball) - nearest < 2e-3


def test_gradients_are_right_and_no_distance_outruns_its_levers():
    rng, proximity = np.random.default_rng(1), among(TABLE, Sphere([0.3, 0.4, 0.8], 0.05))
    pairs = np.arange(len(proximity.names))
    for positions in MIDDLE + rng.normal(0, 0.8, (10, 1, 7)):
        step = rng.normal(0, 1e-3, 7)
        here, there = (
            proximity.contacts(x, 0 * pairs, pairs) for x in (positions, positions + step)
        )
        slopes = np.einsum("ki,kid->kd", here.normals, here.jacobians)
        apart, change = here.distances > 0.01, there.distances - here.distances
        assert change[apart] == pytest.approx((slopes @ step)[apart], abs=3e-4)
        assert (np.abs(slopes) <= proximity.levers + 1e-9)[apart].all()


@pytest.mark.parametrize(
    ("link", "offset", "tool_moves"), [("panda_hand", 0.0, 0.25), ("panda_link4", 0.09, 0.1)]
)
def test_the_hand_or_the_elbow_goes_round_and_the_tool_hardly_turns(link, offset, tool_moves):
    ball, path = Sphere(place(link) + np.array([0, 0, offset]), 0.04), swing()
    limits = PANDA.limits()
    bent = kept_clear(path, among(TABLE, ball), partial(time_path, limits=limits), limits)[0]
    assert distance(path.spline([0.5]), ball) <= 0
    assert distance(Played(bent).at(np.linspace(0, bent.duration, 40)), ball) >= 0.01
    assert bent.positions[[0, -1]] == pytest.approx(np.array([START, GOAL]), abs=1e-9)
    old, new = (PANDA.chain().poses(x) for x in (path.spline(bent.phases), bent.positions))
    assert np.linalg.norm(new - old, axis=1).max() < tool_moves
    assert abs((old * new)[:, 3:].sum(axis=1)).min() > np.cos(np.radians(20) / 2)


def test_fingers_count_at_every_opening_and_may_be_allowed_to_touch():
    still = time_path(swing(MIDDLE, MIDDLE + 1e-3))
    for aside in (0.0, 0.045):
        centre = place("panda_hand_tcp") + np.array([0, aside, 0])
        assert distance([MIDDLE], Sphere(centre, 0.005), aside and 0.04) <= 0
        assert "finger" in first_hit(among(Sphere(centre, 0.005), clearance=0), still).link
    fingers = ["panda_leftfinger", "panda_rightfinger", "thumb"]
    proximity = among(Sphere(centre, 0.005, allowed_contacts=fingers))
    assert first_hit(proximity, still) is None
    assert proximity.warnings == ("'sphere 1' allows contact with thumb, which is no link",)


@pytest.mark.parametrize("srdf", ["panda.srdf", None])
def test_the_arm_is_kept_from_itself_with_or_without_an_srdf(srdf):
    robot = read_arm(robot_file("panda.urdf"), PANDA.tip, srdf=srdf and robot_file(srdf))
    assert first_hit(among(TABLE, robot=robot), time_path(swing(PANDA.home))) is None
    folded = swing(MIDDLE, [0, 0.3, 0, -3.05, 0, 1.2, 0.8])
    with pytest.raises(CollisionError, match=r"'panda_\w+' would touch 'panda_link\d' at phase 1"):
        kept_clear(folded, among(robot=robot), time_path)


def test_a_ur5_with_no_srdf_does_not_touch_itself_in_ordinary_postures():
    robot = read_arm(robot_file(UR5.file), UR5.tip, UR5.base)
    path = swing(UR5.home, [1.5, -1.0, 1.9, -2.4, -1.0, 2.0], robot.joints)
    assert first_hit(among(robot=robot), time_path(path)) is None


def test_an_obstacle_in_the_frame_of_a_moving_link_is_carried():
    fingers = ["panda_leftfinger", "panda_rightfinger"]
    rod = Box([0, 0, 0.1], [0.02, 0.02, 0.2], name="rod", frame=PANDA.tip, allowed_contacts=fingers)
    cup = Sphere(place(PANDA.tip) - [0, 0, 0.18], 0.03, name="cup")
    plain = time_path(swing())
    assert first_hit(among(cup), plain) is None
    assert first_hit(among(rod, cup), plain)[:3] == ("rod", "cup", 0.01)
    assert first_hit(among(cup, rod), kept_clear(swing(), among(cup, rod), time_path)[0]) is None


def test_joints_that_the_motion_lacks_are_where_they_are_held():
    robot, names = Arm(LIFTED, "base", "fore"), ("shoulder", "elbow")
    sweep = time_path(swing([-1, 0], [1, 0], names))
    shelf = scene_of([Sphere([0.8, 0, 1], 0.05, frame="floor")])
    assert first_hit(robot.proximity(names, shelf, 0.01, {"lift": 1.0}), sweep).link == "fore"
    unknown = robot.proximity(names, shelf, 0.01)
    assert first_hit(unknown, sweep) is None and "with lift at 0" in unknown.warnings[0]
    with pytest.raises(InputError, match="moves the base link"):
        robot.proximity(("lift", *names), shelf, 0.01)
    with pytest.raises(InputError, match="unknown link 'flor'"):
        robot.proximity(names, scene_of([Sphere([0, 0, 0], 1, frame="flor")]), 0.01)


def test_a_urdf_with_no_shapes_is_checked_at_its_tip_and_says_so():
    proximity = among(Sphere([0.5, 0, 0], 0.05), robot=Arm(LIFTED.replace(ROD, ""), "", "fore"))
    path = swing([0, -1, 0], [0, 1, 0], ("lift", "shoulder", "elbow"))
    assert first_hit(proximity, time_path(path)).link == "fore"
    assert "no collision shapes" in proximity.warnings[0]


def test_a_missing_mesh_is_named():
    mesh = '<collision><geometry><mesh filename="package://gone/a.stl"/></geometry></collision>'
    with pytest.raises(InputError, match=r"cannot be loaded.*package://gone/a.stl"):
        Arm(LIFTED.replace(ROD, mesh), "base", "fore")
