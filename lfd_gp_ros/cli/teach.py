"""Record demonstrations from the keyboard, with one hand on the arm. The recorder must be running.

A presenter's clicker or a foot switch works too: Page Down starts and stops, Page Up discards.
"""

import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from itertools import product
from math import prod
from typing import TYPE_CHECKING

from lfd_gp_ros.capacity import MAX_CONDITIONS, check_size
from lfd_gp_ros.cli.connection import add_connection_arguments, connection
from lfd_gp_ros.cli.inputs import parse_tasks
from lfd_gp_ros.cli.keyboard import END, ENTER, LEFT, PAGE_DOWN, PAGE_UP, RIGHT, keyboard
from lfd_gp_ros.cli.summary import counted
from lfd_gp_ros.errors import InputError, quoted
from lfd_gp_ros.motion.outputs.names import check_name
from lfd_gp_ros.skill.task.variables import Kind, is_frame_name, parse_task_value

if TYPE_CHECKING:
    from lfd_gp_ros.nodes.recorder.remote import Remote

EXAMPLES = [
    "lfd-gp teach wiping",
    "lfd-gp teach writing letter=A size:integer=3",
    "lfd-gp teach writing letter=A,B size:integer=2,4,6 --repeats 3 --countdown 2",
    "lfd-gp teach pick cube:pose tray:pose=marker_4",
    "lfd-gp teach pour cup:pose=0.5,0.1,0 tilt:angle=60deg,90deg",
]

_KEYS = (
    "space: start or stop   d: discard, or take back the last   n, p: next or previous task"
    "   q: quit"
)
_BELL = "\a"  # the teacher is looking at the arm


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("skill", help="the skill's name")
    parser.add_argument(
        "task",
        nargs="*",
        metavar="NAME[:KIND]=VALUE,...",
        help="a task variable. With several values, every combination is taught in turn. A pose is"
        " numbers, or a TF frame that is looked up as each take starts; by default, that of its"
        " own name",
    )
    parser.add_argument(
        "--repeats", type=int, default=0, metavar="N", help="go to the next task after this many"
    )
    parser.add_argument(
        "--countdown", type=float, default=0.0, metavar="S", help="time to take hold of the arm"
    )
    add_connection_arguments(parser, "the recorder")


def run(arguments: Namespace) -> None:
    kinds, tasks = _tasks(arguments.task)
    check_name("a skill's name", arguments.skill)
    if arguments.repeats < 0 or not 0 <= arguments.countdown <= 600:
        raise InputError("--repeats must not be negative, and --countdown must be 0 to 600")
    with connection("teach", arguments) as client:
        from lfd_gp_ros.nodes.recorder.remote import Remote

        remote = Remote(client, arguments.skill, kinds, arguments.timeout)
        lesson = _Lesson(remote, tasks, arguments.repeats, arguments.countdown)
        with keyboard() as next_key:
            lesson.run(next_key)


def _tasks(words: list[str]) -> tuple[dict[str, Kind | None], list[dict[str, str]]]:
    kinds, texts = parse_tasks(words)
    texts = {name: name for name in kinds if kinds[name] is Kind.POSE} | texts
    if missing := [name for name in kinds if name not in texts]:
        raise InputError(f"task variable {quoted(missing[0])} needs a value: {missing[0]}=VALUE")
    values = {name: _values(text, kinds[name]) for name, text in texts.items()}
    check_size("conditions", prod(map(len, values.values())), MAX_CONDITIONS)
    for name in values:
        for value in values[name]:
            if not (kinds[name] is Kind.POSE and is_frame_name(value)):
                parse_task_value(name, value, kinds[name])
    return kinds, [dict(zip(values, each, strict=True)) for each in product(*values.values())]


def _values(text: str, kind: Kind | None) -> list[str]:
    """Commas part values, except within a pose's numbers, where semicolons do."""
    values = [value.strip() for value in text.split(",")]
    if kind is Kind.POSE and not all(map(is_frame_name, values)):
        return [value.strip() for value in text.split(";")]
    return values


class _Lesson:
    def __init__(
        self, remote: "Remote", tasks: list[dict[str, str]], repeats: int, countdown: float
    ) -> None:
        self._remote, self._tasks = remote, tasks
        self._repeats, self._countdown = repeats, countdown
        self._task = 0
        self._taught: list[tuple[int, str]] = []  # each recording's task and id
        self._starts_at: float | None = None
        self._recording = False

    def run(self, next_key: Callable[[], str | None]) -> None:
        _say(_KEYS)
        self._prompt()
        try:
            while (key := next_key()) != END and (key != "q" or self._recording):
                self._remote.spin_once()
                if self._starts_at is not None and time.monotonic() >= self._starts_at:
                    self._attempt(self._start)
                if key is not None:
                    self._attempt(self._action(key))
        finally:
            if self._recording:  # or the recorder would refuse the next start
                _say(self._remote.discard())
        _say(f"{counted(len(self._taught), 'demonstration')} recorded")

    def _action(self, key: str) -> Callable[[], None]:
        toggles, discards = key in (" ", ENTER, PAGE_DOWN), key in ("d", "\x7f", PAGE_UP)
        if self._recording:
            remind = partial(_say, "recording: space stops, and d discards")
            return self._stop if toggles else self._discard if discards else remind
        if self._starts_at is not None:
            return self._call_off
        if step := {"n": 1, RIGHT: 1, "p": -1, LEFT: -1}.get(key):
            return partial(self._go_to, self._task + step)
        return (
            self._count_down if toggles else self._take_back if discards else partial(_say, _KEYS)
        )

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except InputError as refusal:
            _say(f"{_BELL * 2}{refusal}")
        if not self._recording and self._starts_at is None:
            self._prompt()

    def _prompt(self) -> None:
        task = " ".join(f"{name}={value}" for name, value in self._tasks[self._task].items())
        goal = f" of {self._repeats}" if self._done() < self._repeats else ""
        _say(f"ready: {task}{', ' * bool(task)}take {self._done() + 1}{goal}")

    def _done(self) -> int:
        return sum(task == self._task for task, _ in self._taught)

    def _go_to(self, task: int) -> None:
        self._task = task % len(self._tasks)

    def _count_down(self) -> None:
        if not self._countdown:
            self._start()
            return
        self._starts_at = time.monotonic() + self._countdown
        _say(f"starting in {self._countdown:g} s; any key calls it off")

    def _call_off(self) -> None:
        self._starts_at = None

    def _start(self) -> None:
        self._starts_at = None
        message = self._remote.start(self._tasks[self._task])
        self._recording = True
        _say(_BELL + message)

    def _stop(self) -> None:
        self._recording = False
        _say(f"{_BELL}stopped")
        self._taught.append((self._task, self._remote.stop(_say)))
        if self._done() == self._repeats:
            if self._task == len(self._tasks) - 1:
                _say("that was the last task; q quits")
            self._go_to(self._task + 1)

    def _discard(self) -> None:
        self._recording = False
        _say(self._remote.discard())

    def _take_back(self) -> None:
        if not self._taught:
            raise InputError("there is nothing to take back")
        _say(self._remote.remove(self._taught[-1][1]))
        self._task, _ = self._taught.pop()


def _say(line: str) -> None:
    print(line if sys.stdout.isatty() else line.replace(_BELL, ""), flush=True)
