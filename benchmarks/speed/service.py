"""The round trip of `generate_trajectory`, against a bare rclpy server's."""

import gc
import time
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.report import Row
from benchmarks.speed._stage import LIMITS, Stage, stage
from benchmarks.speed.generate import POINTS
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.msg import LearnerStatus, SkillStatus
from lfd_gp_ros.nodes.qos import LATCHED
from lfd_gp_ros.nodes.replay import replay
from lfd_gp_ros.srv import EditSkill

_CALLS = 1000


def round_trips(on: Stage, before_each: Callable[[], None] = lambda: None, **fields) -> np.ndarray:
    """(2, calls) in ms: ours and the bare server's, which take turns."""
    times = np.empty((2, _CALLS))
    gc.disable()  # the client's own pauses would hide the servers' in the p99
    for call in range(_CALLS):
        before_each()
        gc.collect(0)
        request = on.request(**fields)
        for row, name in enumerate(("generate_trajectory", "bare")):
            start = time.perf_counter()
            reply = on.call(request, name)
            times[row, call] = 1000 * (time.perf_counter() - start)
            assert reply.success, reply.message
    gc.enable()
    return times


def keep_fitting(on: Stage) -> Callable[[], None]:
    """Teach a skill that is slow to fit. The result returns only while it is being fitted."""
    rng, times = np.random.default_rng(0), np.linspace(0, 1, 100)
    tasks = rng.uniform(size=(100, 3))
    values = np.sin(times[:, None] * (tasks @ rng.uniform(1, 3, (3, 7)))[:, None])
    taught = [
        ("slow", Demonstration(times, each, task=dict(zip("abc", task, strict=True))))
        for task, each in zip(tasks.tolist(), values, strict=True)
    ]
    statuses = on.client.listen(LearnerStatus, "learner_status", LATCHED)
    replay(on.client, taught)

    def fitting() -> bool:
        return any(each.state == SkillStatus.FITTING for each in statuses[-1].skills)

    def ensure() -> None:
        if not fitting():
            on.client.call(EditSkill, "refit_skill", EditSkill.Request(skill="slow"))
            on.client.wait_for("a fit", fitting)

    return ensure


def compared(work: str, times: np.ndarray, percentile: int, target: float | None) -> Row:
    ours, bare = np.percentile(times, percentile, axis=1)
    measured = f"{ours / bare:.2f}× ({ours:.1f} ms, {bare:.1f} ms)"
    if target is None:
        return Row(work, measured)
    return Row(work, measured, f"≤ {target:g}×", bool(ours <= target * bare))


def rows() -> Iterator[Row]:
    with stage() as on:
        on.start_bare("server")
        on.serve(LIMITS)
        on.call(on.request(), "bare")
        idle = round_trips(on)
        yield compared(
            "Service round trip with limits, against a bare server: median", idle, 50, 1.5
        )
        yield compared("The same: p99", idle, 99, 2)
        # The limits stretch 0.2 s to 0.75 s, so the first rate gives as many points as the peer's.
        for rate, target in ((267.0, 2.0), (700.0, None)):
            count = len(on.call(on.request(duration=0.2, rate=rate)).trajectory.points)
            work = f"When the limits slow all of it, {count} points against {POINTS}: median"
            yield compared(work, round_trips(on, duration=0.2, rate=rate), 50, target)
        busy = round_trips(on, keep_fitting(on))
        yield compared("While the learner is fitting: median", busy, 50, 1.5)
        yield compared("While the learner is fitting: p99", busy, 99, 2)
