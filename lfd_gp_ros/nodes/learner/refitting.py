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
from lfd_gp_ros.nodes.learner.fit_state import FitState
from lfd_gp_ros.nodes.learner.kinematics import Kinematics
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
        self._worker, self._kinematics = WorkerProcess(node, settings), Kinematics(node)
        self._kinematics.on_description = self._resume_all
        self._under_way: tuple[FitState, float] | None = None  # and since when
        self.fit_states = {
            name: FitState(demonstration_set)
            for name, demonstration_set in store.demonstration_sets.items()
        }
        self._resume_all()

    def fit_state(self, skill: str) -> FitState:
        """The course of a skill that was taught."""
        demonstration_set = self._store.demonstration_set(skill or DEFAULT_SKILL)
        if demonstration_set.name not in self.fit_states:
            self.fit_states[demonstration_set.name] = FitState(demonstration_set)
        return self.fit_states[demonstration_set.name]

    def set_removed(self, fit_state: FitState, id: str, removed: bool) -> bool:
        """Leave a demonstration out, or take it back. Returns whether that is a change."""
        if not fit_state.demonstration_set.set_removed(id, removed):
            return False
        if removed:  # nothing of it may linger, in a fit under way or in a warm start
            fit_state.running, fit_state.cold = False, True
        fit_state.changed(self._settings)
        return True

    def refit(self, fit_state: FitState) -> None:
        """Fit from scratch, as soon as the worker is free."""
        if not fit_state.demonstration_set.count:
            name = quoted(fit_state.demonstration_set.name)
            raise InputError(f"skill {name} has no demonstrations to fit")
        fit_state.cold, fit_state.failure = True, ""
        fit_state.fit_after(0)

    def revert(self, fit_state: FitState) -> None:
        """Serve the previous fit, until the skill next changes."""
        fit_state.demonstration_set.fits.revert(self._inputs(fit_state))
        fit_state.rest()

    def withdraw_if_empty(self, fit_state: FitState) -> None:
        """Stop serving a skill whose every demonstration was removed."""
        if not fit_state.demonstration_set.count:
            fit_state.rest()
            fit_state.demonstration_set.fits.withdraw(self._inputs(fit_state))

    def start_next(self) -> None:
        """Start the fit that has been due for longest, if the worker is free."""
        if self._under_way:
            fit_state, since = self._under_way
            if not fit_state.running and monotonic() > since + _WORTH_INTERRUPTING:
                self._worker.interrupt()
            return
        due = [
            (c.due, name)
            for name, c in self.fit_states.items()
            if c.due and c.demonstration_set.count
        ]
        if not due or min(due)[0] > monotonic():
            return
        fit_state = self.fit_states[min(due)[1]]
        demonstration_set, current = (
            fit_state.demonstration_set,
            fit_state.demonstration_set.fits.index.current,
        )
        warm = current if self._settings.warm_start and not fit_state.cold else None
        job = {
            "job": "fit",
            "name": demonstration_set.name,
            "paths": [str(entry.path) for entry in demonstration_set.in_use()],
            "options": self._options,
            "tool": self._kinematics.tool(demonstration_set.kinds()),
            "warm_start": warm and str(fit_path(demonstration_set.folder, warm)),
        }
        self._under_way, fit_state.due, fit_state.running = (fit_state, monotonic()), None, True
        self._worker.submit(job, partial(self._finish, fit_state, self._inputs(fit_state)))

    def close(self) -> None:
        """Give up the fit under way. The next learner starts it again."""
        self._worker.close()

    def _resume_all(self) -> None:
        for fit_state in self.fit_states.values():
            self._resume(fit_state)

    def _resume(self, fit_state: FitState) -> None:
        """Do what an earlier learner left undone, or what new options call for."""
        demonstration_set = fit_state.demonstration_set
        is_settled = demonstration_set.fits.index.settled == self._inputs(fit_state)
        if self._kinematics.tool(demonstration_set.kinds())[:1] == [
            ""
        ]:  # it is known once that comes
            is_settled = True
        if demonstration_set.count and not (is_settled and demonstration_set.fits.index.current):
            fit_state.cold = True
            fit_state.changed(self._settings)
        elif demonstration_set.entries and not is_settled:
            with suppress(StoreError):
                self.withdraw_if_empty(fit_state)

    def _inputs(self, fit_state: FitState) -> str:
        taught = fit_state.demonstration_set
        tool = self._kinematics.fingerprint(taught.kinds())
        return taught.fingerprint(json.dumps(self._options, sort_keys=True) + tool)

    def _finish(self, fit_state: FitState, inputs: str, outcome: Outcome) -> None:
        self._under_way = None
        if fit_state.running:
            fit_state.running = False
            if isinstance(outcome, LfdError):
                self._failed(fit_state, inputs, outcome)
            else:
                self._keep(fit_state, inputs, Fit(**outcome[0]), outcome[1])
            self._announce()
        self.start_next()

    def _keep(self, fit_state: FitState, inputs: str, fit: Fit, data: bytes) -> None:
        try:
            fit_state.demonstration_set.fits.add(fit, data, inputs)
        except StoreError as error:
            self._report(fit_state, f"the fit cannot be saved: {error}")
            fit_state.fit_after(max(_RETRY_AFTER, _RETRY_RATIO * fit.seconds))
            return
        fit_state.failure, fit_state.cold = "", fit_state.cold and fit_state.due is not None
        self._log.info(
            f"skill {quoted(fit_state.demonstration_set.name)} is ready:"
            f" {fit.demonstrations} demonstrations, fitted in {fit.seconds:.2f} s"
        )
        for warning in fit.warnings:
            self._log.warning(f"skill {quoted(fit_state.demonstration_set.name)}: {warning}")

    def _failed(self, fit_state: FitState, inputs: str, error: LfdError) -> None:
        code, message = explain(error)
        if code == Code.STORE_FAILED:  # a file was damaged or deleted after it was stored
            fit_state.demonstration_set.reload()
            if self._inputs(fit_state) != inputs:
                fit_state.fit_after(0)
        if fit_state.due is None:
            self._report(fit_state, message)

    def _report(self, fit_state: FitState, failure: str) -> None:
        if fit_state.failure != as_text(failure):
            fit_state.failure = as_text(failure)
            name = quoted(fit_state.demonstration_set.name)
            self._log.error(f"skill {name} failed: {fit_state.failure}")
