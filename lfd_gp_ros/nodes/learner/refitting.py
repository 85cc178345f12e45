"""Keeps every skill's fit up with its demonstrations, one fit at a time."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from time import monotonic

from rclpy.node import Node

from lfd_gp_ros.errors import InputError, LfdError, StoreError, quoted
from lfd_gp_ros.formats.store.fits import Fit, fit_path
from lfd_gp_ros.formats.store.layout import DEFAULT_SKILL, as_text
from lfd_gp_ros.formats.store.learner_store import LearnerStore
from lfd_gp_ros.msg import Code
from lfd_gp_ros.nodes.codes import explain
from lfd_gp_ros.nodes.learner.course import Course
from lfd_gp_ros.nodes.learner.settings import Settings
from lfd_gp_ros.nodes.learner.worker import Outcome, WorkerProcess
from lfd_gp_ros.skill import FitOptions

_WORTH_INTERRUPTING = 2.0  # s that an unwanted fit may run; a new process costs about one
_RETRY_AFTER = 5.0  # s at least, when a fit could not be saved
_RETRY_RATIO = 10  # times as long as it took, if that is longer


class Refitting:
    """The course of every skill, and the changes that call for a fit. Runs on the executor."""

    def __init__(
        self,
        node: Node,
        store: LearnerStore,
        settings: Settings,
        options: FitOptions,
        announce: Callable[[], None],
    ) -> None:
        self._log, self._store, self._settings = node.get_logger(), store, settings
        self._options, self._announce = asdict(options), announce
        self._worker = WorkerProcess(node, settings)
        self._under_way: tuple[Course, float] | None = None  # and since when
        self.courses = {name: Course(shelf) for name, shelf in store.shelves.items()}
        for course in self.courses.values():
            self._resume(course)

    def course(self, skill: str) -> Course:
        """The course of a skill that was taught."""
        shelf = self._store.shelf(skill or DEFAULT_SKILL)
        if shelf.name not in self.courses:
            self.courses[shelf.name] = Course(shelf)
        return self.courses[shelf.name]

    def set_removed(self, course: Course, id: str, removed: bool) -> bool:
        """Leave a demonstration out, or take it back. Returns whether that is a change."""
        if not course.shelf.set_removed(id, removed):
            return False
        if removed:  # nothing of it may linger, in a fit under way or in a warm start
            course.running, course.cold = False, True
        course.changed(self._settings)
        return True

    def refit(self, course: Course) -> None:
        """Fit from scratch, as soon as the worker is free."""
        if not course.shelf.count:
            raise InputError(f"skill {quoted(course.shelf.name)} has no demonstrations to fit")
        course.cold, course.failure = True, ""
        course.fit_after(0)

    def revert(self, course: Course) -> None:
        """Serve the previous fit, until the skill next changes."""
        course.shelf.fits.revert(self._inputs(course))
        course.rest()

    def withdraw_if_empty(self, course: Course) -> None:
        """Stop serving a skill whose every demonstration was removed."""
        if not course.shelf.count:
            course.rest()
            course.shelf.fits.withdraw(self._inputs(course))

    def start_next(self) -> None:
        """Start the fit that has been due for longest, if the worker is free."""
        if self._under_way:
            course, since = self._under_way
            if not course.running and monotonic() > since + _WORTH_INTERRUPTING:
                self._worker.interrupt()
            return
        due = [(c.due, name) for name, c in self.courses.items() if c.due and c.shelf.count]
        if not due or min(due)[0] > monotonic():
            return
        course = self.courses[min(due)[1]]
        shelf, current = course.shelf, course.shelf.fits.index.current
        warm = current if self._settings.warm_start and not course.cold else None
        job = {
            "job": "fit",
            "name": shelf.name,
            "paths": [str(entry.path) for entry in shelf.in_use()],
            "options": self._options,
            "warm_start": warm and str(fit_path(shelf.folder, warm)),
        }
        self._under_way, course.due, course.running = (course, monotonic()), None, True
        self._worker.submit(job, partial(self._finish, course, self._inputs(course)))

    def close(self) -> None:
        """Give up the fit under way. The next learner starts it again."""
        self._worker.close()

    def _resume(self, course: Course) -> None:
        """Do what an earlier learner left undone, or what new options call for."""
        shelf = course.shelf
        is_settled = shelf.fits.index.settled == self._inputs(course)
        if shelf.count and not (is_settled and shelf.fits.index.current):
            course.cold = True
            course.changed(self._settings)
        elif shelf.entries and not is_settled:
            with suppress(StoreError):
                self.withdraw_if_empty(course)

    def _inputs(self, course: Course) -> str:
        return course.shelf.fingerprint(json.dumps(self._options, sort_keys=True))

    def _finish(self, course: Course, inputs: str, outcome: Outcome) -> None:
        self._under_way = None
        if course.running:
            course.running = False
            if isinstance(outcome, LfdError):
                self._failed(course, inputs, outcome)
            else:
                self._keep(course, inputs, Fit(**outcome[0]), outcome[1])
            self._announce()
        self.start_next()

    def _keep(self, course: Course, inputs: str, fit: Fit, data: bytes) -> None:
        try:
            course.shelf.fits.add(fit, data, inputs)
        except StoreError as error:
            self._report(course, f"the fit cannot be saved: {error}")
            course.fit_after(max(_RETRY_AFTER, _RETRY_RATIO * fit.seconds))
            return
        course.failure, course.cold = "", course.cold and course.due is not None
        self._log.info(
            f"skill {quoted(course.shelf.name)} is ready:"
            f" {fit.demonstrations} demonstrations, fitted in {fit.seconds:.2f} s"
        )
        for warning in fit.warnings:
            self._log.warning(f"skill {quoted(course.shelf.name)}: {warning}")

    def _failed(self, course: Course, inputs: str, error: LfdError) -> None:
        code, message = explain(error)
        if code == Code.STORE_FAILED:  # a file was damaged or deleted after it was stored
            course.shelf.reload()
            if self._inputs(course) != inputs:
                course.fit_after(0)
        if course.due is None:
            self._report(course, message)

    def _report(self, course: Course, failure: str) -> None:
        if course.failure != as_text(failure):
            course.failure = as_text(failure)
            self._log.error(f"skill {quoted(course.shelf.name)} failed: {course.failure}")
