"""The policy server's skills: from its store, and from the learner as they are fitted."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from queue import Empty, SimpleQueue
from time import monotonic

from rclpy.node import Node
from rclpy.task import Future

from lfd_gp_ros.errors import UnknownSkillError, listed, quoted, unknown_name
from lfd_gp_ros.formats.store.layout import DEFAULT_SKILL
from lfd_gp_ros.formats.store.server_store import Served, ServerStore
from lfd_gp_ros.msg import Code, LearnerStatus, SkillStatus
from lfd_gp_ros.nodes.codes import explain
from lfd_gp_ros.nodes.qos import LATCHED
from lfd_gp_ros.nodes.steady import steady_timer
from lfd_gp_ros.srv import FetchSkill

_RETRY_PERIOD = 0.25  # s
_SCAN_PERIOD = 1.0  # s between looks for skill files dropped into the store
_FIRST_PATIENCE, _MOST_PATIENCE = 3.0, 60.0  # s to wait for a reply; doubles for slow links
_NO_FIT = Code.INVALID_REQUEST
_ANSWERS = (Code.OK, _NO_FIT, Code.UNKNOWN_SKILL)  # which asking again would not change


def _is_emptied(status: SkillStatus) -> bool:
    return bool(status.state == SkillStatus.EMPTY and not status.revision)


@dataclass
class _Fetch:
    future: Future
    deadline: float
    patience: float


class SkillFeed:
    """Follows `learner_status` and calls `fetch_skill`. Any thread may ask it for skills.

    A status may be an old one from a bag, so it is only a reason to ask the learner, once. What the
    learner answers decides whether a skill is replaced or withdrawn.

    Files are read and written on a thread of its own, but for those there at the start.
    """

    def __init__(self, node: Node, store: str) -> None:
        self._node, self._store = node, ServerStore(store)
        # Only the thread changes these two, and it replaces them whole.
        self._learnt, self._dropped = self._store.learnt(), self._store.dropped()
        self._problems: dict[str, str] = {}
        self.warnings: list[str] = []
        self._gather_warnings()
        self._offered: dict[str, SkillStatus] = {}
        self._announced: dict[str, tuple[str, float]] = {}  # each revision, and since when
        self._taken = {name: served.revision for name, served in self._learnt.items()}
        self._tried = dict(self._taken)  # the announced revision that has been dealt with
        self._to_ask: dict[str, SkillStatus] = {}
        self._fetches: dict[str, _Fetch] = {}
        self._jobs: SimpleQueue[tuple[str, Callable[[], None]] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()
        self._client = node.create_client(FetchSkill, "fetch_skill")
        self._timer = steady_timer(node, _RETRY_PERIOD, self._catch_up)
        node.create_subscription(LearnerStatus, "learner_status", self._on_status, LATCHED)

    def get(self, name: str) -> Served:
        """The skill of this name, and its revision."""
        name = name or DEFAULT_SKILL
        if served := self._learnt.get(name) or self._dropped.get(name):
            return served
        message = unknown_name("skill", name, self.names())
        if status := self._offered.get(name):
            message = f"skill {quoted(name)} {self._why_missing(status)}"
        raise UnknownSkillError(message)

    def names(self) -> list[str]:
        """The skills that `get` has."""
        return sorted(self._learnt.keys() | self._dropped.keys())

    def is_fetching(self, name: str) -> bool:
        """Whether a fit has only just been announced, so that it is worth a moment's wait."""
        name = name or DEFAULT_SKILL
        revision, since = self._announced.get(name, ("", 0.0))
        served = self._learnt.get(name)
        is_due = revision not in ("", self._tried.get(name), served and served.revision)
        return is_due and monotonic() < since + _FIRST_PATIENCE

    def close(self) -> None:
        """Finish saving what was fetched."""
        self._jobs.put(None)
        self._thread.join(timeout=2.0)

    def _why_missing(self, status: SkillStatus) -> str:
        reasons = {
            SkillStatus.EMPTY: "has no demonstrations",
            SkillStatus.FITTING: "is still being fitted",
            SkillStatus.FAILED: f"could not be fitted: {status.message}",
        }
        reason = reasons.get(status.state, "has not arrived from the learner yet")
        return f"{reason}; valid: {listed(self.names())}"

    def _on_status(self, message: LearnerStatus) -> None:
        self._offered = {status.name: status for status in message.skills}
        for name, status in self._offered.items():
            if status.revision != self._announced.get(name, (None, 0.0))[0]:
                self._announced[name] = (status.revision, monotonic())
                self._to_ask[name] = status
            elif _is_emptied(status) and name in self._taken and name not in self._fetches:
                self._to_ask[name] = status
        self._catch_up()

    def _catch_up(self) -> None:
        for name, status in list(self._to_ask.items()):
            is_news = status.revision != self._taken.get(name, "")
            if name in self._offered and is_news and (status.revision or _is_emptied(status)):
                self._fetch(name)
            else:
                del self._to_ask[name]
        # The timer runs only while it is needed, to leave the server's executor in peace.
        if not self._to_ask:
            self._timer.cancel()
        elif self._timer.is_canceled():
            self._timer.reset()

    def _fetch(self, name: str) -> None:
        patience = _FIRST_PATIENCE
        if earlier := self._fetches.get(name):
            if monotonic() < earlier.deadline:
                return
            self._client.remove_pending_request(earlier.future)
            del self._fetches[name]
            patience = min(2 * earlier.patience, _MOST_PATIENCE)
        if self._client.service_is_ready():
            future = self._client.call_async(FetchSkill.Request(skill=name))
            self._fetches[name] = _Fetch(future, monotonic() + patience, patience)
            future.add_done_callback(partial(self._on_reply, self._to_ask[name]))

    def _on_reply(self, asked: SkillStatus, future: Future) -> None:
        name, reply = asked.name, future.result()
        if not reply or reply.code not in _ANSWERS:
            return  # it is asked again at its deadline
        self._fetches.pop(name, None)
        if self._to_ask.get(name) is asked:
            del self._to_ask[name]
        if reply.success and reply.revision != self._taken.get(name):
            self._taken[name] = reply.revision
            self._jobs.put((name, partial(self._install, name, reply)))
        elif reply.code == _NO_FIT and _is_emptied(asked) and self._taken.pop(name, None):
            self._jobs.put((name, partial(self._withdraw, name)))
        # After the jobs above, and under no name, as it must not clear a problem that they had.
        self._jobs.put(("", partial(self._tried.__setitem__, name, asked.revision)))

    def _work(self) -> None:
        while True:
            try:
                job = self._jobs.get(timeout=_SCAN_PERIOD)
            except Empty:
                job = ("", self._scan)
            if job is None:
                return
            name, work = job
            try:
                work()
                self._problems.pop(name, None)
            except Exception as error:
                self._problems[name] = explain(error)[1]
            self._gather_warnings()

    def _install(self, name: str, reply: FetchSkill.Response) -> None:
        data = bytes(reply.data)
        served = Served.of(data, f"the learner's skill {quoted(name)}")
        try:
            self._store.keep(name, data)  # first, so that what has served survives a crash
        finally:
            self._learnt = {**self._learnt, name: served}

    def _withdraw(self, name: str) -> None:
        self._learnt = {key: served for key, served in self._learnt.items() if key != name}
        self._store.forget(name)

    def _scan(self) -> None:
        self._dropped = self._store.dropped()

    def _gather_warnings(self) -> None:
        hidden = sorted(self._learnt.keys() & self._dropped.keys())
        warnings = [*self._store.root.warnings.values(), *self._problems.values()]
        warnings += [f"the learner's skill {quoted(n)} hides the file of that name" for n in hidden]
        for warning in warnings:
            if warning not in self.warnings:
                self._node.get_logger().warning(warning)
        self.warnings = warnings
