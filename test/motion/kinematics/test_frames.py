import numpy as np
import pytest
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

from lfd_gp_ros.errors import TransformError
from lfd_gp_ros.formats.robot.urdf import fixed_links
from lfd_gp_ros.motion import Pose
from lfd_gp_ros.motion.kinematics.frames import in_frame
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.motion.path import Path

URDF = """<robot name="cell">
  <joint name="a" type="fixed"><parent link="world"/><child link="table"/>
    <origin xyz="1 2 3" rpy="0.1 0.2 0.3"/></joint>
  <joint name="b" type="fixed"><parent link="world"/><child link="base"/></joint>
  <joint name="c" type="continuous"><parent link="base"/><child link="arm"/></joint>
</robot>"""


def test_a_path_is_carried_between_fixed_links_exactly():
    links, phases = fixed_links(URDF), np.linspace(0, 1, 9)
    turns = Rotation.from_rotvec(np.outer(phases, [0.3, -0.5, 0.8]))
    values = np.column_stack([phases, np.outer(phases**2, [1, 2, 3]), turns.as_quat()])
    path = Path(("gripper", *POSE_NAMES), make_interp_spline(phases, values, 5), 1.0, frame="table")
    carried = in_frame(path, links.latest("table", "base"), "base")
    table = Pose([1, 2, 3], Rotation.from_euler("ZYX", [0.3, 0.2, 0.1]).as_quat())
    for before, after in zip(values, carried.spline(phases), strict=True):
        expected = table @ Pose(before[1:4], before[4:])
        assert Pose(after[1:4], after[4:]).numbers == pytest.approx(expected.numbers)
        assert after[0] == pytest.approx(before[0])
    with pytest.raises(TransformError):
        links.latest("arm", "base")
