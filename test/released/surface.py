"""What programs can rely on, as facts of the form `key: value`.

`released.txt` holds those of release 0.1.0. To take them from another release, run this file with
that release's checkout as PYTHONPATH.
"""

import argparse
import ast
import dataclasses
import enum
import hashlib
import inspect
import os
import re
import tempfile
import time
import typing
from contextlib import ExitStack, suppress
from importlib import import_module
from pathlib import Path

import lfd_gp_ros
from lfd_gp_ros import errors
from lfd_gp_ros.cli.main import COMMANDS

ROOT = Path(lfd_gp_ros.__file__).resolve().parents[1]
NODES = ("learner", "policy_server", "recorder", "sim_arm")
REQUIRED = "required"

# Their constructors take objects that no public name makes.
NOT_CONSTRUCTED = {"Model", "Plan", "Skill"}


def python():
    for file in sorted((ROOT / "lfd_gp_ros").rglob("__init__.py")):
        if "__all__" in file.read_text():
            folder = ".".join(file.parent.relative_to(ROOT / "lfd_gp_ros").parts)
            module = import_module(f"lfd_gp_ros.{folder}")
            for name in module.__all__:
                yield from _described(f"{folder}.{name}", getattr(module, name))
    for name, error in inspect.getmembers(errors, inspect.isclass):
        if issubclass(error, errors.LfdError):
            yield from ((f"errors.{name} is a {base.__name__}", "") for base in error.__mro__[1:-3])


def _described(key, thing):
    yield key, ""
    if isinstance(thing, enum.EnumMeta):
        yield from ((f"{key}.{member.name}", repr(member.value)) for member in thing)
    elif inspect.isclass(thing):
        if thing.__name__ not in NOT_CONSTRUCTED:
            yield from _arguments(key, thing)
        yield from _members(key, thing)
    elif callable(thing):
        yield from _arguments(key, thing)
        yield from _results(f"{key}()", typing.get_type_hints(thing).get("return"))
    elif isinstance(thing, dict):
        for name, value in thing.items():
            yield from _described(f"{key}[{name}]", value)
    else:
        yield from ((f"{key} has {item!r}", "") for item in thing)


def _arguments(key, function):
    arguments = inspect.signature(function).parameters.values()
    for place, argument in enumerate(each for each in arguments if each.name != "self"):
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            yield f"{key}({argument.kind.description})", ""
            continue
        has_default = argument.default is not argument.empty
        yield f"{key}({argument.name})", repr(argument.default) if has_default else REQUIRED
        if argument.kind is not argument.KEYWORD_ONLY:
            yield f"{key}({argument.name}) is at {place}", ""


def _members(key, cls):
    if issubclass(cls, tuple):  # callers unpack it, so it cannot even grow
        yield f"{key} unpacks to", " ".join(cls._fields)
    own = [base for base in cls.__mro__ if base.__module__.startswith("lfd_gp_ros")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    for base in own:
        for node in ast.walk(ast.parse(inspect.getsource(base))):
            is_assigned = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
            if is_assigned and getattr(node.value, "id", "") == "self":
                names.add(node.attr)
    for name in sorted(name for name in names if not name.startswith("_")):
        if inspect.isroutine(member := getattr(cls, name, None)) and not hasattr(member, "func"):
            yield from _described(f"{key}.{name}", member)
        else:
            yield f"{key}.{name}", "attribute"


def _results(key, annotation):
    """The members of records that are returned but not exported, such as an evaluation's scores."""
    for part in typing.get_args(annotation):
        yield from _results(key, part)
    is_record = dataclasses.is_dataclass(annotation) or hasattr(annotation, "_fields")
    if is_record and key.count("()") == 1:  # a record's methods may return more of its kind
        folders = annotation.__module__.split(".")
        packages = (import_module(".".join(folders[:depth])) for depth in range(2, len(folders)))
        if not any(annotation.__name__ in getattr(each, "__all__", ()) for each in packages):
            yield from _members(key, annotation)
            with suppress(NameError):  # a type that is imported for checkers alone
                for name, hint in typing.get_type_hints(annotation).items():
                    if not name.startswith("_"):
                        yield from _results(f"{key}.{name}", hint)


def command():
    for name in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"lfd_gp_ros.cli.{name}").add_arguments(parser)
        yield name, ""
        positional = [action for action in parser._actions if not action.option_strings]
        for action in parser._actions:
            for flag in action.option_strings or [positional.index(action)]:
                key = f"{name}({flag})"
                optional = not action.required or action.nargs == "*"
                yield key, repr(action.default) if optional else REQUIRED
                repeats = " and repeats" * isinstance(action, argparse._AppendAction)
                yield f"{key} takes", f"{1 if action.nargs is None else action.nargs}{repeats}"
                yield from ((f"{key} may be {choice}", "") for choice in action.choices or ())


def launch():
    for file in sorted((ROOT / "launch").glob("*.launch.py")):
        yield file.name, ""
        for call in ast.walk(ast.parse(file.read_text())):
            if isinstance(call, ast.Call) and ast.unparse(call.func) == "DeclareLaunchArgument":
                key = f"{file.name}({ast.literal_eval(call.args[0])})"
                given = {each.arg: each.value for each in call.keywords}
                default = given.get("default_value")
                yield key, ast.unparse(default) if default else REQUIRED
                choices = ast.literal_eval(given["choices"]) if "choices" in given else ()
                yield from ((f"{key} may be {choice}", "") for choice in choices)


def interface():
    for kind in ("msg", "srv", "action"):
        for file in sorted((ROOT / kind).glob(f"*.{kind}")):
            for number, part in enumerate(re.split(r"(?m)^---\s*$", file.read_text())):
                lines = [" ".join(line.partition("#")[0].split()) for line in part.splitlines()]
                key = f"{file.name}[{number}]"
                yield key, ", ".join(line for line in lines if line and "=" not in line)
                for name, _, value in (line.partition("=") for line in lines if "=" in line):
                    yield f"{key} {name.strip()}", value.strip()


def stored():
    folder = ROOT / "test" / "fixtures"
    for file in sorted(file for file in (folder / "format1").rglob("*") if file.is_file()):
        yield str(file.relative_to(folder)), hashlib.sha256(file.read_bytes()).hexdigest()[:16]


def parameter(client):
    from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
    from rclpy.parameter import parameter_value_to_python

    def ask(node, service, name, **fields):
        return client.call(service, f"{node}/{name}_parameters", service.Request(**fields))

    for node in NODES:
        names = set(ask(node, ListParameters, "list").result.names)
        names = sorted(names - {"start_type_description_service"})
        values = ask(node, GetParameters, "get", names=names).values
        descriptors = ask(node, DescribeParameters, "describe", names=names).descriptors
        for name, value, descriptor in zip(names, values, descriptors, strict=True):
            key, rules = f"{node} {name}", descriptor.additional_constraints
            value = parameter_value_to_python(value)
            yield key, repr([] if value is None else value)
            if not descriptor.read_only:
                yield f"{key} can be set", ""
            if rules.startswith("one of "):
                yield from ((f"{key} may be {choice}", "") for choice in rules[7:].split(", "))
            for words, bound in re.findall(r"(at least|at most) (\S+)", rules):
                yield f"{key} is {words}", bound


def graph(client):
    """Topics and services, and so actions, which are made of them."""
    known = client.node.get_node_names()
    for node in (node for node in NODES if node in known):
        for role in ("publisher", "subscriber", "service"):
            query = getattr(client.node, f"get_{role}_names_and_types_by_node")
            for name, types in sorted(query(node, "/")):
                if not types[0].startswith(("rcl_interfaces", "type_description_interfaces")):
                    yield f"{node} {role} {name}", types[0]


def facts(section, *arguments):
    return {f"{section.__name__} {key}": value for key, value in section(*arguments)}


def main():
    from lfd_gp_ros.nodes.client import connect
    from lfd_gp_ros.nodes.isolation import private_domain
    from lfd_gp_ros.nodes.process import NodeProcess

    found = {}
    for section in (python, command, launch, interface, stored):
        found |= facts(section)
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(private_domain())
        os.environ["ROS_HOME"] = str(home)
        client = stack.enter_context(connect("surface"))
        for node in NODES:
            stack.callback(NodeProcess(node, home / f"{node}.log").stop)
        found |= facts(parameter, client)
        time.sleep(5)  # nothing says when the whole graph is known
        found |= facts(graph, client)
    for key, value in found.items():
        print(f"{key}: {value}" if value else key)


if __name__ == "__main__":
    main()
