"""A place that a path must pass through."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from lfd_gp_ros.arrays import finite_array
from lfd_gp_ros.capacity import MAX_OUTPUTS, check_size
from lfd_gp_ros.errors import ViaPointError, quoted
from lfd_gp_ros.motion.outputs.names import check_name

VIA_RULES = ("bend", "product")

_LARGEST = 1e15


@dataclass(frozen=True)
class ViaPoint:
    """A via-point. Outputs that it does not name are left as they were.

    Attributes:
        phase: from 0, the start, to 1, the goal; None for wherever the path comes nearest.
        values: positions by output. A quaternion is qx, qy, qz and qw together.
        tolerance: a standard deviation of the positions, in their units or in rad; 0 is exact.
        velocities: by output, per s; always exact. An orientation's are those of its own outputs.
    """

    phase: float | None
    values: Mapping[str, float] = field(default_factory=dict)
    tolerance: float = 0.0
    velocities: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        checked = {
            "phase": None if self.phase is None else _number("phase", self.phase),
            "values": _by_output("values", self.values),
            "tolerance": _number("tolerance", self.tolerance),
            "velocities": _by_output(
                "velocities", {} if self.velocities is None else self.velocities
            ),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.phase is not None and not 0 <= self.phase <= 1:
            raise ViaPointError(f"a via-point's phase must be from 0 to 1, not {self.phase:g}")
        if self.tolerance < 0:
            raise ViaPointError(f"a via-point's tolerance cannot be negative: {self.tolerance:g}")
        if not self.values and (self.phase is None or not self.velocities):
            raise ViaPointError("a via-point needs values, or else a phase and velocities")

    @property
    def outputs(self) -> set[str]:
        """The outputs that it gives a position or a velocity."""
        return {*self.values, *self.velocities}


def _by_output(what: str, numbers: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(numbers, Mapping):
        raise ViaPointError(f"a via-point's {what} must map outputs' names to numbers")
    check_size(f"a via-point's {what}", len(numbers), MAX_OUTPUTS)
    return {
        check_name("an output name", name): _number(name, number, quoted)
        for name, number in numbers.items()
    }


def _number(name: str, number: float, shown: Callable[[str], str] = str) -> float:
    if isinstance(number, float) and abs(number) < _LARGEST:
        return float(number)
    what = shown(name)
    array = finite_array(f"a via-point's {what}", number)
    if array.ndim or abs(array) >= _LARGEST:
        raise ViaPointError(f"a via-point's {what} must be one number of sane size")
    return float(array)
