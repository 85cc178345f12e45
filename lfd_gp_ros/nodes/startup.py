"""The first moments of a node's process. Imports take a while, and Ctrl-C may come during them."""

import signal
from importlib import import_module


def catch_signals() -> list[int]:
    """A list that grows with each signal that asks the process to end."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _frame: signals.append(received))
    return signals


def main(package: str, node_class: str) -> int:
    """Run the node of this class, from the package's `node` module. Returns the exit status."""
    signals = catch_signals()
    from lfd_gp_ros.nodes.runtime import run

    make_node = getattr(import_module(f"{package}.node"), node_class)
    return 0 if signals else run(make_node, signals)
