"""An arm, a gripper and an object in simulated time, behind the real supervisor."""

from concurrent.futures import Future

import numpy as np

from benchmarks.execution._world import Setup, World
from lfd_gp_ros.motion.excerpts import holding
from lfd_gp_ros.motion.gripping.gripper import Gripper, GripperLink, Reply
from lfd_gp_ros.motion.gripping.grips import Stroke
from lfd_gp_ros.motion.gripping.sequence import GripSequence
from lfd_gp_ros.motion.supervision.link import Clock
from lfd_gp_ros.motion.supervision.supervisor import State
from lfd_gp_ros.motion.timing import time_path
from lfd_gp_ros.motion.transitions import spliced, with_lead_in
from test.motion.paths import alike, path_of, smooth_step

OPEN, OBJECT = 0.04, 0.02
GRASP, RELEASE = 0.5, 1.0  # where the arm is for each


def step(phases, first, last):
    return smooth_step((phases - first) / (last - first))


def pick(shift=0.0, in_flight=False):
    """The skill's path, which takes 5 s, and the arm's alone. `shift` moves the grasp."""

    def arm(s):
        if in_flight:
            return 1.2 * smooth_step(s)
        there = (GRASP + shift) * step(s, 0, 0.3) + (RELEASE - GRASP - shift) * step(s, 0.4, 0.7)
        return there + 0.2 * step(s, 0.8, 1)

    def finger(s):
        return OPEN - (OPEN - OBJECT) * (step(s, 0.31, 0.39) - step(s, 0.71, 0.79))

    return path_of(5.0, arm=arm, finger=finger), path_of(5.0, arm=arm)


class Hand(GripperLink):
    """Stalls at the position `object`. `commands` has each target and the arm's place."""

    name, follows_arm = "the hand", False

    def __init__(self, speed=0.05, object=OBJECT, at_end=Reply.ENDED):
        self.speed, self.object, self.at_end = speed, object, at_end
        self.position = self.target = OPEN
        self.commands, self.is_silent, self.world = [], False, None

    def advance(self, seconds):
        stride = self.speed * seconds
        self.position += np.clip(max(self.target, self.object) - self.position, -stride, stride)

    def read(self):
        return None if self.is_silent else (self.world.now, self.position)

    def send(self, position):
        self.target = position
        self.commands.append((position, self.world.arm.positions[0]))

    def reply(self):
        return self.at_end if self.position == max(self.target, self.object) else Reply.PENDING


class Cell:
    """`log` has the arm's position and the fingers' at each look."""

    def __init__(self, hand=None, paths=None, gripper=None, start=0.0, **setup):
        self.hand = hand = hand or Hand()
        planned, mapped = paths or pick()
        self.limits, self.log = alike(mapped, 1.5, 5.0, 60.0), []
        rest = holding(time_path(mapped), np.array([start]))
        self.world = hand.world = world = World(rest, self.limits, Setup(**setup), last=False)
        world.run(lambda: world.supervisor.state is State.WAITING)
        self.gripper = gripper or Gripper(hand, Stroke(0.0, OPEN, OPEN))
        self.gripper.listen()
        clock = Clock(lambda: world.now, lambda: world.now)
        self.grips = GripSequence(self.gripper, "finger", world, lambda: world.news().arm, clock, 5)
        route = self.grips.route(planned, mapped)
        whole = time_path(route.path, limits=self.limits)
        legs = self.grips.legs(with_lead_in(whole, rest.positions[0], self.limits, 100), route)
        world.supervisor.resume(legs[0].command)
        self.grips.follow(legs)

    def run(self, until=lambda: False):
        """Returns the outcome, if the motion has ended."""
        world = self.world
        while not (world.supervisor.outcome or until()):
            assert world.now < 60
            before = world.now
            world.step()
            self.hand.advance(world.now - before)
            self.grips.look(world.supervisor)
            self.log.append((world.arm.positions[0], self.hand.position))
        return world.supervisor.outcome

    def run_to(self, phase):
        assert not self.run(lambda: self.world.supervisor.phase >= phase)
        return self

    def update(self, paths):
        route, legs = self.grips.route(*paths), []

        def build(seam):
            way = spliced(seam.tail, seam.time, route.path, self.limits, duration=None, rate=100)
            legs[:] = self.grips.legs(way, route, seam)
            (job := Future()).set_result(legs[0].command)
            return job

        change = self.world.supervisor.change(build)
        self.run(lambda: change.done)
        change.result()
        self.grips.follow(legs)

    def assert_smooth(self):
        """No command steps, or passes the velocity limit, at the controller's rate."""
        strides = np.diff(np.concatenate(self.world.commanded), axis=0)
        assert np.abs(strides).max() <= 1.5 * 0.002 * 1.001
        assert np.abs(np.diff(strides, axis=0)).max() < 1e-3
