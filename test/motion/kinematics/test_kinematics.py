import re
import sys
from dataclasses import replace
from importlib import metadata

import numpy as np
import pytest

pytest.importorskip("pinocchio")

from benchmarks.execution._judge import violations
from benchmarks.execution._robots import DOWN, PANDA, UR5, on_table
from benchmarks.execution.kinematics import taught_paths
from lfd_gp_ros.errors import InputError, MissingDependencyError, UnreachableError
from lfd_gp_ros.formats import read_demonstrations
from lfd_gp_ros.motion import Limits
from lfd_gp_ros.motion.kinematics import Chain, on_plane
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.skill import Skill, ViaPoint
from test.motion.paths import bump, path_of, smooth_step
from test.real_data import real_recording

pytestmark = pytest.mark.skipif(
    not any(metadata.distributions(name="example-robot-data")), reason="needs example-robot-data"
)

TABLE = np.array([0.45, 0.1, 0.2, 0, 0, 0, 1])
CIRCLE = on_plane(path_of(x=lambda s: np.cos(6 * s), y=lambda s: np.sin(6 * s)), TABLE, 0.1, DOWN)


def traced(chain, joints_at):
    """The pose path that these joint positions make."""
    poses = chain.poses([joints_at(phase) for phase in np.linspace(0, 1, 101)])
    return path_of(**{name: lambda s, c=c: poses[:, c] for c, name in enumerate(POSE_NAMES)})


def assert_performs(robot, path):
    trajectory = robot.perform(path)
    distance, angle = robot.errors(trajectory, path)
    assert distance < 1
    assert angle < 0.5
    assert not violations(trajectory, robot.limits())
    return trajectory


def refused_phase(cause, robot, path, start=None, limits=None):
    with pytest.raises(UnreachableError, match=cause) as refusal:
        robot.chain().joint_path(path, robot.home if start is None else start, limits or Limits())
    return float(re.search(r"phase (\d\.\d+)", str(refusal.value))[1])


def test_the_panda_performs_every_skill_of_robotasks9():
    real_recording("robotasks9.csv")
    for path in taught_paths("robotasks9", "task"):
        assert_performs(PANDA, path)


def test_the_ur5_writes_a_letter_through_a_via_point():
    every = read_demonstrations(real_recording("letters2d.csv"))
    skill = Skill.fit([each for each in every if each.task["letter"] == "B"])
    plan = skill.plan({"letter": "B"}, via_points=[ViaPoint(0.47, {"x": 1.0, "y": 2.0})])
    trajectory = assert_performs(UR5, on_table(plan.path))
    marked = UR5.chain().poses(trajectory.positions[trajectory.phases == 0.47])
    np.testing.assert_allclose(marked[0, :3], [0.46, 0.12, 0.1], atol=1e-7)


@pytest.mark.parametrize(
    "start", [UR5.home, (0, -0.3, -1.2, 0, -1.57, 6), (0, -1.5, 1.5, 1.5, 1.5, 0)]
)
def test_the_arm_stays_on_the_branch_that_it_starts_on(start):
    joints = assert_performs(replace(UR5, home=start), CIRCLE).positions
    assert (np.sign(joints[:, [2, 4]]) == np.sign([start[2], start[4]])).all()
    assert np.abs(joints - start).max() < np.pi


def test_an_arm_that_is_on_the_path_starts_where_it_is():
    chain = PANDA.chain()
    whole = chain.joint_path(CIRCLE, PANDA.home, Limits())
    rest = chain.joint_path(CIRCLE, whole.spline(0.4), Limits(), from_phase=0.4)
    phases = np.linspace(0.35, 1, 30)
    np.testing.assert_allclose(rest.spline(phases), whole.spline(phases), atol=1e-4)


def test_what_is_behind_the_arm_need_not_be_reachable():
    path = on_plane(path_of(x=lambda s: 1 - s, y=lambda s: 0), TABLE, 1.0, DOWN)
    joints = UR5.chain().joint_path(path, UR5.home, Limits(), from_phase=0.8)
    assert UR5.chain().poses(joints.spline([0.9]))[0, 0] == pytest.approx(0.55)
    assert refused_phase("reach", UR5, path) == 0


def test_a_stretch_out_of_reach_is_refused_with_its_phase():
    path = on_plane(path_of(x=lambda s: bump(s, 0.6), y=lambda s: 0), TABLE, 1.0, DOWN)
    assert 0.45 < refused_phase("reach", UR5, path) < 0.55


@pytest.mark.parametrize("crossing", [0.5, 0.503, 0.61])
def test_a_path_through_a_wrist_singularity_is_refused_with_its_phase(crossing):
    def joints(phase):
        return [0, -1.2, 1.4, -1.0, 2 * (phase - crossing), 0]

    path = traced(UR5.chain(), joints)
    assert refused_phase("singular", UR5, path, joints(0)) == pytest.approx(crossing, abs=0.02)


def test_a_path_past_a_limit_is_refused_with_the_joint():
    limits = Limits({"shoulder_pan_joint": (-1, 0.1)})
    assert 0.05 < refused_phase("'shoulder_pan_joint' past", UR5, CIRCLE, limits=limits) < 0.3


def test_a_spare_joint_keeps_the_others_inside_their_limits():
    free = PANDA.chain().joint_path(CIRCLE, PANDA.home, Limits()).spline.c[:, 0]
    limits = Limits({"panda_joint1": (-1, free.max() / 2)})
    assert (
        PANDA.chain().joint_path(CIRCLE, PANDA.home, limits).spline.c[:, 0].max() < free.max() / 2
    )


def test_a_tilted_plane_scales_and_turns_positions_and_keeps_a_gripper():
    path = path_of(marks=(0.3,), grip=smooth_step, y=lambda s: 2 * s, x=lambda s: s)
    poses = on_plane(path, np.array([0.4, 0, 0.2, 1, 0, 0, 1]), 0.1, 2 * DOWN)
    assert poses.names == (*POSE_NAMES, "grip")
    np.testing.assert_allclose(poses.spline(1.0), [0.5, 0, 0.4, *DOWN, 1], atol=1e-12)
    joints = UR5.chain().joint_path(poses, UR5.home, Limits())
    assert (joints.names[-1], joints.marks, joints.duration) == ("grip", (0.3,), 2.0)
    assert joints.spline(0.37)[-1] == pytest.approx(smooth_step(0.37))


def planar(extra=""):
    """Three continuous joints on a pedestal."""
    links = "".join(f'<link name="link{n}"/>' for n in range(6))
    joints = "".join(
        f'<joint name="joint{n}" type="{"fixed" if n in (0, 4) else "continuous"}">'
        f'<parent link="link{n}"/><child link="link{n + 1}"/><axis xyz="0 0 1"/>'
        f'<origin xyz="0.3 0 0"/>{extra if n == 3 else ""}</joint>'
        for n in range(5)
    )
    return f'<robot name="planar">{links}{joints}</robot>'


def test_a_planar_arm_turns_past_pi_and_refuses_to_leave_its_plane():
    chain = Chain(planar(), "link1", "link5")
    np.testing.assert_allclose(chain.poses([[0, 0, 0]]), [[1.2, 0, 0, 0, 0, 0, 1]])
    path = traced(chain, lambda phase: [2 + 5 * phase, 1.0, -phase])
    joints = chain.joint_path(path, [2.1, 0.9, 0], Limits())
    np.testing.assert_allclose(joints.spline(1.0), [7, 1, -1], atol=1e-8)
    path.spline.c[:, 2] += 0.01
    with pytest.raises(UnreachableError, match="reach"):
        chain.joint_path(path, [2, 1, 0], Limits())


@pytest.mark.parametrize(
    ("urdf", "base", "tip", "cause"),
    [
        (planar(), "link1", "link55", "did you mean 'link5'"),
        (planar(), "link5", "link1", "no chain"),
        (planar(), "link0", "link1", "no chain"),
        (planar('<mimic joint="joint2"/>'), "link0", "link5", "cannot be driven: joint3"),
        ("<robot", "a", "b", "not a valid URDF"),
        ('<robot name="empty"/>', "a", "b", "not a valid URDF"),
    ],
    ids=range(6),
)
def test_a_chain_that_cannot_be_driven_is_refused(urdf, base, tip, cause):
    with pytest.raises(InputError, match=cause):
        Chain(urdf, base, tip)


def test_without_pinocchio_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pinocchio", None)
    with pytest.raises(MissingDependencyError, match="pip install pin"):
        Chain(planar(), "link0", "link5")
