"""The recorder as a teacher's program sees it. Each refusal is an `InputError`."""

from collections.abc import Callable, Mapping
from typing import Any

from std_srvs.srv import Trigger

from lfd_gp_ros import msg
from lfd_gp_ros.errors import InputError, quoted
from lfd_gp_ros.formats.recordings.messages import KIND_CODES
from lfd_gp_ros.nodes.client import Client, NoAnswerError
from lfd_gp_ros.nodes.qos import LOSSLESS
from lfd_gp_ros.skill.task.variables import Kind
from lfd_gp_ros.srv import EditDemonstration, StartRecording, StopRecording

_LEARNER_WAIT = 15.0  # s


class Remote:
    """Records demonstrations of one skill, once the recorder is there."""

    def __init__(
        self, client: Client, skill: str, kinds: Mapping[str, Kind | None], timeout: float
    ) -> None:
        self._client, self._skill, self._kinds, self._timeout = client, skill, kinds, timeout
        self.spin_once = client.spin_once
        self._receipts = client.listen(msg.Receipt, "receipts", LOSSLESS)
        probe = client.node.create_client(StartRecording, "start_recording")
        client.wait_for(f"a recorder that offers {probe.srv_name}", probe.service_is_ready, timeout)

    def start(self, task: Mapping[str, str]) -> str:
        """Returns what the recorder says."""
        variables = [
            msg.TaskVariable(name=name, value=value, kind=KIND_CODES[self._kinds[name]])
            for name, value in task.items()
        ]
        request = StartRecording.Request(skill=self._skill, task=variables)
        return self._call(StartRecording, "start_recording", request).message

    def stop(self, say: Callable[[str], None]) -> str:
        """Tell what becomes of the recording. Returns its id."""
        self._receipts.clear()
        reply = self._call(StopRecording, "stop_recording", StopRecording.Request())
        say(reply.message)
        for warning in reply.warnings:
            say(f"warning: {warning}")
        if self._learner_runs():
            try:
                receipt = self._client.wait_for(
                    "a receipt", lambda: self._receipt(reply.id), _LEARNER_WAIT
                )
            except NoAnswerError:
                say("warning: the learner has not answered yet; the recorder keeps trying")
                return reply.id
            if receipt.outcome == msg.Receipt.REJECTED:
                raise InputError(f"the learner rejected it: {receipt.message}")
            say(receipt.message or "stored by the learner")
        return reply.id

    def discard(self) -> str:
        """Returns what the recorder says."""
        return self._call(Trigger, "discard_recording", Trigger.Request()).message

    def remove(self, id: str) -> str:
        """Have the learner leave a recording out. Returns what happened."""
        try:  # discovery can take seconds
            self._client.wait_for("the learner", self._learner_runs, _LEARNER_WAIT)
        except NoAnswerError:
            raise InputError(
                f"{quoted(id)} can only be taken back while the learner runs"
            ) from None
        request = EditDemonstration.Request(skill=self._skill, id=id)
        self._call(EditDemonstration, "remove_demonstration", request)
        return f"took back {quoted(id)}; restore_demonstration undoes that"

    def _learner_runs(self) -> bool:
        node = self._client.node
        return bool(node.count_publishers(node.resolve_topic_name("receipts")))

    def _receipt(self, id: str) -> Any:
        """That of a duplicate has the id under which it was first stored."""
        ours = (r for r in self._receipts if r.id == id or r.outcome == msg.Receipt.DUPLICATE)
        return next(ours, None)

    def _call(self, service_type: Any, name: str, request: Any) -> Any:
        reply = self._client.call(service_type, name, request, self._timeout)
        if not reply.success:
            raise InputError(reply.message)
        return reply
