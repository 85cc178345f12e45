"""A learner and a server in network namespaces, joined by one cable and to nothing else."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from lfd_gp_ros.nodes.isolation import private_domain

pytestmark = pytest.mark.live

PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}

# Neither host can see the other's store, nor reach it through shared memory.
BOOT = (
    'mount -t tmpfs none "$0" && mount -t tmpfs none /dev/shm && ip link set lo up'
    " && echo up && exec cat"
)


class Host:
    def __init__(self, stack, disk, log, beside=None):
        self._stack, self._log = stack, log
        # Both belong to one user namespace, so that a cable can join them without being root.
        parent = [*beside.enter(), "unshare"] if beside else ["unshare", "--map-root-user"]
        command = [*parent, "--net", "--mount", "--ipc", "sh", "-c", BOOT, disk]
        holder = stack.enter_context(subprocess.Popen(command, **PIPES))
        if not holder.stdout.readline():
            pytest.skip("network namespaces cannot be made here")
        self.pid = str(holder.pid)
        assert not Path(f"/proc/{self.pid}/ns/net").samefile("/proc/self/ns/net")

    def enter(self, *more):
        return ["nsenter", "--target", self.pid, "--user", "--preserve-credentials", *more]

    def ip(self, words):
        return subprocess.run([*self.enter("--net"), "ip", *words.split()], check=False).returncode

    def python(self, module, *arguments):
        command = [*self.enter("--net", "--mount", "--ipc"), sys.executable, "-m", module]
        environment = dict(os.environ, ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET")
        del environment["ROS_LOCALHOST_ONLY"]
        process = subprocess.Popen(
            [*command, *arguments], env=environment, stderr=self._log, **PIPES
        )
        self._stack.enter_context(process)
        self._stack.callback(process.send_signal, signal.SIGTERM)
        return process

    def client(self):
        process = self.python(f"{__package__}.errands")

        def run(errand):
            print(errand, file=process.stdin, flush=True)
            answer = process.stdout.readline()
            assert answer, f"{errand} failed"
            return answer

        return run


def test_the_server_goes_on_through_a_cut_link_and_catches_up(tmp_path):
    if not all(map(shutil.which, ("unshare", "nsenter", "ip"))):
        pytest.skip("network namespaces need the commands unshare, nsenter and ip")
    disk, log = tmp_path / "disk", tmp_path / "log"
    disk.mkdir()
    with private_domain(), ExitStack() as stack:
        stack.callback(lambda: print(log.read_text()))
        output = stack.enter_context(log.open("a"))
        desk = Host(stack, disk, output)
        robot = Host(stack, disk, output, beside=desk)
        if desk.ip(f"link add cable type veth peer name cable netns {robot.pid}"):
            pytest.skip("veth links cannot be made here")
        for number, host in enumerate((desk, robot), 1):
            assert not host.ip(f"address add 192.0.2.{number}/24 dev cable")
            assert not host.ip("link set cable up")
        store = ["--ros-args", "-p", f"store:={disk}"]
        desk.python("lfd_gp_ros.nodes.learner", *store, "-p", "niceness:=0")
        robot.python("lfd_gp_ros.nodes.policy_server", *store)
        at_desk, at_robot = desk.client(), robot.client()

        revision = at_desk("teach_four 0")
        assert at_robot("use_fit_of 4") == revision
        for taught, until_given_up in [(4, False), (8, True)]:
            assert not desk.ip("link set cable down")
            newer = at_desk(f"teach_four {taught}")
            if until_given_up:
                at_robot("lose learner_status")
            assert at_robot(f"use_fit_of {taught}") == revision
            assert not desk.ip("link set cable up")
            revision = at_robot(f"use_fit_of {taught + 4}")
            assert revision == newer
    assert not list(disk.iterdir())
    assert "Traceback" not in log.read_text()
