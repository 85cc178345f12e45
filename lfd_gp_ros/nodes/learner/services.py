"""The learner's services."""

from array import array
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from lfd_gp_ros import msg, srv
from lfd_gp_ros.errors import InputError, LfdError, quoted
from lfd_gp_ros.formats.store.fits import Fit, fit_path
from lfd_gp_ros.motion.demonstration import task_from_json
from lfd_gp_ros.nodes.codes import serve
from lfd_gp_ros.nodes.conversion import task_messages
from lfd_gp_ros.nodes.learner.fit_state import FitState
from lfd_gp_ros.nodes.learner.refitting import Refitting
from lfd_gp_ros.nodes.learner.settings import Settings
from lfd_gp_ros.nodes.learner.worker import WorkerProcess


class Services:
    """Each change is announced in the status before its reply is sent."""

    def __init__(
        self, node: Node, refitting: Refitting, settings: Settings, announce: Callable[[], None]
    ) -> None:
        self._node, self._refitting, self._announce = node, refitting, announce
        self._adviser = WorkerProcess(node, settings)  # its own, so as not to wait for a fit
        serve(node, srv.FetchSkill, "fetch_skill", self._fetch)
        serve(node, srv.ListDemonstrations, "list_demonstrations", self._list)
        serve(node, srv.EditDemonstration, "remove_demonstration", partial(self._edit, True))
        serve(node, srv.EditDemonstration, "restore_demonstration", partial(self._edit, False))
        serve(node, srv.EditSkill, "refit_skill", self._refit)
        serve(node, srv.EditSkill, "revert_skill", self._revert)
        # In a group of its own, the node's other callbacks go on while it waits.
        apart = {"callback_group": MutuallyExclusiveCallbackGroup()}
        serve(node, srv.SuggestDemonstration, "suggest_demonstration", self._suggest, **apart)

    def close(self) -> None:
        """Give up any suggestion under way."""
        self._adviser.close()

    def _fetch(self, request: Any, response: Any) -> None:
        fit_state = self._refitting.fit_state(request.skill)
        fit, data = self._serving(fit_state)
        response.revision, response.data = fit.revision, array("B", data)

    def _serving(self, fit_state: FitState) -> tuple[Fit, bytes]:
        fit, data = (
            fit_state.demonstration_set.fits.index.current,
            fit_state.demonstration_set.fits.current_bytes(),
        )
        if fit and data:
            return fit, data
        if fit:  # its file has just been found damaged
            fit_state.fit_after(0)
            self._announce()
        why = f": {fit_state.failure}" if fit_state.failure else ""
        raise InputError(f"skill {quoted(fit_state.demonstration_set.name)} has no fit yet{why}")

    def _list(self, request: Any, response: Any) -> None:
        response.demonstrations = [
            msg.DemonstrationInfo(
                id=entry.id,
                task=task_messages(entry.task),
                samples=entry.samples,
                duration=entry.duration,
                removed=entry.removed,
            )
            for entry in self._refitting.fit_state(request.skill).demonstration_set.entries.values()
        ]

    def _edit(self, remove: bool, request: Any, response: Any) -> None:
        fit_state = self._refitting.fit_state(request.skill)
        try:
            changed = self._refitting.set_removed(fit_state, request.id, remove)
            self._refitting.withdraw_if_empty(fit_state)
        finally:
            self._announce()
        done = ("removed" if remove else "in use") + ("" if changed else " already")
        in_use = fit_state.demonstration_set.count
        response.message = f"{quoted(request.id)} is {done}; {in_use} are in use"

    def _refit(self, request: Any, response: Any) -> None:
        self._refitting.refit(self._refitting.fit_state(request.skill))
        self._announce()
        response.message = "the fit has been queued; learner_status tells when it is ready"

    def _revert(self, request: Any, response: Any) -> None:
        fit_state = self._refitting.fit_state(request.skill)
        self._refitting.revert(fit_state)
        self._announce()
        status = fit_state.status()
        response.message = (
            f"revision {status.revision}, of {status.fitted_demonstrations} demonstrations,"
            " serves until the skill next changes"
        )

    async def _suggest(self, request: Any, response: Any) -> None:
        fit_state = self._refitting.fit_state(request.skill)
        job = {
            "job": "advise",
            "path": str(fit_path(fit_state.demonstration_set.folder, self._serving(fit_state)[0])),
            "count": request.count or 1,
            "ranges": [[r.name, list(r.categories), r.minimum, r.maximum] for r in request.ranges],
        }
        done = Future(executor=self._node.executor)
        self._adviser.submit(job, done.set_result)
        outcome = await done
        if isinstance(outcome, LfdError):
            raise outcome
        response.suggestions = [
            msg.Suggestion(task=task_messages(task_from_json(task)), repeat=repeat, gain=gain)
            for task, repeat, gain in outcome[0]["suggestions"]
        ]
