import pytest
from trajectory_msgs.msg import JointTrajectoryPoint

from lfd_gp_ros.nodes.policy_server.clock import ArmClock
from lfd_gp_ros.nodes.policy_server.outputs.watch import ControllerWatch


@pytest.mark.parametrize(
    ("output", "position", "stamp"),
    [
        ([1.0], 1.0, 5.0),  # Humble's is the reference
        ([1.001], 1.001, 5.002),  # from Jazzy on it is a cycle ahead
        ([1.03], 1.0, 5.0),  # that of a closed loop is no point of the trajectory
        ([], 1.0, 5.0),  # it commands efforts
    ],
)
def test_a_report_is_of_the_output_where_that_runs_a_cycle_ahead(
    control_msgs, ros, output, position, stamp
):
    from control_msgs.msg import JointTrajectoryControllerState as State

    watch = ControllerWatch(ros.node, ArmClock(ros.node), "/arm/joint_trajectory", "/arm/follow")
    watch.cycle = 0.002
    watch.begin(("elbow",))
    state = State(
        joint_names=["elbow"],
        reference=JointTrajectoryPoint(positions=[1.0], velocities=[0.5], accelerations=[0.0]),
        output=JointTrajectoryPoint(positions=output),
    )
    state.header.stamp.sec = 5
    publisher = ros.node.create_publisher(State, "/arm/controller_state", 1)
    report = ros.wait_for("a report", lambda: publisher.publish(state) or watch.news().report)
    assert (*report.positions, report.stamp) == pytest.approx((position, stamp), abs=1e-9)
