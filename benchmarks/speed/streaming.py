"""The period of setpoints at 500 Hz during service calls, against a bare rclpy timer's."""

import time
from collections.abc import Iterator

import numpy as np
from std_msgs.msg import Float64MultiArray

from benchmarks.report import Row
from benchmarks.speed._bare import SETPOINT_RATE
from benchmarks.speed._stage import LIMITS, Stage, stage

_SECONDS = 20.0
_CALL_PERIOD = 0.02  # s


def sending_times(on: Stage, topic: str) -> list[int]:
    """A list that grows with when each message was sent, which no delay here can change."""
    stamps: list[int] = []
    on.client.node.create_subscription(
        Float64MultiArray, topic, lambda _, info: stamps.append(info["source_timestamp"]), 5000
    )
    return stamps


def rows() -> Iterator[Row]:
    with stage() as on:
        on.start("sim_arm", {"joints": LIMITS["joints"], "initial_positions": on.start_positions})
        on.start_bare("timer")
        on.serve({**LIMITS, "output": "joint_setpoints", "setpoint_rate": SETPOINT_RATE})
        request = on.request(execute=True, duration=_SECONDS + 10)
        on.client.wait_for("the motion to start", lambda: on.call(request).success)
        sent = {topic: sending_times(on, topic) for topic in ("commands", "bare")}
        on.client.wait_for("both streams", lambda: all(sent.values()))
        end, calls = time.monotonic() + _SECONDS, 0
        while (now := time.monotonic()) < end:
            calls += on.call(on.request()).success
            on.client.wait_for("the next call", lambda: time.monotonic() > now + _CALL_PERIOD)
    ours, bare = (
        np.percentile(np.abs(np.diff(stamps) / 1e6 - 1000 / SETPOINT_RATE), 99)
        for stamps in sent.values()
    )
    yield Row(
        f"Setpoints at 500 Hz during {calls} calls, against a bare timer: p99 period error",
        f"{ours / bare:.2f}× ({ours:.2f} ms, {bare:.2f} ms)",
        "≤ 2×",
        bool(ours <= 2 * bare),
    )
