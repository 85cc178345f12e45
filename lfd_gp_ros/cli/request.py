"""The arguments that ask a skill for a trajectory, for `generate` and `plot`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lfd_gp_ros.errors import InputError, quoted
from lfd_gp_ros.formats import read_arm, read_limits, read_scene
from lfd_gp_ros.motion import Arm
from lfd_gp_ros.motion.collision.obstacles import CLEARANCE
from lfd_gp_ros.skill import ViaPoint
from lfd_gp_ros.skill.modulation.via_points import VIA_RULES

_VIA_FORM = "PHASE:NAME=VALUE,...[:TOLERANCE]"
_VELOCITY_PREFIX = "d/"


def add_request_arguments(parser: ArgumentParser) -> None:
    """The skill file, the task, via-points, duration, limits and the scene."""
    parser.add_argument("skill", type=Path, help="a skill file")
    parser.add_argument("task", nargs="*", metavar="NAME=VALUE", help="the task variables")
    parser.add_argument(
        "--via",
        action="append",
        default=[],
        metavar=_VIA_FORM,
        help="pass through these values, exactly unless a tolerance is given. PHASE is 0 to 1, or"
        f" 'nearest'; {_VELOCITY_PREFIX}NAME=VALUE sets a velocity. May be repeated",
    )
    parser.add_argument(
        "--via-rule",
        choices=VIA_RULES,
        default=VIA_RULES[0],
        help="bend as the teacher varied (the default), or use the paper's product",
    )
    parser.add_argument("--duration", type=float, metavar="S", help="default: as taught")
    parser.add_argument(
        "--limits",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="a URDF or a MoveIt joint_limits.yaml. May be repeated: the later overrides",
    )
    parser.add_argument("--fastest", action="store_true", help="as short as the limits allow")
    add = parser.add_argument_group("collisions").add_argument
    add("--scene", type=Path, metavar="FILE", help="obstacles to keep clear of, in YAML")
    add("--clearance", type=float, default=CLEARANCE, metavar="M", help="default: %(default)g")
    add("--urdf", type=Path, metavar="FILE", help="check a joint skill's whole arm, by its shapes")
    add("--srdf", type=Path, metavar="FILE", help="the links not to check against each other")
    add("--tip-link", default="", metavar="LINK", help="the link that is the tool")
    add("--base-link", default="", metavar="LINK", help="the scene's frame; default: the root")


def request(arguments: Namespace) -> dict[str, Any]:
    """The keywords of `Skill.generate` that the arguments spell."""
    return {
        "task": _assignments(arguments.task, "a task variable"),
        "via_points": [_via_point(text) for text in arguments.via],
        "duration": arguments.duration or None,
        "limits": read_limits(*arguments.limits) if arguments.limits else None,
        "fastest": arguments.fastest,
        "via_rule": arguments.via_rule,
        "obstacles": read_scene(arguments.scene) if arguments.scene else [],
        "clearance": arguments.clearance,
        "arm": _arm(arguments),
    }


def _arm(arguments: Namespace) -> Arm | None:
    given = arguments.urdf, arguments.tip_link, arguments.base_link, arguments.srdf
    if any(given) and not all(given[:2]):
        raise InputError("to check the whole arm, give both --urdf and --tip-link")
    return read_arm(*given) if any(given) else None


def _assignments(words: Iterable[str], what: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for word in words:
        name, equals, value = (part.strip() for part in word.partition("="))
        if not (name and equals):
            raise InputError(f"{what} is written NAME=VALUE, not {quoted(word)}")
        if name in values:
            raise InputError(f"{quoted(name)} is given twice")
        values[name] = value
    return values


def _via_point(text: str) -> ViaPoint:
    phase, colon, rest = text.partition(":")
    if not colon:
        raise InputError(f"--via is written {_VIA_FORM}, not {quoted(text)}")
    assignments, _, tolerance = rest.rpartition(":")
    if "=" in tolerance or not assignments:  # no tolerance; a joint's name may hold a colon
        assignments, tolerance = rest, "0"
    numbers = {
        name: _number(value, text)
        for name, value in _assignments(assignments.split(","), "a via-point's value").items()
    }
    rates = [name for name in numbers if name.startswith(_VELOCITY_PREFIX)]
    return ViaPoint(
        phase=None if phase.strip().lower() == "nearest" else _number(phase, text),
        values={name: number for name, number in numbers.items() if name not in rates},
        tolerance=_number(tolerance, text),
        velocities={name.removeprefix(_VELOCITY_PREFIX): numbers[name] for name in rates},
    )


def _number(word: str, text: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise InputError(f"{quoted(word)} in --via {quoted(text)} is not a number") from None
