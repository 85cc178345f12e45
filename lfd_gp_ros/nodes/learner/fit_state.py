"""How one skill stands: whether a fit is due, and what its status says."""

from collections import deque
from dataclasses import dataclass, field
from time import monotonic

from lfd_gp_ros.formats.store.demonstration_set import DemonstrationSet
from lfd_gp_ros.msg import Receipt, SkillStatus
from lfd_gp_ros.nodes.learner.settings import Settings


def latest_receipts() -> "deque[Receipt]":
    """Room for the few rejections that a status shows."""
    return deque(maxlen=10)


@dataclass(eq=False)
class FitState:
    """A skill's shelf, and what is known about it only while the learner runs.

    Attributes:
        due: when to fit, on the steady clock; None if there is no need.
        cold: whether the next fit must not start from the last.
        running: whether a fit is under way whose result is still wanted.
        failure: why the last fit failed.
    """

    demonstration_set: DemonstrationSet
    due: float | None = None
    cold: bool = False
    running: bool = False
    failure: str = ""
    duplicates: int = 0
    rejected: int = 0
    rejections: "deque[Receipt]" = field(default_factory=latest_receipts)
    _latest_due: float = 0.0

    def changed(self, settings: Settings) -> None:
        """Fit once the burst is over."""
        now = monotonic()
        if self.due is None:
            self._latest_due = now + settings.longest_wait
        self.due, self.failure = min(now + settings.settle_time, self._latest_due), ""

    def fit_after(self, seconds: float) -> None:
        """Fit at a set time."""
        self.due = self._latest_due = monotonic() + seconds

    def rest(self) -> None:
        """Drop any fit that is due or running."""
        self.due, self.running, self.failure = None, False, ""

    @property
    def state(self) -> int:
        """A constant of `SkillStatus`."""
        if not self.demonstration_set.count:
            return int(SkillStatus.EMPTY)
        if self.failure:
            return int(SkillStatus.FAILED)
        return int(SkillStatus.FITTING if self.due or self.running else SkillStatus.READY)

    def status(self) -> SkillStatus:
        """The skill's part of `learner_status`."""
        status = SkillStatus(
            name=self.demonstration_set.name,
            state=self.state,
            message=self.failure,
            demonstrations=self.demonstration_set.count,
            conditions=self.demonstration_set.conditions,
            duplicates=self.duplicates % 2**32,
            rejected=self.rejected % 2**32,
            rejections=list(self.rejections),
        )
        if fit := self.demonstration_set.fits.index.current:
            status.revision, status.fitted_demonstrations = fit.revision, fit.demonstrations
            status.fit_seconds, status.warnings = fit.seconds, list(fit.warnings)
        return status
