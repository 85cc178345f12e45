"""The server with TF: objects as task variables, and a skill in another frame."""

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped

from lfd_gp_ros.formats.recordings.messages import pose_values
from lfd_gp_ros.motion import Demonstration, Pose
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.msg import Code
from lfd_gp_ros.skill import Skill
from test.motion.gripping.rig import step
from test.nodes.broadcaster import Broadcaster
from test.nodes.policy_server.rig import task

TABLE = Pose([0.4, 0, 0], [0, 0, 0.5**0.5, 0.5**0.5])


def touch():
    """In the table's frame: down to a cup by phase 0.6, and up again."""
    phases = np.linspace(0, 1, 200)
    down, up = step(phases, 0, 0.6), step(phases, 0.65, 1)
    places = np.column_stack([0.2 * down, 0 * down, 0.2 - 0.2 * down + 0.1 * up])
    values = np.hstack([places, np.tile([0, 0, 0, 1], (200, 1))])
    cup = {"cup": Pose([0.2, 0, 0])}
    return Skill.fit([Demonstration(8 * phases, values, POSE_NAMES, cup, frame="table")])


def test_frames_are_looked_up_at_each_request_and_followed_until_reached(tf2_msgs, rig, ros):
    arm = {"initial_pose": list((TABLE @ Pose([0, 0, 0.2])).numbers)}
    made = rig({"output": "pose_setpoints", "transform_timeout": 30}, arm, touch=touch())
    tf, targets = Broadcaster(ros), ros.listen(PoseStamped, "target_pose", 1000)
    tf.fix("table", "base_link", TABLE)

    def ask(frame):
        return made.generate(skill="touch", task=task(cup=frame))

    def move_mug(x, y):
        def is_heard():
            tf.send("mug", "base_link", Pose([x, y, 0], TABLE.orientation))
            points = ask("mug").trajectory.points
            end = Pose(points[-1].positions[:3]) if points else Pose([0, 0, 0])
            return np.allclose((TABLE @ end).position[:2], [x, y], atol=2e-3)

        ros.wait_for("the mug", is_heard)

    move_mug(0.45, 0.2)
    tf.send("jug", "base_link", Pose([0.4, 0.2, 0]), tf.now() - 100)
    stale = ros.wait_for("the jug", lambda: "stale" in (reply := ask("jug")).message and reply)
    for reply, name in (stale, "jug"), (ask("plate"), "plate"):
        assert reply.code == Code.NO_TRANSFORM and name in reply.message

    goal = made.execute(skill="touch", task=task(cup="mug")).wait_for_phase(0.01)
    move_mug(0.42, 0.22)
    assert (reply := made.update()).success, reply.message
    goal.wait_for_phase(0.6)
    tf.send("mug", "base_link", Pose([0.3, 0.3, 0.1]))
    reply = made.update(task=task(cup="mug"))
    assert reply.success and "reached 'cup'" in reply.warnings[0], reply.message
    assert goal.result().success, goal.result().message
    poses = np.array([pose_values(target.pose) for target in targets])
    assert {target.header.frame_id for target in targets} == {"base_link"}
    assert poses[poses[:, 2].argmin(), :3] == pytest.approx([0.42, 0.22, 0], abs=3e-3)
    assert poses[-1, :3] == pytest.approx([0.42, 0.22, 0.1], abs=3e-3)
