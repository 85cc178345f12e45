import io

import numpy as np

from lfd_gp_ros.formats.trajectory_csv import write_trajectory
from lfd_gp_ros.motion import Trajectory


def test_every_digit_is_written_under_the_outputs_names():
    times, values = np.array([0.0, 0.1]), np.array([[-0.0, 1 / 3], [2.0, 1e-20]])
    trajectory = Trajectory(("a", "b,c"), times, times, values, 2 * values, 3 * values, 4 * values)
    plain, full = io.StringIO(), io.StringIO()
    write_trajectory(trajectory, plain)
    write_trajectory(trajectory, full, derivatives=True, std=True)
    assert plain.getvalue() == 't,a,"b,c"\n0.0,0.0,0.3333333333333333\n0.1,2.0,1e-20\n'
    header, _, last = full.getvalue().splitlines()
    assert header.startswith('t,a,"b,c",a_velocity,"b,c_velocity",a_acceleration,')
    assert last.split(",")[1::2] == ["2.0", "4.0", "6.0", "8.0"]
