"""Seeded faults in combination, judged by the positions that are commanded at 500 Hz.

A step is a change of more than 1 mrad in how far the command moves from one cycle to the next. Two
kinds are counted apart. A halt is the controller's own, or one that the server asks for in doubt
and says so. A race is a hand-over that crossed a change at the controller, which the server could
not have heard of: a slider that moved, a clock that jumped, or another client.
"""

import random
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.interpolate import make_interp_spline

from benchmarks.execution._world import CANCELED, CYCLE, RULES, Setup, World
from benchmarks.report import Row
from lfd_gp_ros.motion import Limits
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.supervision.endings import Ending
from lfd_gp_ros.motion.supervision.link import MAX_CLOCK_OFFSET
from lfd_gp_ros.motion.timing import time_path

RUNS = 10_000
STEP = 1e-3  # rad
JOINTS = ("a", "b")
SPEED = 0.5225  # rad/s: these limits are those of config/ur.yaml
LIMITS = Limits({}, *(dict.fromkeys(JOINTS, limit) for limit in (SPEED, 1.25, 20.0)))
_SLACK = 1.01  # on the velocity limit
_SHAPES = {
    "reach": lambda at: (0.45 * _ease(at), 0.1 * np.sin(np.pi * _ease(at))),
    "wait": lambda at: (0.15 * (_ease(at / 0.4) + _ease(at / 0.4 - 1.5)), 0.05 * _ease(at / 0.4)),
    "cycles": lambda at: (
        0.02 * np.cos(4 * np.pi * _ease(at)),
        0.02 * np.sin(4 * np.pi * _ease(at)),
    ),
    "back": lambda at: (0.2 * np.sin(np.pi * _ease(at)) ** 2, 0 * at),
}


def _ease(at):
    at = np.clip(at, 0, 1)
    return at**3 * (10 - 15 * at + 6 * at**2)


@cache
def path(shape, shift=0.0):
    """A synthetic motion of two joints, whose goal may be shifted."""
    phases = np.linspace(0, 1, 101)
    values = np.column_stack(_SHAPES[shape](phases)) + shift * _ease(phases)[:, None]
    return Path(JOINTS, make_interp_spline(phases, values, 5), 1.5)


@cache
def motion(shape):
    """As fast as the limits allow, which is the hardest case."""
    return time_path(path(shape), duration=None, rate=100.0, limits=LIMITS, fastest=shape != "wait")


@dataclass(frozen=True)
class Verdict:
    """Of one run: what was wrong, and the largest step of each kind, in rad."""

    wrongs: tuple[str, ...]
    step: float
    race: float
    halted: bool
    handovers: int


def smoothness(world):
    """The largest step, the same in races, and the highest speed, of what the server has sent."""
    commanded = np.concatenate(world.commanded)
    owners = np.repeat(
        [-1 if owner is None else owner for owner in world.owners],
        [len(block) for block in world.commanded],
    )[2:]
    moves = np.diff(commanded, axis=0)
    steps, speeds = np.abs(np.diff(moves, axis=0)).max(axis=1), np.abs(moves[1:]).max(axis=1)
    for time in world.upsets:  # what those do to the command is not the server's doing
        owners[max(round(time / CYCLE) - 2, 0) : round(time / CYCLE)] = -1
    step = race = speed = 0.0
    for index, sent in enumerate(world.sent):
        cycles = np.flatnonzero(owners == index)
        cycles = (
            cycles[2:] if sent.is_halt else cycles
        )  # it sets out from the arm, as a cancel does
        if not cycles.size:
            continue
        if any(sent.heard - 5 * CYCLE <= time <= sent.arrived for time in world.upsets):
            race = max(race, steps[cycles].max())
        else:
            step = max(step, steps[cycles].max())
            speed = max(speed, speeds[cycles[1:]].max(initial=0.0) / CYCLE)
    return float(step), float(race), float(speed)


def judge(world, causes=()):
    """Run it to its end. `causes` are the codes that the faults so far would justify."""
    outcome = world.run()
    for _ in range(12):
        world.step()
    step, race, speed = smoothness(world)
    before, last = np.concatenate(world.commanded[-2:])[-2:]
    wrongs = ["step"] * (step > STEP) + ["velocity"] * (speed > _SLACK * SPEED)
    if outcome is None:
        return Verdict((*wrongs, "endless"), step, race, False, len(world.sent) - 1)
    if outcome.code != Ending.OK and outcome.code not in causes:
        wrongs.append("cause" if causes else "false stop")
    halted = "halted" in outcome.message
    if halted and set(causes) <= {CANCELED}:
        wrongs.append("needless halt")
    ours = world.owners[-1] is not None and not world.sent[world.owners[-1]].is_halt
    if ours and world.distance(last, before) > RULES.rest_velocity * CYCLE:
        wrongs.append("runs on")
    end = world.supervisor.trajectory.positions[-1]
    if outcome.code == Ending.OK and world.distance(last, end) > RULES.goal_tolerance:
        wrongs += ["false success"] * (Ending.PREEMPTED not in causes)
    return Verdict(tuple(wrongs), step, race, halted, len(world.sent) - 1)


def scenario(seed, *, reports=True):
    """A world with faults to come, and the set that will hold the codes which they justify."""
    rng, causes = random.Random(seed), set()
    output = rng.choice(["action", "action", "topic", "topic", "setpoints"]) if reports else "topic"
    source = rng.choice(["state", "state", "feedback"]) if output == "action" else "state"
    lag, streams = rng.choice([0.0, 0.008, 0.03, 0.06]), output == "setpoints"
    setup = Setup(
        version=rng.choice(["humble", "lyrical", "kilted", "rolling"]),  # Jazzy's is as Kilted's
        output=output,
        reports=source if reports else "nowhere",
        lag=lag,
        scaling=1.0 if streams or rng.random() < 0.7 else rng.uniform(0.3, 1.0),
        delay=rng.choice([0.004, 0.004, 0.02, 0.08]),
        offset=rng.choice([0.0, 0.0, rng.uniform(-MAX_CLOCK_OFFSET, MAX_CLOCK_OFFSET)]),
        noise=rng.choice([0.0, 2e-5]),
        from_command=rng.random() < 0.25,
        abort_tolerance=rng.choice([0.0, 0.2]) * (not streams),
        rules=replace(RULES, stall_timeout=1.0, arm_lag=0.0 if reports else lag),
        seed=seed,
    )
    shape = rng.choice(["reach", *_SHAPES])
    world = World(motion(shape), LIMITS, setup)
    span = motion(shape).duration / setup.scaling

    def maybe(chance, codes, action, *arguments):
        time = rng.uniform(0, span)
        if happens := rng.random() < chance:
            world.at(time, causes.update, codes)
            world.at(time, action, *arguments)
        return time if happens else None

    maybe(0.55, [CANCELED], world.cancel)
    for chance in (0.25, 0.1):
        new = path(shape, rng.choice([0.0, -0.05, 0.05]))
        maybe(chance, [], world.update, new, rng.choice([1.5, 2.0]), rng.uniform(0.01, 0.2))
    for longest in (0.6, 5.0):
        maybe(0.2, [], world.hold_up, longest * rng.random() ** 2)
    for name, most in (("late", 0.12), ("lost", 0.4), ("bunch", 0.12)):
        if (time := maybe(0.2, [], world.set_network, {name: rng.uniform(0, most)})) is not None:
            world.at(time + rng.uniform(0.1, 2.0), world.set_network, {name: 0.0})
    mute = rng.choice([{"arm"}, {"arm", "report"}])
    maybe(0.04, [Ending.STALE_JOINT_STATE], world.set_network, {"mute": mute})
    maybe(
        0.04,
        [Ending.TRACKING_ERROR, Ending.STALLED, Ending.GOAL_NOT_REACHED],
        _block,
        world,
        causes,
    )
    jump = rng.choice([-1, 1]) * 10 ** rng.uniform(-2, 0.5)
    maybe(0.08, [], _jump, world, causes, jump)
    if not streams:
        for _ in range(2):
            maybe(0.15, [], world.scale, rng.uniform(0.3, 1.0))
        maybe(0.03, [Ending.STALLED], world.scale, 0.0)
        place = np.array([rng.uniform(-0.3, 0.3), rng.uniform(0.15, 0.3)])
        maybe(0.12, [Ending.PREEMPTED], world.rival, rng.random() < 0.5, place)
        lost = [Ending.CONTROLLER_ABORTED, Ending.CONTROLLER_REJECTED, Ending.CONTROLLER_LOST]
        maybe(0.04, lost + [Ending.STALLED] * (not reports), world.deactivate)
    return world, causes


def _block(world, causes):
    world.block()
    if world.setup.abort_tolerance:
        causes.add(Ending.CONTROLLER_ABORTED)


def _jump(world, causes, seconds):
    """Humble's command jumps with its clock, which is a fault. For the others it is none."""
    world.jump_clock(seconds)
    if world.controller.version.follows_clock and world.setup.output != "setpoints":
        causes.update([Ending.CLOCK_OFFSET, Ending.TRACKING_ERROR, Ending.CONTROLLER_ABORTED])


def campaign(seeds, *, reports=True):
    """The verdict of each seed."""
    return {seed: judge(*scenario(seed, reports=reports)) for seed in seeds}


def rows(runs=RUNS):
    for reports, count in ((True, runs), (False, runs // 20)):
        by_seed = campaign(range(count), reports=reports)
        verdicts, seeds = by_seed.values(), [seed for seed, each in by_seed.items() if each.wrongs]
        work = f"{count:,} runs" + " with no word from the controller" * (not reports)
        wrongs = Counter(wrong for each in verdicts for wrong in set(each.wrongs))
        handovers = sum(each.handovers for each in verdicts)
        largest = max(each.step for each in verdicts)
        yield Row(
            f"{work}: wrong",
            f"{len(seeds)} {dict(wrongs)}, seeds {seeds};"
            f" largest step {1e3 * largest:.2f} mrad in {handovers:,} hand-overs",
            "0" * reports,
            not wrongs if reports else None,
        )
        races = [each.race for each in verdicts if each.race > STEP]
        yield Row(
            f"{work}: races", f"{len(races)}, of up to {1e3 * max(races, default=0):.1f} mrad"
        )
        yield Row(f"{work}: halts in doubt", str(sum(each.halted for each in verdicts)))
