"""Node parameters, each declared, described and validated from one field of a dataclass."""

import math
from collections.abc import Callable, Sequence
from dataclasses import Field, field, fields, replace
from typing import Any, TypeVar, get_args, get_type_hints

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node

from lfd_gp_ros.errors import InputError, listed, quoted

Settings = TypeVar("Settings")

_TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def parameter(
    default: Any,
    description: str,
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    choices: Sequence[str] = (),
) -> Any:
    """A dataclass field of type bool, int, float, str, or a tuple of one of them."""
    rules = {"description": description, "minimum": minimum, "maximum": maximum, "choices": choices}
    return field(default=default, metadata=rules)


def declare(
    node: Node, settings: type[Settings], prefix: str = "", *, read_only: bool = True
) -> Settings:
    """Declare a parameter for each field of `settings`, and return their values."""
    types = get_type_hints(settings)
    values = {}
    for entry in fields(settings):  # type: ignore[arg-type]
        name = prefix + entry.name
        # Dynamic typing lets a user write 5 for 5.0, and lets a list default to empty.
        descriptor = ParameterDescriptor(
            description=entry.metadata["description"],
            additional_constraints=_constraint(entry),
            read_only=read_only,
            dynamic_typing=True,
        )
        default = list(entry.default) if isinstance(entry.default, tuple) else entry.default
        value = node.declare_parameter(name, default, descriptor).value
        values[entry.name] = _checked(name, default if value is None else value, types, entry)
    return settings(**values)


def declare_changeable(node: Node, settings: type[Settings]) -> Callable[[], Settings]:
    """Declare parameters that may be set while the node runs. The result gives their values."""
    current: Any = declare(node, settings, read_only=False)
    types = get_type_hints(settings)
    entries = {entry.name: entry for entry in fields(current)}

    def on_set(parameters: list[Any]) -> SetParametersResult:
        nonlocal current
        try:
            changes = {
                each.name: _checked(each.name, each.value, types, entries[each.name])
                for each in parameters
                if each.name in entries
            }
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        current = replace(current, **changes)
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)
    return lambda: current


def _constraint(entry: Field) -> str:
    rules = entry.metadata
    if rules["choices"]:
        return f"one of {listed(rules['choices'])}"
    bounds = (("at least", rules["minimum"]), ("at most", rules["maximum"]))
    return " and ".join(f"{words} {bound:g}" for words, bound in bounds if bound is not None)


def _checked(name: str, value: Any, types: dict[str, Any], entry: Field) -> Any:
    wanted = types[entry.name]
    if not get_args(wanted):
        return _checked_item(name, value, wanted, entry)
    # A parameter file cannot hold an empty list, so [""] stands for one.
    items = [value] if isinstance(value, str | int | float) else value
    item_type = get_args(wanted)[0]
    return tuple(_checked_item(name, item, item_type, entry) for item in items if item != "")


def _checked_item(name: str, value: Any, wanted: type, entry: Field) -> Any:
    if wanted is float and type(value) is int:
        value = float(value)
    if type(value) is not wanted or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError(f"parameter {name} must be {_TYPE_NAMES[wanted]}, not {quoted(value)}")
    rules = entry.metadata
    if (
        (rules["choices"] and value not in rules["choices"])
        or (rules["minimum"] is not None and value < rules["minimum"])
        or (rules["maximum"] is not None and value > rules["maximum"])
    ):
        raise InputError(f"parameter {name} must be {_constraint(entry)}, not {quoted(value)}")
    return value
