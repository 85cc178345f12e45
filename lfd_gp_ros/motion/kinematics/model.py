"""The joints between two links of a URDF, as Pinocchio models them."""

from typing import Any

import numpy as np
from defusedxml import ElementTree

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import InputError, MissingDependencyError, listed, quoted, unknown_name


class ArmModel:
    """Poses are (4, 4) matrices of the tip in the base. Not for several threads at once.

    Attributes:
        base_link: the one that was named, or else the root.
        joints: the J movable joints, from the base to the tip.
        lower: (J,) the URDF's lowest positions; infinite for a continuous joint.
        upper: (J,) its highest.
    """

    def __init__(self, urdf_text: str, base_link: str, tip_link: str) -> None:
        pin = self._pin = _pinocchio()
        try:
            mimics = ElementTree.fromstring(urdf_text.lstrip()).findall("joint[mimic]")
            model = self._model = pin.buildModelFromXML(urdf_text.lstrip())
        except (ValueError, RuntimeError, ElementTree.ParseError):
            raise InputError("the robot's description is not a valid URDF") from None
        self._data = model.createData()
        links = (frame.name for frame in model.frames if frame.type == pin.FrameType.BODY)
        self.base_link = base_link = base_link or next(links)
        base, self._tip = (self._link(name) for name in (base_link, tip_link))
        above, below = (
            list(model.supports[model.frames[f].parentJoint]) for f in (base, self._tip)
        )
        chain = below[len(above) :]
        if below[: len(above)] != above or not chain:
            raise InputError(
                f"no chain of movable joints leads from {quoted(base_link)} to {quoted(tip_link)}"
            )
        self.joints = tuple(model.names[index] for index in chain)
        joints = [model.joints[index] for index in chain]
        unfit = [name for name, joint in zip(self.joints, joints, strict=True) if joint.nv != 1]
        if unfit := unfit + [j.get("name") for j in mimics if j.get("name") in self.joints]:
            raise InputError(f"floating, planar and mimic joints cannot be driven: {listed(unfit)}")

        self._columns = np.array([joint.idx_v for joint in joints])
        self._neutral, self._offsets = pin.neutral(model), np.zeros(model.nv)
        places = [joint.idx_q for joint in joints]
        turns = np.array([joint.nq == 2 for joint in joints])  # held as a cosine and a sine
        self.lower = np.where(turns, -np.inf, model.lowerPositionLimit[places])
        self.upper = np.where(turns, np.inf, model.upperPositionLimit[places])
        pin.framesForwardKinematics(model, self._data, self._neutral)
        self._base = self._data.oMf[base].copy()

    def pose(self, positions: Floats) -> Floats:
        """(4, 4) at (J,) joint positions."""
        self._pin.forwardKinematics(self._model, self._data, self._configuration(positions))
        return self._placement().homogeneous

    def error(self, positions: Floats, target: Any) -> tuple[Floats, Floats]:
        """The (6,) twist from the tip to `target`, and the (6, J) Jacobian, by the tip's axes."""
        pin = self._pin
        pin.computeJointJacobians(self._model, self._data, self._configuration(positions))
        jacobian = pin.getFrameJacobian(self._model, self._data, self._tip, pin.LOCAL)
        twist = pin.log6(self._placement().actInv(target)).vector
        return twist, jacobian.reshape(6, -1)[:, self._columns]

    def target(self, pose: Floats) -> Any:
        """(7,) x, y, z and a unit quaternion, in the form that `error` takes."""
        return self._pin.XYZQUATToSE3(pose)

    def _configuration(self, positions: Floats) -> Floats:
        self._offsets[self._columns] = positions
        return self._pin.integrate(self._model, self._neutral, self._offsets)

    def _placement(self) -> Any:
        return self._base.actInv(self._pin.updateFramePlacement(self._model, self._data, self._tip))

    def _link(self, name: str) -> int:
        frames = enumerate(self._model.frames)
        links = {f.name: index for index, f in frames if f.type == self._pin.FrameType.BODY}
        if name not in links:
            raise InputError(unknown_name("link", name, links))
        return links[name]


def _pinocchio() -> Any:
    try:
        import pinocchio
    except ImportError:
        apt = "ros-$ROS_DISTRO-pinocchio"
        raise MissingDependencyError.of("kinematics by Pinocchio", "pin", apt) from None
    return pinocchio
