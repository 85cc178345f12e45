"""For the commands that talk to running nodes. The others work without ROS."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

from lfd_gp_ros.capacity import MAX_NAME_LENGTH
from lfd_gp_ros.errors import InputError, MissingDependencyError, quoted

if TYPE_CHECKING:
    from lfd_gp_ros.nodes.client import Client

_NAMESPACE = r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?"


def add_connection_arguments(parser: ArgumentParser, peer: str, timeout: float = 60.0) -> None:
    """Where `peer` is, and how long to wait for it."""
    parser.add_argument("--namespace", default="", metavar="NS", help=f"of {peer}")
    parser.add_argument(
        "--timeout",
        type=float,
        default=timeout,
        metavar="S",
        help=f"how long to wait for {peer}; default: {timeout:g}",
    )


@contextmanager
def connection(name: str, arguments: Namespace) -> Iterator["Client"]:
    """A node in the namespace that the arguments name."""
    namespace = arguments.namespace.rstrip("/")
    if not re.fullmatch(_NAMESPACE, namespace, re.ASCII) or len(namespace) > MAX_NAME_LENGTH:
        raise InputError(f"{quoted(namespace)} is not a namespace such as left_arm or /cell/arm")
    if not arguments.timeout > 0:
        raise InputError(f"--timeout must be a positive number, not {arguments.timeout}")
    if not find_spec("rclpy"):
        raise MissingDependencyError(f"lfd-gp {name} needs ROS 2: source its setup.bash first")
    from lfd_gp_ros.nodes.client import connect

    with connect(f"lfd_gp_{name}", namespace) as client:
        yield client
