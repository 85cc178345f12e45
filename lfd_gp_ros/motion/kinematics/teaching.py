"""Demonstrations of an arm's joints, as demonstrations of its tool."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from lfd_gp_ros.errors import InputError, listed, quoted
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.motion.kinematics.chain import Chain
from lfd_gp_ros.motion.kinematics.posture import Posture
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, is_pose
from lfd_gp_ros.motion.pose import Pose

_PAST_LIMIT = 0.5  # rad or m: more than a calibration explains, so a sign of other units


def at_the_tool(
    demonstrations: Iterable[Demonstration], urdf_text: str, tip_link: str, base_link: str = ""
) -> list[Demonstration]:
    """Each with the tool's pose in place of the arm's joints, which become its `posture`.

    Other outputs, such as a gripper's, stay. One that has a pose and not the joints is left as is.

    Args:
        demonstrations: with every joint from the base to the tip, in rad or m.
        urdf_text: the robot's description.
        tip_link: the link that is the tool.
        base_link: the link that poses are given in; empty: the description's root. A demonstration
            with pose variables keeps the frame that it names, which must be a link too.
    """
    chain_from = cache(lambda base: Chain(urdf_text, base, tip_link))
    converted = []
    for each in demonstrations:
        chain = chain_from(base_link)
        if is_pose(each.names) and not set(chain.joints) <= set(each.names):
            converted.append(each)
            continue
        if each.frame and any(isinstance(value, Pose) for value in each.task.values()):
            try:
                chain = chain_from(each.frame)
            except InputError as error:
                raise InputError(
                    f"the objects of {_called(each)} are in the frame {quoted(each.frame)}, and"
                    f" the tool cannot be: {error}; record them in {quoted(chain.base_link)}"
                ) from None
        converted.append(_converted(each, chain))
    return converted


def _converted(taught: Demonstration, chain: Chain) -> Demonstration:
    if missing := [joint for joint in chain.joints if joint not in taught.names]:
        raise InputError(
            f"{_called(taught)} lacks {listed(missing)}, of the joints from"
            f" {quoted(chain.base_link)} to {quoted(chain.tip_link)}; it has {listed(taught.names)}"
        )
    joints = taught.values[:, [taught.names.index(joint) for joint in chain.joints]]
    beyond = np.maximum(chain.lower - joints, joints - chain.upper).max(axis=0)
    if beyond.max() > _PAST_LIMIT:
        raise InputError(
            f"{_called(taught)} takes {quoted(chain.joints[beyond.argmax()])} {beyond.max():.3g}"
            " past its limit in the description; is it in degrees, or of another robot?"
        )
    joints = np.where(np.isinf(chain.upper), np.unwrap(joints, axis=0), joints)
    poses = chain.poses(joints)
    others = [name for name in taught.names if name not in POSE_NAMES + chain.joints]
    return Demonstration(
        taught.times,
        np.hstack([poses, taught.values[:, [taught.names.index(name) for name in others]]]),
        (*POSE_NAMES, *others),
        taught.task,
        id=taught.id,
        frame=chain.base_link,
        posture=Posture.of(chain.tip_link, chain.joints, joints, poses),
    )


def _called(demonstration: Demonstration) -> str:
    return f"demonstration {quoted(demonstration.id)}" if demonstration.id else "a demonstration"
