"""The learner's topics."""

from rclpy.serialization import deserialize_message

from lfd_gp_ros import msg
from lfd_gp_ros.capacity import MAX_NAME_LENGTH, MAX_RECORD_BYTES, check_size
from lfd_gp_ros.errors import InputError, listed, quoted
from lfd_gp_ros.formats.recordings.messages import Serial, demonstration_from_message
from lfd_gp_ros.formats.store.layout import DEFAULT_SKILL, as_text
from lfd_gp_ros.formats.store.learner_store import LearnerStore
from lfd_gp_ros.nodes.codes import explain
from lfd_gp_ros.nodes.diagnostics import Level, Report, publish_diagnostics
from lfd_gp_ros.nodes.learner.fit_state import latest_receipts
from lfd_gp_ros.nodes.learner.gaps import Gaps
from lfd_gp_ros.nodes.learner.refitting import Refitting
from lfd_gp_ros.nodes.learner.services import Services
from lfd_gp_ros.nodes.learner.settings import Settings
from lfd_gp_ros.nodes.parameters import declare
from lfd_gp_ros.nodes.qos import LATCHED, LOSSLESS
from lfd_gp_ros.nodes.runtime import LfdNode
from lfd_gp_ros.nodes.steady import steady_timer
from lfd_gp_ros.skill import FitOptions

_TICK = 0.1  # s: how often fits are started, and counts published, at most
_MOST_WARNINGS = 100
_ECHOED = MAX_NAME_LENGTH + 1  # characters of a name that a receipt repeats
_STATES = {getattr(msg.SkillStatus, n): n.lower() for n in ("EMPTY", "FITTING", "READY", "FAILED")}


class Learner(LfdNode):
    """Takes `demonstrations`, and publishes `receipts` and `learner_status`."""

    def __init__(self) -> None:
        super().__init__("learner")
        self._settings = settings = declare(self, Settings)
        options = declare(self, FitOptions, "fit.")
        self._kinds = settings.kinds()
        self._rejections, self._store_failure = latest_receipts(), ""
        self._warnings: list[str] = []
        self._gaps, self._lost = Gaps(), list[str]()
        self._status_is_stale = False
        self._receipts = self.create_publisher(msg.Receipt, "receipts", LOSSLESS)
        # Before the store is read, so that what is sent meanwhile waits in the queue.
        self.create_subscription(
            msg.Demonstration, "demonstrations", self._on_demonstration, LOSSLESS, raw=True
        )
        self._store = LearnerStore(settings.store)
        self._refitting = Refitting(self, self._store, settings, options, self._announce)
        self._offered = Services(self, self._refitting, settings, self._announce)
        self._status = self.create_publisher(msg.LearnerStatus, "learner_status", LATCHED)
        self._announce()
        steady_timer(self, _TICK, self._tick)
        publish_diagnostics(self, self._health)
        where = as_text(str(self._store.root.path))
        self.get_logger().info(
            f"storing in {where}; skills: {listed(self._store.demonstration_sets)}"
        )

    def wind_down(self) -> bool:
        """End the workers, even in a fit. All that was reported stored is on disk already."""
        self._refitting.close()
        self._offered.close()
        return True

    def _on_demonstration(self, data: bytes) -> None:
        receipt, serial = msg.Receipt(), None
        try:
            message = _deserialised(data)
            skill, serial = message.skill or DEFAULT_SKILL, Serial.of(message)
            receipt.header.stamp = message.header.stamp
            receipt.header.frame_id = message.header.frame_id[:_ECHOED]
            receipt.skill, receipt.id = skill[:_ECHOED], message.id[:_ECHOED]
            self._take(skill, message, receipt)
        except Exception as error:
            self._reject(receipt, error)
        if serial:
            self._gaps.heard(serial, receipt.skill, receipt.id)
        self._status_is_stale = True
        self._receipts.publish(receipt)

    def _take(self, skill: str, message: msg.Demonstration, receipt: msg.Receipt) -> None:
        demonstration_set = self._store.demonstration_sets.get(skill)
        kinds = {**self._kinds, **(demonstration_set.kinds() if demonstration_set else {})}
        entry, is_new = self._store.add(skill, demonstration_from_message(message, kinds))
        fit_state, receipt.id = self._refitting.fit_state(skill), entry.id
        if not is_new:
            fit_state.duplicates += 1
            receipt.outcome = msg.Receipt.DUPLICATE
            receipt.message = f"already stored as {quoted(entry.id)}"
            if entry.removed:
                receipt.message += ", and removed; restore_demonstration takes it back"
            return
        receipt.outcome, self._store_failure = msg.Receipt.STORED, ""
        if message.id not in ("", entry.id):
            receipt.message = f"another demonstration has the id {quoted(message.id)}"
        was_fitting = fit_state.state == msg.SkillStatus.FITTING
        fit_state.changed(self._settings)
        if not was_fitting:  # whoever has the receipt must not find the skill still READY
            self._announce()

    def _reject(self, receipt: msg.Receipt, error: Exception) -> None:
        receipt.outcome = msg.Receipt.REJECTED
        receipt.code, reason = explain(error)
        receipt.message = as_text(reason)
        if receipt.code == msg.Code.STORE_FAILED:
            self._store_failure = receipt.message
        if fit_state := self._refitting.fit_states.get(receipt.skill):
            fit_state.rejected += 1
        (fit_state.rejections if fit_state else self._rejections).append(receipt)
        self.get_logger().warning(
            f"rejected {quoted(receipt.id) if receipt.id else 'a demonstration'}"
            f" for skill {quoted(receipt.skill)}: {receipt.message}"
        )

    def _tick(self) -> None:
        self._refitting.start_next()
        lost, self._lost = self._lost, self._gaps.warnings()
        if self._status_is_stale or lost != self._lost:
            self._announce()

    def _announce(self) -> None:
        warnings = (self._gaps.warnings() + self._store.warnings())[:_MOST_WARNINGS]
        for warning in warnings:
            if warning not in self._warnings:
                self.get_logger().warning(warning)
        self._warnings, self._status_is_stale = warnings, False
        status = msg.LearnerStatus(
            skills=[
                fit_state.status() for _, fit_state in sorted(self._refitting.fit_states.items())
            ],
            rejections=list(self._rejections),
            warnings=warnings,
        )
        status.header.stamp = self.get_clock().now().to_msg()
        self._status.publish(status)

    def _health(self) -> Report:
        skills = [fit_state.status() for fit_state in self._refitting.fit_states.values()]
        values = {"store": as_text(str(self._store.root.path))} | {
            f"skill {s.name}": f"{_STATES[s.state]}, {s.demonstrations} demonstrations,"
            f" {s.rejected} rejected"
            for s in skills
        }
        errors = [self._store_failure] if self._store_failure else []
        errors += [f"skill {quoted(s.name)}: {s.message}" for s in skills if s.message]
        warnings = [f"skill {quoted(s.name)}: {s.warnings[0]}" for s in skills if s.warnings]
        for level, lines in ((Level.ERROR, errors), (Level.WARN, self._warnings + warnings)):
            if lines:
                return level, lines[0], values
        return Level.OK, f"{len(skills)} skills", values


def _deserialised(data: bytes) -> msg.Demonstration:
    check_size("bytes in a message", len(data), MAX_RECORD_BYTES)
    try:
        return deserialize_message(data, msg.Demonstration)
    except Exception:  # its type differs between distributions
        raise InputError("the message is malformed, or holds text that is not UTF-8") from None
