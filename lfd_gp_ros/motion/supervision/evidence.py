"""What is known of the arm and its controller, and how far that can be trusted."""

from dataclasses import dataclass, replace
from math import inf

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.motion.supervision.cursor import ON_COURSE, Cursor
from lfd_gp_ros.motion.supervision.dating import GAP, Attention, Stream
from lfd_gp_ros.motion.supervision.endings import Ending, Outcome
from lfd_gp_ros.motion.supervision.handover import Fix
from lfd_gp_ros.motion.supervision.link import Clock, Link, News, Reading, Rules, Style
from lfd_gp_ros.motion.supervision.progress import GAIN, Progress
from lfd_gp_ros.motion.trajectory import Trajectory

_FRESH = 0.03, 0.15  # s: the age of a fix that is taken at once, and the most that ever is
_SETTLING_TIME = 0.3  # s for a change of rate to show, or an arm near its goal to be there
LONGEST_WAIT = 0.5  # s for reports to show a steady rate: a few goal feedbacks, if some are lost
_EXPLAINING_TIME = 0.5  # s for the news of why a controller left its trajectory to arrive
_SKEW = 1.0  # s by which the arm and the reports may be dated apart, and still share a clock
_ANSWER_TIME = 2.0  # s for a controller that answers commands


@dataclass(frozen=True)
class Track:
    """A trajectory that was sent, and the command's and the arm's places on it.

    Attributes:
        sent: the date, in s.
        due: the date by which it will have reached the controller.
    """

    trajectory: Trajectory
    cursor: Cursor
    progress: Progress
    sent: float
    due: float


class Evidence:
    """The controller's reports say where the command is. Without them, the arm has to.

    Attributes:
        track: of the last trajectory that was sent.
        before: of the one that it replaces, until the next hand-over.
        declined: whether the controller has turned out to stay on that one.
    """

    track: Track

    def __init__(self, link: Link, rules: Rules, clock: Clock) -> None:
        self._link, self._rules = link, rules
        self.attention = Attention(clock, rules.state_timeout)
        self.arm, self.reports = (Stream(self.attention, offset) for offset in link.offsets())
        self.news = News()
        self.before: Track | None = None
        self.declined = False
        self._asked = 0.0  # these three in s of listening
        self._rival_seen = self._strayed = inf
        self._rival_date = -inf

    def begin(self, trajectory: Trajectory, sent: float, due: float) -> None:
        """A trajectory from rest has been sent."""
        link, rules = self._link, self._rules
        cursor = Cursor(trajectory, link, sent, max(rules.goal_tolerance, ON_COURSE))
        progress = Progress(trajectory, link, sent, rules)
        self._adopt(Track(trajectory, cursor, progress, sent, due), None)

    def carry_on(
        self, trajectory: Trajectory, origin: float, scale: float, sent: float, due: float
    ) -> None:
        """One has been sent that begins like the last from `origin` s, `scale` times as fast."""
        old = self.track
        cursor = old.cursor.continued(trajectory, origin, scale)
        progress = old.progress.continued(trajectory, origin, scale)
        self._adopt(Track(trajectory, cursor, progress, sent, due), old)

    def listen(self) -> None:
        """Take in the news."""
        self.attention.look()
        rivals, self.news = self.news.rivals, self._link.news()
        if self.news.rivals > rivals:
            self._rival_seen, self._rival_date = self.attention.time, self.attention.now
        failure = self.news.failure
        if failure and failure.code == Ending.CONTROLLER_REJECTED and self.before:
            self._fall_back(self.before)
            self.news = self.news._replace(failure=None)
        if report := self.reports.take(self.news.report):
            self._follow_command(report)
        if reading := self.arm.take(self.news.arm):
            self._follow_arm(reading)

    @property
    def reported(self) -> bool:
        """Whether the controller has lately said what it commands."""
        return self.reports.last is not None and self.reports.silence < GAP

    @property
    def fallen_silent(self) -> bool:
        """Whether it used to say so, and has stopped. It may then be inactive."""
        return self.reports.last is not None and not self.reported

    @property
    def on_course(self) -> bool:
        """Whether nothing suggests that the controller has left the trajectory."""
        return self._strayed == inf and self._rival_seen == inf

    @property
    def current(self) -> bool:
        """Whether the arm has lately been heard, and no news can be waiting from a hold-up."""
        return self.arm.age < GAP and not self.attention.backlog

    @property
    def crossed(self) -> bool:
        """Whether our last goal may have come after another client's, and so be the one to run."""
        lately = self.attention.time - self._asked < _EXPLAINING_TIME
        return lately and self.news.failure is not None and self.before is not None

    def taken_away(self) -> Outcome | None:
        """Why the controller is no longer ours to command, if it is not."""
        name, cursor, listened = self._link.name, self.track.cursor, self.attention.time
        if self.news.failure:
            return self.news.failure
        if self._rival_seen < inf and self._rival_has_it():
            return self._preempted()
        patience = _ANSWER_TIME + self._rules.state_timeout + self.track.due - self.track.sent
        if self.news.accepted is False and listened - self._asked > patience:
            return Outcome(Ending.CONTROLLER_LOST, f"{name} does not answer")
        if listened - self._strayed < _EXPLAINING_TIME:
            return None
        if self.news.rivals:
            return self._preempted()
        return self.set_back() or Outcome(
            Ending.CONTROLLER_ABORTED,
            f"{name} has left the trajectory by {cursor.error:.3g}, and may log why",
        )

    def set_back(self) -> Outcome | None:
        """The cause, if the controller's clock has gone back and taken the command with it."""
        if self.reports.jumped and self.track.cursor.error > ON_COURSE:
            return Outcome(Ending.CLOCK_OFFSET, f"the clock of {self._link.name} has gone back")
        return None

    def blindness(self) -> str:
        """Why the arm cannot be watched; empty if it can."""
        timeout = self._rules.state_timeout
        if self.attention.standstill > 2 * timeout:
            return "the clock has stopped or gone back"
        if self.arm.silence > timeout:
            return self.news.problem or f"the arm's state is more than {timeout:g} s old"
        return ""

    def fix(self, waited: float) -> Fix | None:
        """Where the controller is, if that is sure enough after a wait of `waited` s for it."""
        track, timeout = self.track, self._rules.state_timeout
        if not self.on_course or not self._taken():
            return None
        oldest = min(_FRESH[0] + waited, _FRESH[1])
        if self.reports.last and track.cursor.started and self.reports.age <= oldest:
            if track.cursor.error > ON_COURSE:
                return None
            unexplained = track.cursor.restarted > max(track.due, self.attention.now - _FRESH[1])
            steady = self._link.style is Style.CURSOR or self._steady(track.cursor, ON_COURSE / 2)
            sure = steady and not unexplained
            return self._by_report() if sure or waited > LONGEST_WAIT else None
        awaited = self.reports.last and max(waited, self.reports.silence) < timeout
        if awaited or self.arm.age > oldest:
            return None
        if track.progress.error > self._rules.path_tolerance / 2:  # then it says little of that
            return None
        sure = self._steady(track.progress, 2 * ON_COURSE)
        return self._by_arm() if sure or waited > _SETTLING_TIME else None

    def last_fix(self) -> Fix:
        """Where the controller was last known to be, however long ago."""
        known = self.reports.last and self.track.cursor.started
        return (
            self._by_report() if known and self.reports.age < self.arm.age + GAP else self._by_arm()
        )

    def commands(self, place: Floats) -> bool:
        """Whether the controller has lately said that it commands (D,) `place`."""
        report = self.reports.last if self.reported else None
        return report is not None and self._link.distance(report.positions, place) <= ON_COURSE

    def likely_command(self) -> Floats:
        """(D,): what the controller commands, if it has gone on as it last said."""
        track = self.track
        pace = track.cursor.pace if track.cursor.started else track.progress.pace
        time = min(max(pace.at(self.attention.now), 0.0), track.trajectory.duration)
        return sample(track.trajectory, time).positions

    def at_rest(self) -> bool:
        """Whether the arm was, at its last reading."""
        reading = self.arm.last
        return reading is not None and at_rest(reading, self._link, self._rules)

    def away(self) -> float:
        """How far the arm is from the trajectory's end."""
        end = self.track.trajectory.positions[-1]
        return self._link.distance(self.arm.last.positions, end) if self.arm.last else inf

    def played_out(self) -> bool:
        """Whether the command, or for all that is known the arm, is as far as it will get."""
        track = self.track
        if self.reported:
            return track.cursor.finished
        return self.news.finished or track.progress.reach > track.trajectory.duration - GAIN

    def command_rests(self) -> bool:
        """Whether the controller has been at the last point for long enough for the arm to be."""
        cursor = self.track.cursor
        return self.reported and cursor.finished and cursor.pace.when - cursor.gained > GAP

    def arrived(self) -> bool:
        """Whether the arm rests at the last point."""
        if self.arm.last is None or self.arm.last.time < self.track.sent:
            return False
        if not (self.played_out() and self.on_course):
            return False
        progress = self.track.progress
        settled = self.arm.last.time - progress.gained > _SETTLING_TIME
        return (
            (settled or progress.pace.time > self.track.trajectory.duration - GAIN)
            and self.away() <= self._rules.goal_tolerance
            and self.at_rest()
        )

    def standing(self) -> float:
        """For how long, in s, neither the command nor the arm has got as far as it should."""
        if self.arm.last is None:
            return 0.0
        track, report = self.track, self.reports.last
        arm = track.progress.standing(self.arm.last.time, scaled=not self.reported)
        standing = min(arm, track.cursor.standing(report.time)) if report and self.reported else arm
        return min(standing, self.arm.last.time - track.due)

    def _adopt(self, track: Track, before: Track | None) -> None:
        self.track, self.before, self.declined = track, before, False
        self._asked = self.attention.time

    def _fall_back(self, before: Track) -> None:
        self.track, self.before, self.declined = before, None, True

    def _rival_has_it(self) -> bool:
        """Its trajectory may have been rejected, or have come just before one of ours."""
        if not self.reported:
            return True
        if self.attention.time - self._rival_seen <= _SETTLING_TIME + self.reports.age:
            return False
        self._rival_seen = inf
        since = max(self._rival_date - _EXPLAINING_TIME, self.track.due)
        return self.track.cursor.restarted > since or self._strayed < inf

    def _preempted(self) -> Outcome:
        return Outcome(Ending.PREEMPTED, f"another client has sent {self._link.name} a trajectory")

    def _taken(self) -> bool:
        """Whether what was last heard dates from after the last command reached the controller."""
        stream = self.reports if self.reported else self.arm
        return stream.last is not None and stream.last.time >= self.track.due

    def _follow_command(self, report: Reading) -> None:
        track, tolerance = self.track, self._rules.goal_tolerance
        cursor, started = track.cursor, track.cursor.started
        over = started and cursor.pace.at(report.time) > track.trajectory.duration - GAIN
        cursor.update(report)
        if report.time < track.due and (self.news.accepted or cursor.restarted > track.sent):
            self.track = replace(track, due=max(report.time, self.attention.now))
        if cursor.error > ON_COURSE and self.before:
            self.before.cursor.update(report)
            if self.before.cursor.error <= ON_COURSE and self.before.cursor.pace.rate:
                self._fall_back(self.before)
        if self.track.cursor.error <= max(tolerance, ON_COURSE):
            self._strayed = inf
        elif over and not self.news.rivals:  # some controllers end by holding the measured state
            cursor.pace.add(report.time, track.trajectory.duration)
        else:
            self._strayed = min(self._strayed, self.attention.time)

    def _follow_arm(self, reading: Reading) -> None:
        track = self.track
        pace = track.cursor.pace
        if not (self.reports.last and self.reported):
            track.progress.search(reading)
        elif not track.cursor.started:
            if abs(reading.time - self.reports.last.time) < GAP:  # or it may have started since
                track.progress.follow(reading, 0.0, 0.0)
        elif abs(reading.time - pace.when) < GAP:
            # While one sender's messages have all been late, its stamps may date them better.
            skew = reading.stamp - _stamp_at(self.reports.last, reading.time)
            dates = reading.time, reading.time + skew * (reading.stamp > 0 and abs(skew) < _SKEW)
            first, last = sorted(
                min(max(pace.at(date), 0.0), track.trajectory.duration) for date in dates
            )
            track.progress.follow(reading, last, last - min(first, pace.time))

    def _steady(self, follower: Cursor | Progress, tolerance: float) -> bool:
        """Whether it has kept one rate, to within a distance."""
        velocities = sample(self.track.trajectory, follower.pace.time).velocities
        speed = float((abs(velocities) / self._link.units).max())
        return follower.pace.wobble() * max(speed, self._rules.rest_velocity) <= tolerance

    def _by_report(self) -> Fix:
        pace, arm = self.track.cursor.pace, self.track.progress.pace
        stamp = _stamp_at(self.reports.last, pace.when)
        return Fix(pace.when, stamp, pace.time, pace.rate, min(arm.at(pace.when), pace.time))

    def _by_arm(self) -> Fix:
        progress = self.track.progress
        pace, stamp = progress.pace, _stamp_at(self.arm.last, progress.pace.when)
        return Fix(pace.when, stamp, pace.at(pace.when + progress.lag), pace.rate, pace.time)


def at_rest(reading: Reading, link: Link, rules: Rules) -> bool:
    """Whether no measured speed is above that of rest."""
    return bool((abs(reading.velocities) / link.units).max() <= rules.rest_velocity)


def _stamp_at(reading: Reading | None, when: float) -> float:
    return reading.stamp + (when - reading.time) if reading and reading.stamp else 0.0
