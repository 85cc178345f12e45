"""Whether the server's parameters under `gripper` agree with the robot."""

from collections.abc import Iterator, Mapping, Sequence

from lfd_gp_ros.errors import listed
from lfd_gp_ros.motion.gripping.grips import OVERSHOOT
from lfd_gp_ros.nodes.doctor.finding import Finding, ok, problem, warning
from lfd_gp_ros.nodes.policy_server.settings import GripperSettings


def gripper_findings(
    own: GripperSettings,
    offered: Sequence[str],
    positions: Mapping[str, float],
    arm_joints: Sequence[str],
    recorded: Sequence[str] | None,
) -> Iterator[Finding]:
    """For parameters whose `action` is a full name, as the `offered` actions' are.

    Args:
        positions: of all the joints that the server hears.
        arm_joints: those of its controller; empty if they are not known.
        recorded: the joints that recordings will have; None if there is no recorder.
    """
    if not own.joint:
        advice = f"to use {listed(offered)}, set gripper.joint, gripper.action and gripper.open"
        yield warning(f"none is commanded; {advice}") if offered else ok("none is commanded")
        return
    others = [name for name in positions if name not in arm_joints]
    if own.joint not in positions:
        advice = f"set gripper.joint to one of {listed(others)}" if others else "see joint_topics"
        yield problem(f"no position comes for {own.joint}; {advice}")
    elif abs(own.stroke().width(positions[own.joint]) - 0.5) > 0.5 + OVERSHOOT:
        yield problem(
            f"{own.joint} is at {positions[own.joint]:.3g}, which is not between gripper.closed,"
            f" {own.closed:g}, and gripper.open, {own.open:g}"
        )
    yield _command_finding(own, offered, arm_joints)
    if recorded is not None and (output := own.output or own.joint) not in recorded:
        yield warning(
            f"recordings will lack {output}, so their skills will not work the gripper; see the"
            " recorder's source, joints and joint_topics"
        )


def _command_finding(own: GripperSettings, offered: Sequence[str], arm: Sequence[str]) -> Finding:
    advice = f"set gripper.action to one of {listed(offered)}" if offered else "start its driver"
    if own.action and own.joint in arm:
        return problem(f"the arm's controller has {own.joint}, so leave gripper.action empty")
    if own.action and own.action not in offered:
        return problem(f"none offers {own.action}; {advice}")
    if own.action:
        return ok(
            f"{own.joint} is commanded through {own.action}, with an effort of {own.effort:g}"
        )
    if arm and own.joint not in arm:
        return problem(f"the arm's controller lacks {own.joint}; {advice}")
    return ok(f"{own.joint} is commanded as a joint of the arm")
