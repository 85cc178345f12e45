"""Pose skills on a UR5, and the preview of them."""

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

pytest.importorskip("pinocchio")

from benchmarks.execution._robots import UR5
from lfd_gp_ros.formats.recordings.messages import pose_values
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.kinematics import Chain
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.msg import Code, ViaPoint
from lfd_gp_ros.nodes.qos import LATCHED
from lfd_gp_ros.skill import Skill
from test.nodes.policy_server.rig import arrays
from test.nodes.policy_server.skills import circle, progress, wipe

START = [0.0, -1.6, 1.9, -1.87, -1.57, -1.57]
WIPE = {"skill": "wipe", "task": []}


@pytest.fixture
def chain():
    return Chain(UR5.urdf, "base_link", "tool0")


@pytest.fixture
def ur5(rig, ros, chain):
    def make(parameters=(), **skills):
        description = ros.node.create_publisher(String, "robot_description", LATCHED)
        description.publish(String(data=UR5.urdf))
        parameters = {"kinematics.tip_link": "tool0", **dict(parameters)}
        arm = {"joints": list(chain.joints), "initial_positions": START}
        made = rig(parameters, arm, limits={}, **skills)
        ros.wait_for("the server to listen", description.get_subscription_count)
        return made

    return make


def test_a_pose_skill_is_planned_and_executed_in_joints(ur5, ros, chain):
    rig = ur5({"safety.max_start_distance": 2.0}, wipe=wipe())
    reply = ros.wait_for(
        "a plan in joints", lambda: (reply := rig.generate(**WIPE)).warnings == [] and reply
    )
    assert reply.trajectory.joint_names == list(chain.joints)
    tool = reply.pose_trajectory.points[-1].transforms[0].translation
    assert [tool.x, tool.y, tool.z] == pytest.approx([0.45, 0.2, 0.3], abs=1e-3)
    assert chain.poses(arrays(reply.trajectory)[1])[-1, 1] == pytest.approx(0.2, abs=1e-3)
    far = rig.generate(**WIPE, via_points=[ViaPoint(phase=0.5, names=["x"], positions=[2.0])])
    assert far.code == Code.UNREACHABLE and "phase" in far.message

    goal = rig.execute(**WIPE, duration=4.0).wait_for_phase(0.05)
    change = rig.update(via_points=[ViaPoint(phase=1.0, names=["z"], positions=[0.33])])
    assert change.success, change.message
    assert goal.result().success, goal.result().message
    assert chain.poses(rig.positions()[None])[0, :3] == pytest.approx([0.45, 0.2, 0.33], abs=2e-3)


def test_a_skill_taught_in_base_is_not_turned_by_half_a_turn(ur5, ros, chain):
    """A UR's `base`, in which its driver gives poses, is `base_link` turned about z."""
    times, along = progress(1.0)
    swing = START + np.outer(along, [0.3, 0, 0.1, 0, 0, 0])
    poses = Chain(UR5.urdf, "base", "tool0").poses(swing)
    rig = ur5(swing=Skill.fit([Demonstration(times, poses, POSE_NAMES, frame="base")]))

    def in_joints():
        reply = rig.generate(skill="swing", task=[])
        return reply.trajectory.joint_names == list(chain.joints) and reply

    planned = arrays(ros.wait_for("a plan in joints", in_joints).trajectory)[1]
    assert planned[[0, -1]] == pytest.approx(swing[[0, -1]], abs=0.02)


def test_a_frame_that_is_not_the_base_link_by_another_name_moves_nothing(ur5, ros):
    rig = ur5({"frame": "base"}, wipe=wipe())
    ros.wait_for("the description", lambda: "180° apart" in str(rig.generate(**WIPE).warnings))
    reply = rig.generate(**WIPE, execute=True)
    assert reply.code == Code.NOT_CONFIGURED and "kinematics.base_link to 'base'" in reply.message


def test_a_flat_skill_is_written_on_the_configured_plane(ur5, chain):
    plane = {
        "kinematics.plane": [0.45, 0.1, 0.3, 0.0, 0.0, 0.0, 1.0],
        "kinematics.plane_scale": 0.03,
        "kinematics.tool_orientation": chain.poses(np.array([START]))[0, 3:].tolist(),
    }
    rig = ur5(plane, circle=circle())
    goal = rig.execute(skill="circle", task=[]).wait_for_phase(0.01)
    rig.states.clear()
    assert goal.result().success, goal.result().message
    pen = chain.poses(rig.measured()[1])[:, :3] - [0.45, 0.1, 0.3]
    assert np.hypot(*pen[:, :2].T) == pytest.approx(0.03, abs=1e-3)
    assert np.abs(pen[:, 2]).max() < 1e-3


def test_pose_setpoints_start_from_the_pose_that_the_joints_give(ur5, ros, chain):
    targets = ros.listen(PoseStamped, "target_pose", 100)
    parameters = {"output": "pose_setpoints", "safety.max_start_distance": 3.0}
    result = ur5(parameters, wipe=wipe()).execute(**WIPE).result()
    assert pose_values(targets[0].pose)[:3] == pytest.approx(chain.poses(np.array([START]))[0, :3])
    assert result.code == Code.TRACKING_ERROR  # the simulated joints do not obey poses


def test_plans_of_poses_and_of_joints_are_previewed(ur5, ros, chain):
    times, along = progress(1.0)
    swings = [START + np.outer(along, [size, 0, 0, 0, 0, 0]) for size in (0.4, 0.5, 0.6)]
    swing = Skill.fit([Demonstration(times, each, chain.joints) for each in swings])
    rig = ur5(wipe=wipe(), swing=swing)
    via = ViaPoint(phase=0.5, names=["z"], positions=[0.4])
    assert rig.generate(**WIPE, via_points=[via]).success
    paths = ros.listen(Path, "preview_path", LATCHED)
    markers = ros.listen(MarkerArray, "preview_markers", LATCHED)
    ros.wait_for("the preview", lambda: paths and markers)
    assert paths[0].header.frame_id == "base_link"
    assert paths[0].poses[50].pose.position.z == pytest.approx(0.4)
    (shown,) = [marker for marker in markers[0].markers if marker.ns == "via_points"]
    assert shown.pose.position.z == pytest.approx(0.4)

    ros.wait_for("the next", lambda: rig.generate(skill="swing", task=[]) and len(markers) > 1)
    ros.wait_for("its path", lambda: len(paths) > 1)
    start = chain.poses(np.array([START]))[0, :3]
    assert pose_values(paths[-1].poses[0].pose)[:3] == pytest.approx(start, abs=2e-3)
    widths = [marker.scale.y for marker in markers[-1].markers if marker.ns == "spread"]
    assert widths[-1] > 5 * widths[0]
