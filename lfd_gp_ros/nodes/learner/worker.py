"""The learner's hold on a worker process. A crash or a long fit there costs the node nothing."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from rclpy.node import Node

from lfd_gp_ros.errors import FitError, LfdError
from lfd_gp_ros.nodes.codes import RefusedError
from lfd_gp_ros.nodes.learner.ipc import Frame, receive, send
from lfd_gp_ros.nodes.learner.settings import Settings

Outcome = Frame | LfdError

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class WorkerProcess:
    """Runs jobs of `jobs.py` in turn. The process starts with the first, and again if it dies."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._settings = settings
        self._process: subprocess.Popen[bytes] | None = None
        self._closed, self._closing = False, threading.Lock()
        self._jobs: SimpleQueue[tuple[dict[str, Any], Callable[[Outcome], None]]] = SimpleQueue()
        self._finished: SimpleQueue[tuple[Callable[[Outcome], None], Outcome]] = SimpleQueue()
        self._signal = node.create_guard_condition(self._deliver)
        threading.Thread(target=self._work, daemon=True).start()

    def submit(self, job: dict[str, Any], then: Callable[[Outcome], None]) -> None:
        """Queue a job. `then` is called on the executor, with its result or its error."""
        self._jobs.put((job, then))

    def interrupt(self) -> None:
        """End the process at once, which fails the job in hand."""
        if process := self._process:
            process.kill()
            process.wait()  # or the next job might be sent to it

    def close(self) -> None:
        """End the process at once. No more results come."""
        with self._closing:
            self._closed = True
            self.interrupt()

    def _deliver(self) -> None:
        while not self._finished.empty():
            then, outcome = self._finished.get()
            then(outcome)

    def _work(self) -> None:
        # The process inherits this, so a terminal's Ctrl-C cannot make it print a traceback.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        while True:
            job, then = self._jobs.get()
            outcome = self._run(job)
            with self._closing:
                if self._closed:
                    return
                self._finished.put((then, outcome))
                self._signal.trigger()

    def _run(self, job: dict[str, Any]) -> Outcome:
        try:
            process = self._running()
        except OSError as error:
            return FitError(f"cannot start the fitting process: {error}")
        assert process.stdin and process.stdout
        try:
            send(process.stdin, job)
            document, data = receive(process.stdout)
        except (EOFError, OSError, ValueError):
            return FitError(f"the fitting process {_end(process)}")
        return RefusedError(*document["error"]) if "error" in document else (document, data)

    def _running(self) -> "subprocess.Popen[bytes]":
        with self._closing:
            if self._closed:
                raise OSError("the learner is shutting down")
            if self._process is None or self._process.poll() is not None:
                self._process = self._start()
            return self._process

    def _start(self) -> "subprocess.Popen[bytes]":
        # With this path and no working folder of note, it runs the very code that this does.
        path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        threads = dict.fromkeys(_THREAD_COUNTS, str(self._settings.threads))
        return subprocess.Popen(
            [sys.executable, "-m", f"{__package__}.jobs", str(self._settings.niceness)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd="/",
            env={**os.environ, **threads, "PYTHONPATH": path},
        )


def _end(process: "subprocess.Popen[bytes]") -> str:
    """Be sure that the process has ended, and say how."""
    with suppress(subprocess.TimeoutExpired):
        process.wait(5.0)
    process.kill()
    with suppress(OSError, ValueError):
        process.communicate()
    status = process.wait()
    if status == -signal.SIGKILL:
        return "was killed, perhaps for lack of memory"
    return f"ended with status {status}"
