"""A path as bent so far, and the steps that bend an arm's joints so that its tool moves least.

A bend δ costs l²|δ|² + |e|², where e is how far it shifts and turns the tool. About the present
bend, with J the tool's Jacobian, that is L²|w|² for

    w = M⁻¹δ + M Jᵀ(e - J δ) / L²,    M = L (l² I + JᵀJ)^(-1/2)

and a change of w changes δ by M times as much. w is the deviation of `motion.deformation`. So an
elbow swings aside before the hand does, and a hand that must give way is shifted, not tilted.
Without an arm, w is δ.
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline
from scipy.spatial.transform import Rotation

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.collision.proximity import Proximity
from lfd_gp_ros.motion.deformation import Inequalities, deformed
from lfd_gp_ros.motion.deformation.inequalities import REACH
from lfd_gp_ros.motion.deformation.modes import sites_of
from lfd_gp_ros.motion.path import Path

_LEVER = 0.4  # L, in m for a radian: about an arm's own, so that w is in the joints' units
_SPARE_LEVER = 0.1  # l: what a radian costs if the tool stays put, so it is four times as easy
_TILT_LEVER = 0.3  # what a radian of the tool's own turning costs
_LONGEST_STEP = 0.4  # rad, of any joint: as far as the linearisation is trusted


class Bend:
    """Of a taught path that is watched at (N,) phases. It keeps its holds, and its pins.

    Attributes:
        path: as bent.
        positions: (N, D), of that path.
        mixing: (N, D, D), M.
        deviation: (N, D), w.
    """

    def __init__(
        self, taught: Path, proximity: Proximity, phases: Floats, change: Floats | None = None
    ) -> None:
        """`change` is that of the spline's coefficients."""
        self._taught, self._proximity, self._phases = taught, proximity, phases
        knots, coefficients, degree = taught.spline.tck
        self._change = np.zeros(coefficients.shape) if change is None else change
        spline = BSpline.construct_fast(knots, coefficients + self._change, degree)
        self.path, self.positions = replace(taught, spline=spline), spline(phases)
        unit, self._free = np.eye(len(taught.names)), self._change
        self.mixing = np.broadcast_to(unit, (len(phases), *unit.shape))
        self._at_sites = np.broadcast_to(unit, (len(coefficients), *unit.shape))
        if proximity.has_tool:
            self._at_sites, self._free = self._linearised(sites_of(knots, degree))
            self.mixing = BSpline.construct_fast(knots, self._at_sites, degree)(phases)
        self.deviation = BSpline.construct_fast(knots, self._free, degree)(phases)

    def towards(self, demands: Inequalities, *, evenly: bool) -> tuple["Bend", bool] | None:
        """A step to the least w that meets the demands, and whether it got there; or None.

        With `evenly`, it takes no account of where the teacher varied.
        """
        gradients, taught = demands.gradients, self._taught
        sizes = np.linalg.norm(gradients, axis=1) + 1e-9
        deepest = (demands.bounds / sizes).argmax()
        mixing = self.mixing[self._phases.searchsorted(demands.phases[deepest])]
        gain = np.linalg.norm(mixing @ gradients[deepest]) / sizes[deepest]
        reach = REACH * max(gain, 1.0)  # an easy swing is no more abrupt for that
        path = deformed(replace(taught, spread=None) if evenly else taught, demands, reach=reach)
        if path is None:
            return None
        step = np.einsum("nde,ne->nd", self._at_sites, path.spline.c - taught.spline.c - self._free)
        share = 1.0
        if self._proximity.has_tool:
            step = self._holding(step)
            share = _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
        return Bend(taught, self._proximity, self._phases, self._change + share * step), share == 1

    def _linearised(self, sites: Floats) -> tuple[Floats, Floats]:
        """The coefficients of M and of w."""
        before, after = self._taught.spline(sites), self.path.spline(sites)
        poses, jacobians = self._proximity.tool(np.vstack([before, after]))
        (old, new), jacobians = np.split(poses, 2), jacobians[len(sites) :]
        turns = Rotation.from_matrix(new[:, :3, :3] @ old[:, :3, :3].swapaxes(1, 2)).as_rotvec()
        errors = np.hstack([new[:, :3, 3] - old[:, :3, 3], _TILT_LEVER * turns])
        jacobians[:, 3:] *= _TILT_LEVER
        errors -= np.einsum("nid,nd->ni", jacobians, after - before)
        sizes, axes = np.linalg.eigh(jacobians.swapaxes(1, 2) @ jacobians)
        gains = _LEVER / np.sqrt(np.abs(sizes) + _SPARE_LEVER**2)
        own = np.einsum("nde,nd->ne", axes, self._change) / gains
        own += np.einsum("nie,ni->ne", jacobians @ axes, errors) * gains / _LEVER**2
        return (axes * gains[:, None]) @ axes.swapaxes(1, 2), np.einsum("nde,ne->nd", axes, own)

    def _holding(self, step: Floats) -> Floats:
        """A step of the coefficients, less the little that M leaves of it where w is held."""
        taught = self._taught
        held = np.unique([0.0, 1.0, *taught.grasps, *taught.pins_of(taught.names[0])])
        rows = BSpline.design_matrix(held, taught.spline.t, taught.spline.k).toarray()
        return step - np.linalg.lstsq(rows, rows @ step, rcond=1e-9)[0]
