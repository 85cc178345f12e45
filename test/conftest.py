import os

# Before NumPy loads: tests run side by side, and BLAS's idle threads would spin in their way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import ctypes
import signal
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import settings

from lfd_gp_ros.nodes.isolation import private_domain
from lfd_gp_ros.nodes.process import NodeProcess
from test.interfaces import search_paths

ROOT = Path(__file__).resolve().parents[1]
CRASHES = (-signal.SIGABRT, -signal.SIGBUS, -signal.SIGSEGV)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would the programs that tests send it to.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Child processes run this checkout, not an installed copy of it.
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(config, items):
    """Only a node that DDS never discovered earns a second try, which the summary lists."""
    for item in items:
        if "ros" in item.fixturenames:
            item.add_marker(pytest.mark.live)
            if config.pluginmanager.hasplugin("rerunfailures"):
                item.add_marker(pytest.mark.flaky(reruns=1, only_rerun="^NotDiscoveredError"))


@pytest.fixture
def ros():
    """A client node in a private domain. Processes started meanwhile join that domain."""
    pytest.importorskip("rclpy")
    from lfd_gp_ros.nodes.client import connect

    with private_domain(), connect("test") as client:
        yield client


@pytest.fixture
def start(ros, tmp_path):
    """start(name, parameters, arguments) runs a node, which must never print a traceback."""
    nodes = []
    with ExitStack() as stack:

        def start_node(name, parameters=None, arguments=()):
            node = NodeProcess(name, tmp_path / f"{name}-{len(nodes)}.log", parameters, arguments)
            nodes.append(node)
            stack.callback(node.stop)
            return node

        yield start_node
        crashed = [node.name for node in nodes if node.process.poll() in CRASHES]
    for node in nodes:
        print(f"--- {node.log.name}\n{node.output()}")
    assert not crashed  # or a node that is not discovered for that reason would get a second try
    for node in nodes:
        assert "Traceback" not in node.output()
        assert "internal error" not in node.output()


def make_importable(package, monkeypatch):
    """In this process, and in the nodes that are started afterwards."""
    pytest.importorskip("rclpy")
    if paths := search_paths(package):
        monkeypatch.syspath_prepend(paths["PYTHONPATH"])
        for variable, folder in paths.items():
            monkeypatch.setenv(variable, str(folder), prepend=os.pathsep)
        # This process is too old to be told LD_LIBRARY_PATH, and ROS opens these by bare names.
        for library in paths["LD_LIBRARY_PATH"].glob("*typesupport*.so"):
            ctypes.CDLL(str(library))


@pytest.fixture
def control_msgs(monkeypatch):
    make_importable("control_msgs", monkeypatch)


@pytest.fixture
def tf2_msgs(monkeypatch):
    make_importable("tf2_msgs", monkeypatch)
