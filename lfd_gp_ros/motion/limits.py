"""Limits on position, velocity, acceleration and jerk."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

RATES = ("velocity", "acceleration", "jerk")


@dataclass(frozen=True)
class Limits:
    """Limits by output name, in the output's unit and seconds. An output left out is free."""

    position: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    velocity: Mapping[str, float] = field(default_factory=dict)
    acceleration: Mapping[str, float] = field(default_factory=dict)
    jerk: Mapping[str, float] = field(default_factory=dict)

    def overridden_by(self, other: "Limits") -> "Limits":
        """These limits, but for those that `other` sets."""
        return Limits(**{kind: {**own, **getattr(other, kind)} for kind, own in vars(self).items()})

    def only(self, names: Iterable[str]) -> "Limits":
        """The limits of these outputs."""
        kept = set(names)
        return Limits(**{k: {n: v for n, v in own.items() if n in kept} for k, own in vars(self).items()})

    def scaled(self, share: float) -> "Limits":
        """With a share of each velocity, acceleration and jerk limit."""
        rates = ({n: share * v for n, v in getattr(self, kind).items()} for kind in RATES)
        return Limits(self.position, *rates)
