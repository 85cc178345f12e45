"""The joint limits and the fixed joints in a URDF."""

import math
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree
from scipy.spatial.transform import Rotation

from lfd_gp_ros.capacity import MAX_CONFIG_BYTES, check_size
from lfd_gp_ros.errors import FormatError, InputError, quoted
from lfd_gp_ros.motion.limits import RATES, Limits
from lfd_gp_ros.motion.transforms import TransformTree

_BOUNDED = ("revolute", "prismatic")
_UNBOUNDED = ("continuous", "fixed", "floating", "planar")


def limits_from_urdf(text: str, source: str = "robot_description") -> Limits:
    """The limits of every joint that has some. `source` names the text in messages.

    A safety controller's soft limits narrow the position limits. A rate of 0, which exporters
    write for one that they do not know, counts as none.
    """
    position: dict[str, tuple[float, float]] = {}
    rates: dict[str, dict[str, float]] = {kind: {} for kind in RATES}
    seen = set()
    for joint in robot_element(text, source).iterfind("{*}joint"):
        name, kind = joint.get("name", "").strip(), joint.get("type", "").strip()
        where = f"{source}: joint {quoted(name)}"
        if not name or name in seen:
            raise FormatError(f"{where}: every joint needs a name of its own")
        seen.add(name)
        if kind not in _BOUNDED + _UNBOUNDED:
            raise FormatError(f"{where}: has the unknown type {quoted(kind)}")
        limit = joint.find("{*}limit")
        if kind in _BOUNDED:
            if limit is None:
                raise FormatError(f"{where}: is {kind}, so it needs a <limit>")
            position[name] = _range(limit, joint.find("{*}safety_controller"), where)
        if limit is not None and kind in (*_BOUNDED, "continuous"):
            for rate, value in _rates(limit, where).items():
                rates[rate][name] = value
    try:
        return Limits(position, **rates)
    except InputError as error:
        raise FormatError(f"{source}: {error}") from None


def fixed_links(text: str, source: str = "robot_description") -> TransformTree:
    """Where each link is in those that fixed joints join it to. Malformed joints join nothing."""
    tree = TransformTree()
    for joint in robot_element(text, source).iterfind("{*}joint[@type='fixed']"):
        child, parent, origin = (joint.find(f"{{*}}{tag}") for tag in ("child", "parent", "origin"))
        given = {} if origin is None else origin.attrib
        try:
            x, y, z = map(float, given.get("xyz", "0 0 0").split())
            turn = Rotation.from_euler("xyz", [*map(float, given.get("rpy", "0 0 0").split())])
        except ValueError:
            continue
        if child is not None and parent is not None:
            tree.add(
                child.get("link", ""), parent.get("link", ""), (x, y, z, *turn.as_quat()), None
            )
    return tree


def robot_element(text: str, source: str, kind: str = "a URDF") -> Element:
    """The root of a URDF or an SRDF. `source` names the text in messages."""
    check_size(f"characters in {source}", len(text), MAX_CONFIG_BYTES)
    document = text.lstrip("\ufeff \t\r\n")
    try:
        root = ElementTree.fromstring(document)
    except ElementTree.ParseError as error:
        line = error.position[0] + text.count("\n", 0, len(text) - len(document))
        raise FormatError(f"{source}:{line}: is not XML: {str(error).partition(':')[0]}") from None
    except DefusedXmlException:
        raise FormatError(f"{source}: declares XML entities, which {kind} may not") from None
    except ValueError as error:
        raise FormatError(f"{source}: is not XML: {error}") from None
    if (tag := root.tag.rpartition("}")[2]) != "robot":
        raise FormatError(f"{source}: is not {kind}: it starts with {quoted(tag)}, not 'robot'")
    if any("xacro" in element.tag for element in root):
        raise FormatError(f"{source}: is a xacro file; make {kind} of it with the xacro command")
    return root


def _range(limit: Element, safety: Element | None, where: str) -> tuple[float, float]:
    low, high = _number(limit, "lower", 0.0, where), _number(limit, "upper", 0.0, where)
    if safety is None:
        return low, high
    soft_low = _number(safety, "soft_lower_limit", low, where)
    soft_high = _number(safety, "soft_upper_limit", high, where)
    return (max(low, soft_low), min(high, soft_high)) if soft_low < soft_high else (low, high)


def _rates(limit: Element, where: str) -> dict[str, float]:
    rates = {kind: abs(_number(limit, kind, 0.0, where)) or math.inf for kind in RATES}
    braking = abs(_number(limit, "deceleration", 0.0, where)) or math.inf
    rates["acceleration"] = min(rates["acceleration"], braking)
    return {kind: value for kind, value in rates.items() if value < math.inf}


def _number(element: Element, attribute: str, default: float, where: str) -> float:
    text = element.get(attribute)
    try:
        number = default if text is None else float(text)
    except ValueError:
        number = math.nan
    if math.isnan(number):
        hint = "; expand it with the xacro command" if "$" in str(text) else ""
        raise FormatError(f"{where}: {attribute} must be a number, not {quoted(text)}{hint}")
    return number
