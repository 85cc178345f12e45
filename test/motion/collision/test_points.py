"""A skill's position among obstacles. Distances here are worked out apart from the package."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks.execution._judge import Played
from lfd_gp_ros.capacity import MAX_OBSTACLES
from lfd_gp_ros.errors import CollisionError, InputError, NotFiniteError, TooLargeError
from lfd_gp_ros.motion import Box, Cylinder, Demonstration, Limits, Pose, Sphere, Trajectory
from lfd_gp_ros.motion.collision.avoidance import kept_clear
from lfd_gp_ros.motion.collision.obstacles import scene_of
from lfd_gp_ros.motion.collision.points import point_proximity
from lfd_gp_ros.motion.collision.sweep import first_hit
from lfd_gp_ros.motion.excerpts import until
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.motion.timing import time_path
from lfd_gp_ros.motion.transitions import spliced
from lfd_gp_ros.skill import Skill, ViaPoint
from test.motion.paths import alike, path_of, smooth_step

BALL = Sphere([0.3, 0, 0], 0.05, name="ball")


@cache
def line(names="xyz", loose="y", scale=1.0):
    """From the origin to x = 0.6. The takes differ midway, in one output."""
    times = np.linspace(0, 2, 60)
    along = smooth_step(times / 2)
    takes = []
    for offset in (-0.02, 0.0, 0.02):
        own = {"x": 0.6 * along, loose: offset * np.sin(np.pi * along)}
        values = np.column_stack([scale * own.get(name, 0 * along) for name in names])
        takes.append(Demonstration(times, values, tuple(names)))
    return Skill.fit(takes)


def straight(**changes):
    path = path_of(x=lambda at: 0.6 * smooth_step(at), y=lambda _: 0, z=lambda _: 0)
    return replace(path, **changes)


def among(*obstacles, clearance=0.01):
    return point_proximity("xyz", {"tool": "xyz"}, scene_of(obstacles), clearance)


def distance(trajectory, obstacle):
    points = Played(trajectory).dense()
    own = obstacle.pose.inverse().apply(np.pad(points, [(0, 0), (0, 1)])[:, :3])
    if isinstance(obstacle, Sphere):
        return np.linalg.norm(own, axis=1).min() - obstacle.size[0]
    half = np.divide(obstacle.size, 2)
    if isinstance(obstacle, Cylinder):
        own, half = np.column_stack([np.hypot(*own.T[:2]), own[:, 2]]), half * [2, 1]
    return np.linalg.norm(np.maximum(np.abs(own) - half, 0), axis=1).min()


def test_a_clear_path_is_unchanged():
    plain, checked = line().generate(), line().generate(obstacles=[Sphere([0.3, 0.0605, 0], 0.05)])
    assert np.array_equal(plain.positions, checked.positions) and checked.warnings == plain.warnings


@pytest.mark.parametrize("seed", range(12))
def test_any_shape_in_the_way_is_passed_and_the_ends_stay(seed):
    rng = np.random.default_rng(seed)
    pose = Pose(
        [rng.uniform(0.2, 0.4), *rng.normal(0, 0.01, 2)], Rotation.random(None, rng).as_quat()
    )
    size = rng.uniform(0.03, 0.07, 3)
    obstacle = [Sphere(pose, size[0]), Box(pose, 2 * size), Cylinder(pose, *size[:2])][seed % 3]
    bent = line().generate(obstacles=[obstacle], clearance=0.02)
    assert 0.02 <= distance(bent, obstacle) < 0.03
    assert bent.positions[[0, -1]] == pytest.approx(line().generate().positions[[0, -1]], abs=1e-9)
    assert f"to keep clear of '{obstacle.shape} 1'" in bent.warnings[-1]


@pytest.mark.parametrize("loose", "yz")
def test_it_gives_way_where_the_teacher_varied(loose):
    bent = line(loose=loose).generate(obstacles=[BALL])
    moved = dict(zip("yz", np.abs(bent.positions[:, 1:]).max(axis=0), strict=True))
    assert moved.pop(loose) > 0.06 and moved.popitem()[1] < 0.005


@pytest.mark.parametrize("scale", [1.0, 1000.0])
def test_a_skill_of_x_and_y_goes_round_in_its_plane_in_any_unit(scale):
    post = Cylinder([0.3 * scale, 0, 0], 0.05 * scale, 0.01 * scale)
    bent = line("xy", scale=scale).generate(obstacles=[post], clearance=0.01 * scale)
    assert 0.01 <= distance(bent, post) / scale < 0.02


def test_a_foil_between_two_points_is_found_and_passed():
    foil = Box([0.31, 0, 0], [1e-5, 0.1, 0.1], name="foil")
    sparse = time_path(straight(), rate=2)
    hit = first_hit(among(foil, clearance=0.0), sparse)
    assert sample(sparse, hit.time).positions[0] == pytest.approx(0.31, abs=5e-4)
    bent = line().generate(obstacles=[foil], clearance=0.0)
    x, y, z = Played(bent).dense().T
    assert np.maximum(abs(y), abs(z))[abs(x - 0.31).argmin()] > 0.05


def test_the_quintic_between_two_clear_points_is_checked():
    ends, speeds, zeros = np.array(
        [[[0, 0, 0], [0.6, 0, 0]], [[0, 0.5, 0], [0] * 3], [[0] * 3] * 2]
    )
    swing = Trajectory(tuple("xyz"), np.array([0, 2.0]), np.arange(2.0), ends, speeds, zeros, zeros)
    apex = Played(swing).at(np.array([0.6]))[0]
    assert apex[1] > 0.1
    assert first_hit(among(Sphere(apex, 1e-3), clearance=0.0), swing).other == "sphere 1"


def test_via_points_grasps_and_limits_hold():
    via = ViaPoint(0.3, {"x": 0.1, "y": 0.02, "z": 0.0})
    limits = Limits({"y": (-0.03, 0.03), "z": (-0.02, 0.2)}, velocity={"z": 0.1})
    bent = line().generate(via_points=[via], limits=limits, obstacles=[BALL])
    played = Played(bent)
    assert bent.positions[bent.phases == 0.3][0] == pytest.approx([0.1, 0.02, 0], abs=1e-7)
    assert abs(played.dense()[:, 1]).max() <= 0.03 + 1e-9 and played.dense()[:, 2].min() >= -0.02
    assert played.shares(limits).max() <= 1 + 1e-6 and distance(bent, BALL) >= 0.01

    path = straight(grips=((0.3, 0.34),))
    bent = kept_clear(path, among(BALL), time_path).trajectory
    assert bent.positions[abs(bent.phases - 0.32).argmin()] == pytest.approx(
        path.spline(0.32), abs=1e-6
    )


def test_two_obstacles_and_a_table():
    table = Box([0.3, 0, -0.07], [2, 2, 0.1])
    scene = [table, Box([0.2, 0, 0], [0.02, 1, 0.1]), Sphere([0.45, 0.01, 0], 0.04)]
    bent = line().generate(obstacles=scene)
    assert min(distance(bent, each) for each in scene) >= 0.01


@pytest.mark.parametrize(
    ("obstacle", "words"),
    [
        (Sphere([0, 0, 0], 0.02, name="cup"), "'cup' at phase 0.000, and the start there"),
        (Sphere([0.6, 0.025, 0], 0.02), "within 0.01 of 'sphere 1' at phase 1.000, and the goal"),
        (Box([0.3, 0, 0], [0.02, 1, 1], name="wall"), r"'tool' .* 'wall' at phase 0\.4.*no modest"),
    ],
)
def test_a_refusal_names_the_obstacle_and_the_phase(obstacle, words):
    with pytest.raises(CollisionError, match=words):
        line().generate(obstacles=[obstacle])


def test_a_via_point_in_an_obstacle_is_refused():
    with pytest.raises(CollisionError, match=r"at phase 0.500, and the via-point there"):
        line().generate(via_points=[ViaPoint(0.5, {"x": 0.3, "y": 0, "z": 0})], obstacles=[BALL])


def test_an_allowed_contact_is_no_collision_and_a_bend_does_not_press_into_it():
    paper = Box([0.3, 0, -0.05], [2, 2, 0.1], allowed_contacts=["tool"])
    assert (
        line(loose="z").generate(obstacles=[paper]).warnings == line(loose="z").generate().warnings
    )
    lamp = Sphere([0.3, 0, 0.03], 0.05)
    bent = line(loose="z").generate(obstacles=[paper, lamp])
    assert distance(bent, lamp) >= 0.01 and bent.positions[:, 2].min() > -0.002


def test_a_change_on_the_way_round_an_obstacle_stays_clear():
    path, proximity = straight(), among(BALL)
    limits = alike(path, 2.0, 20.0, 500.0)
    old = kept_clear(path, proximity, partial(time_path, limits=limits)).trajectory
    slower = partial(spliced, old, 0.85, limits=limits, duration=2.5, rate=100.0)
    new = kept_clear(path, proximity, slower, limits, since=0.85).trajectory
    assert first_hit(proximity, slower(path)) and distance(new, BALL) >= 0.01
    assert until(new, 0.85).positions == pytest.approx(until(old, 0.85).positions)


def test_random_draws_keep_clear():
    draws = line().sample(count=3, rng=0, obstacles=iter([BALL]))
    assert min(distance(each, BALL) for each in draws) >= 0.01


def test_with_no_position_and_no_arm_it_says_that_nothing_was_checked():
    assert "the scene was not checked" in line("xab", "a").generate(obstacles=[BALL]).warnings[-1]


def test_obstacles_in_two_frames_are_refused():
    scene = [Sphere([1, 1, 1], 0.1, frame=frame) for frame in ("base", "camera")]
    assert "taken to be in 'base'" in line().generate(obstacles=scene[:1]).warnings[-1]
    with pytest.raises(InputError, match="'sphere 2' is in the frame 'camera'"):
        line().generate(obstacles=scene)


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: Sphere([0, 0, 0], -1), InputError, "radius must be one number above 0"),
        (lambda: Sphere([0, 0], 1), InputError, "position x y z"),
        (lambda: Box([0, 0, 0], [1, 1]), InputError, "3 numbers"),
        (lambda: Box([0, 0, 0], [1, 1, 1e300]), TooLargeError, "past the limit"),
        (lambda: Cylinder([0, 0, 0], 1, np.nan), NotFiniteError, "length"),
        (lambda: Sphere([0, 0, 0], 1, allowed_contacts=[3]), InputError, "must be text"),
        (lambda: line().generate(obstacles=[BALL, BALL]), InputError, "repeated: ball"),
        (lambda: line().generate(obstacles=["ball"]), InputError, "not a str"),
        (lambda: line().generate(obstacles=[BALL], clearance=-1), InputError, "at least 0"),
        (lambda: line().generate(arm="panda.urdf"), InputError, "must be an Arm"),
        (lambda: scene_of([BALL] * (MAX_OBSTACLES + 1)), TooLargeError, "obstacles"),
    ],
)
def test_bad_input_is_named(make, error, words):
    with pytest.raises(error, match=words):
        make()
