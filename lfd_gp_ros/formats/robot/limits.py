"""Limits from files: a URDF, or MoveIt's joint_limits.yaml."""

import math
import warnings
from difflib import get_close_matches
from typing import Any

from lfd_gp_ros.errors import FormatError, InputError, quoted
from lfd_gp_ros.formats.robot.urdf import limits_from_urdf
from lfd_gp_ros.formats.text import FilePath, read_text
from lfd_gp_ros.formats.yaml_file import YamlMapping, read_yaml
from lfd_gp_ros.motion.limits import KINDS, RATES, Limits

_SECTION = "joint_limits"
_KEYS = (
    "min_position",
    *(f"max_{kind}" for kind in (*KINDS, "deceleration", "effort")),
    *(f"min_{kind}" for kind in RATES),
    *(f"has_{kind}_limits" for kind in (*KINDS, "deceleration", "effort", "soft")),
)


def read_limits(*paths: FilePath, base: Limits | None = None) -> Limits:
    """The limits in URDF and MoveIt joint_limits.yaml files, which are told apart by content.

    Each file overrides those before it, and the first overrides `base`. A false `has_..._limits`
    takes that limit away.
    """
    limits = base or Limits()
    for path in paths:
        text = read_text(path)
        if text.lstrip().startswith("<"):
            limits = limits.overridden_by(limits_from_urdf(text, str(path)))
        else:
            limits = _overridden_by_yaml(limits, path)
    return limits


def _overridden_by_yaml(limits: Limits, path: FilePath) -> Limits:
    sections = _sections(read_yaml(path))
    if not sections:
        raise FormatError(f"{path}: is neither a URDF nor YAML with joints under '{_SECTION}:'")
    known = {kind: dict(getattr(limits, kind)) for kind in KINDS}
    for section in sections:
        for name, entry in section.items():
            if not isinstance(entry, YamlMapping):
                raise FormatError(
                    f"{section.where(name)}: {quoted(name)} must hold keys such as max_velocity"
                )
            _check_spelling(entry)
            for kind in KINDS:
                _override(known[kind], kind, name, entry)
    return Limits(**known)


def _sections(document: Any) -> list[YamlMapping]:
    """At the top, or further down in a ROS parameter file."""
    if not isinstance(document, YamlMapping):
        return []
    if isinstance(section := document.get(_SECTION), YamlMapping):
        return [section]
    return [section for value in document.values() for section in _sections(value)]


def _check_spelling(entry: YamlMapping) -> None:
    """Other tools add keys of their own, but a misspelt one would drop a limit in silence."""
    for key in entry:
        if key not in _KEYS and (close := get_close_matches(key[:80].lower(), _KEYS, 1, 0.78)):
            raise FormatError(
                f"{entry.where(key)}: unknown key {quoted(key)} (did you mean {quoted(close[0])}?)"
            )
    if not any(key in _KEYS for key in entry):
        raise FormatError(f"{entry.where()}: holds no limit, such as max_velocity")


def _override(known: dict[str, Any], kind: str, name: str, entry: YamlMapping) -> None:
    flag, key = f"has_{kind}_limits", f"max_{kind}"
    wanted = _flag(entry, flag)
    if wanted is False:
        known.pop(name, None)
        return
    value: Any = _range(entry, known.get(name)) if kind == "position" else _rate(entry, kind)
    if value is not None:
        try:
            known.update(getattr(Limits(**{kind: {name: value}}), kind))
        except InputError as error:
            raise FormatError(f"{entry.where(key)}: {error}") from None
    elif wanted and name not in known:
        warnings.warn(
            f"{entry.where(flag)}: {flag} is true, but {quoted(name)} has no {key}", stacklevel=4
        )


def _range(entry: YamlMapping, earlier: tuple[float, float] | None) -> tuple[float, float] | None:
    low, high = _number(entry, "min_position"), _number(entry, "max_position")
    if low is None and high is None:
        return None
    earlier = earlier or (-math.inf, math.inf)
    return earlier[0] if low is None else low, earlier[1] if high is None else high


def _rate(entry: YamlMapping, kind: str) -> float | None:
    """Limits are the same both ways, so the tighter way counts."""
    highest, others = _number(entry, f"max_{kind}"), [_number(entry, f"min_{kind}")]
    if kind == "acceleration" and _flag(entry, "has_deceleration_limits") is not False:
        others.append(_number(entry, "max_deceleration"))
    magnitudes = [abs(other) for other in others if other]
    return min(magnitudes if highest is None else [highest, *magnitudes], default=None)


def _flag(entry: YamlMapping, key: str) -> bool | None:
    value = entry.get(key)
    if isinstance(value, str):
        value = {"true": True, "false": False}.get(value.strip().lower(), value)
    if value not in (None, True, False):
        raise FormatError(f"{entry.where(key)}: {key} must be true or false, not {quoted(value)}")
    return None if value is None else bool(value)


def _number(entry: YamlMapping, key: str) -> float | None:
    if key not in entry:
        return None
    try:
        return float(str(entry[key]))
    except ValueError:
        raise FormatError(
            f"{entry.where(key)}: {key} must be a number, not {quoted(entry[key])}"
        ) from None
