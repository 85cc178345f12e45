"""Seeded random requests, with lead-ins, splices and cancels, judged by the controller's rules."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.execution._arm import STYLES, arm_skill, random_rate_limits
from benchmarks.execution._judge import Played, jumps, violations
from benchmarks.report import Row
from lfd_gp_ros.errors import LimitError, ViaPointError
from lfd_gp_ros.motion import Limits, Trajectory
from lfd_gp_ros.motion.checking import check_trajectory
from lfd_gp_ros.motion.transitions import spliced, stopped, with_lead_in
from lfd_gp_ros.nodes.policy_server.api.messages import joint_trajectory_message
from lfd_gp_ros.nodes.sim_arm.acceptance import rejection
from lfd_gp_ros.skill import ViaPoint

REQUESTS = 1000
CHANGES = ("via-point", "goal", "speed")
FAULTS = ("limit violations", "discontinuities", "rejected messages", "missed via-points")
_GOAL = 1 - 1e-4  # a skill takes a via-point at any later phase for the goal


class Run:
    """One request, from its first plan to the end of its motion.

    Attributes:
        counts: how often each thing was done, and refused.
        faults: the kind of each, and what went wrong.
    """

    def __init__(self, seed: int) -> None:
        rng = self._rng = np.random.default_rng(seed)
        self.counts: Counter[str] = Counter()
        self.faults: list[tuple[str, str]] = []
        self._skill = arm_skill(rng.choice(STYLES))
        self._task = {"distance": rng.uniform(0.4, 1.6), "side": str(rng.choice(["left", "right"]))}
        self._free = self._skill.generate(self._task)
        self._via_points = [self._via_point(phase) for phase in rng.random(rng.integers(4))]
        self._limits = self._random_limits()
        self._timing = {
            "duration": rng.choice([None, rng.uniform(0.3, 5.0)]),
            "rate": rng.choice([4.0, 20.0, 100.0, 250.0, 1000.0], p=[0.1, 0.15, 0.63, 0.1, 0.02]),
            "fastest": rng.random() < 0.15,
        }
        try:
            motion = self._started()
        except (LimitError, ViaPointError):
            self.counts["request refused"] += 1
            return
        self.counts["request"] += 1
        time = 0.0
        for change in rng.choice(CHANGES, rng.integers(3)):
            time = rng.uniform(time, motion.duration)
            motion = self._changed(_without_past(motion, time), time, str(change))
        if rng.random() < 0.6:
            time = rng.uniform(time, motion.duration)
            motion = _without_past(motion, time)
            self._judge(stopped(motion, time, self._limits), motion, time)
            self.counts["cancel"] += 1

    def _via_point(self, phase: float) -> ViaPoint:
        free, rng = self._free, self._rng
        columns = rng.choice(7, rng.integers(1, 8), replace=False)
        near = free.positions[free.phases[:-1].searchsorted(phase)] + rng.normal(0, 0.04)
        return ViaPoint(phase, {free.names[column]: near[column] for column in columns})

    def _random_limits(self) -> Limits:
        """Some position limits cut into the path, and the gripper rests on its own."""
        free, rng = self._free, self._rng
        low, high = free.positions.min(axis=0), free.positions.max(axis=0)
        room = np.where(rng.random((2, len(low))) < 0.04, -0.04 * (high - low), 0.3)
        ranges = dict(zip(free.names, zip(low - room[0], high + room[1], strict=True), strict=True))
        rates = random_rate_limits(rng, free, jerk=rng.random() < 0.75)
        return replace(rates, position={**ranges, "gripper": (0.0, 0.04)})

    def _started(self) -> Trajectory:
        limits, rng = self._limits, self._rng
        timed = self._skill.generate(
            self._task, via_points=self._via_points, limits=limits, **self._timing
        )
        low, high = np.array([limits.position[name] for name in timed.names]).T
        start = timed.positions[0] + rng.choice([0, 1e-4, 0.1]) * rng.normal(size=len(low))
        start = np.clip(start, low - 1e-3, high + 1e-3)
        motion = with_lead_in(timed, start, limits, self._timing["rate"])
        played = Played(motion)
        first = [played.at(np.zeros(1), order)[0] for order in range(3)]
        if np.abs(np.array(first) - [start, 0 * start, 0 * start]).max() > 1e-9:
            self.faults.append(("discontinuities", "it does not start at rest, where the arm is"))
        self._judge(motion)
        self._judge_via_points(motion, self._via_points)
        return motion

    def _changed(self, motion: Trajectory, time: float, change: str) -> Trajectory:
        phase = np.interp(time, motion.times, motion.phases)
        via_points, timing = list(self._via_points), dict(self._timing)
        if change == "speed":
            seconds = (timing["duration"] or self._free.duration) * self._rng.choice([0.5, 2.0])
            timing.update(duration=seconds, fastest=False)
        elif change == "goal":
            via_points = [via for via in via_points if via.phase != 1] + [self._via_point(1.0)]
        else:
            via_points.append(self._via_point(self._rng.uniform(phase, 1.0)))
        try:
            path = self._skill.plan(self._task, via_points=via_points).path
            changed = spliced(motion, time, path, self._limits, **timing)
        except (LimitError, ViaPointError):
            self.counts[f"{change} refused"] += 1
            return motion
        self.counts[change] += 1
        self._via_points, self._timing = via_points, timing
        self._judge(changed, motion, time)
        self._judge_via_points(changed, [via for via in via_points if via.phase > phase])
        return changed

    def _judge(self, new: Trajectory, old: Trajectory | None = None, time: float = 0.0) -> None:
        self.faults += [("limit violations", each) for each in violations(new, self._limits)]
        if old is not None:
            self.faults += [("discontinuities", each) for each in jumps(old, new, time)]
        if reason := rejection(joint_trajectory_message(new), self._skill.names):
            self.faults.append(("rejected messages", reason))
        try:
            check_trajectory(new, self._limits)
        except LimitError as error:
            self.faults.append(("limit violations", str(error)))

    def _judge_via_points(self, motion: Trajectory, via_points: list[ViaPoint]) -> None:
        played = Played(motion)
        for via in via_points:
            phase = 1.0 if via.phase > _GOAL else via.phase
            when = np.interp(phase, motion.phases, motion.times)
            reached = dict(zip(motion.names, played.at(np.array([when]))[0], strict=True))
            if (miss := max(abs(reached[n] - value) for n, value in via.values.items())) > 1e-6:
                self.faults.append(("missed via-points", f"by {miss:.3g} at {via.phase}"))


def _without_past(motion: Trajectory, time: float) -> Trajectory:
    """From a little before `time`, as the server sends a change."""
    first = max(motion.times.searchsorted(time - 0.1) - 1, 0)
    arrays = {
        name: own[first:] for name, own in vars(motion).items() if isinstance(own, np.ndarray)
    }
    return replace(motion, **arrays)


def rows() -> Iterator[Row]:
    counts: Counter[str] = Counter()
    for seed in range(REQUESTS):
        run = Run(seed)
        counts += run.counts + Counter(kind for kind, _ in run.faults)
    for kind in FAULTS:
        yield Row(f"{REQUESTS} random requests: {kind}", str(counts[kind]), "0", not counts[kind])
    for what in ("request", *CHANGES, "cancel"):
        yield Row(f"Each {what}", f"{counts[what]} made, {counts[f'{what} refused']} refused")
