"""A supervisor, the simulated controller and the network between them, in simulated time."""

import heapq
import random
from collections import deque
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from math import inf
from types import SimpleNamespace

import numpy as np

from lfd_gp_ros.errors import LfdError
from lfd_gp_ros.motion.supervision.endings import Ending, Outcome
from lfd_gp_ros.motion.supervision.handover import continuing, from_rest
from lfd_gp_ros.motion.supervision.link import Clock, Link, News, Reading, Rules, Style, style_of
from lfd_gp_ros.motion.supervision.player import Player
from lfd_gp_ros.motion.supervision.supervisor import State, Supervisor
from lfd_gp_ros.motion.transitions import spliced
from lfd_gp_ros.nodes.sim_arm.arm import Arm
from lfd_gp_ros.nodes.sim_arm.controller import VERSIONS, Controller, Result
from lfd_gp_ros.nodes.sim_arm.interpolation import Points

CYCLE = 0.002  # s: a UR's 500 Hz
CANCELED = 40
RULES = Rules(0.5, 0.15, 0.01, 0.05, 2.0, 0.1, 0.0)  # those of config/ur.yaml
_LOOK = 10  # cycles between two of the server's looks
_LOOK_OFFSET = 0.003  # s after a cycle
_EPOCH = 1000.0  # s on the controller's clock at time 0
_QUICKEST = 0.002  # s: the least delay that was heard before the motion
_FEEDBACK = 0.05  # s apart
_RESULTS = {
    Result.REPLACED: Ending.PREEMPTED,
    Result.DEACTIVATED: Ending.CONTROLLER_ABORTED,
    Result.OFF_PATH: Ending.CONTROLLER_ABORTED,
}


@dataclass(frozen=True)
class Setup:
    """What stays the same through a run.

    Attributes:
        output: action, topic or setpoints.
        reports: where the server hears the command: state, feedback or nowhere.
        delay: the longest that a command takes to reach the controller, in s.
        offset: by how much the controller's clock trails the server's, in s.
        noise: of the measured positions.
    """

    version: str = "kilted"
    output: str = "action"
    reports: str = "state"
    lag: float = 0.0
    scaling: float = 1.0
    delay: float = 0.004
    offset: float = 0.0
    noise: float = 0.0
    stamps: bool = True
    from_command: bool = False
    abort_tolerance: float = 0.0
    rules: Rules = RULES
    seed: int = 0


@dataclass
class Sent:
    """A command: when it left and arrived, and when what the server had last heard was true."""

    left: float
    heard: float
    arrived: float = inf
    is_halt: bool = False


@dataclass
class Network:
    """How what the robot says reaches the server. `mute` and `slow` name the arm or the report."""

    late: float = 0.0
    lost: float = 0.0
    bunch: float = 0.0
    mute: set = field(default_factory=set)
    slow: dict = field(default_factory=dict)


class World(Link):
    """The link itself, with all that is behind it. Schedule faults with `at`, then `run`.

    Attributes:
        commanded: blocks of the positions commanded in each cycle.
        owners: for each block, the index in `sent` of the command that it came from, if any did.
        upsets: the times at which something else than the server changed the command.
    """

    def __init__(self, trajectory, limits, setup, *, last=True):
        self.setup, self.limits, self.units = setup, limits, np.ones(len(trajectory.names))
        self.name, self.cancels = "the controller", setup.output != "topic"
        self.delay, self._random = max(setup.offset, 0.0), random.Random(setup.seed)
        version = VERSIONS[setup.version]
        parameters = {
            "allow_trajectory_replacement": bool(version.replacement),
            "description": version.replacement,
            "interpolate_from_desired_state": setup.from_command,
        }
        self._player = Player(CYCLE) if setup.output == "setpoints" else None
        self.style = Style.CURSOR if self._player else style_of(parameters, stamps=setup.stamps)
        self.controller = Controller(
            trajectory.positions[0],
            version,
            path_tolerance=setup.abort_tolerance,
            from_command=setup.from_command,
        )
        self.controller.elapsed = 60.0
        self.arm = Arm(trajectory.names, self.controller, _EPOCH)
        self.faults = SimpleNamespace(
            lag=setup.lag, speed_scaling=setup.scaling, stall=False, active=True
        )
        self.network, self.now, self._cycle = Network(), 0.0, 0
        self.commanded, self.owners, self.upsets, self.sent, self.changes = [], [], [], [], []
        self._owner, self._events, self._order, self._jobs = None, [], count(), []
        self._queues = {"arm": deque(), "report": deque(), "word": deque()}
        self._news, self._fed, self._heard = News(), -inf, 0.0
        self._awake, self._backlog, self._last_arrival = 0.0, 0, 0.0
        clock = Clock(lambda: self.now, lambda: self.now)
        command = from_rest(self, trajectory, last=last)
        self.supervisor = Supervisor(self, command, setup.rules, clock)

    def at(self, time, action, *arguments):
        """Have something happen in the first cycle from `time` s."""
        cycle = max(int(-(-time // CYCLE)), self._cycle + 1)
        heapq.heappush(self._events, (cycle, next(self._order), action, arguments))

    def run(self, until=lambda: False, longest=60.0):
        """Until the motion is over, or a condition holds. Returns the outcome."""
        while not (self.supervisor.outcome or until()) and self.now < longest:
            self.step()
        return self.supervisor.outcome

    def step(self):
        """On to the server's next look."""
        end = self._cycle + _LOOK
        while self._cycle < end:
            self._advance(min(self._events[0][0], end) if self._events else end)
            while self._events and self._events[0][0] <= self._cycle:
                _, _, action, arguments = heapq.heappop(self._events)
                action(*arguments)
        self._publish()
        self.now += _LOOK_OFFSET
        if self.now >= self._awake:
            while self._jobs and self._jobs[0][0] <= self.now:
                self._jobs.pop(0)[1]()
            self.supervisor.look()

    # What clients and faults do.

    def cancel(self):
        self.supervisor.stop(CANCELED, "the goal was canceled")

    def update(self, path, duration=None, work=0.03):
        """Splice in a path, which takes `work` s to work out."""

        def build(seam):
            def finish():
                try:
                    way = spliced(
                        seam.tail, seam.time, path, self.limits, duration=duration, rate=100.0
                    )
                    job.set_result(continuing(self, seam, way))
                except LfdError as error:
                    job.set_exception(error)

            job = Future()
            self._jobs.append((self.now + work, finish))
            return job

        if self.supervisor.state is State.RUNNING and all(each.done for each in self.changes):
            self.changes.append(self.supervisor.change(build))

    def hold_up(self, seconds):
        self._awake, self._backlog = max(self._awake, self.now + seconds), 2 * (seconds > 0.05)

    def set_network(self, changes):
        self.network = replace(self.network, **changes)

    def scale(self, scaling):
        self.faults.speed_scaling = scaling
        self.upsets.append(self.now)

    def block(self, blocked=True):
        self.faults.stall = blocked

    def deactivate(self):
        self.faults.active, self._owner = False, None
        self.upsets.append(self.now)

    def jump_clock(self, seconds):
        self.arm.now += seconds
        if self.controller.version.follows_clock and not self._player:
            self.controller.elapsed += seconds
        self.upsets.append(self.now)

    def rival(self, by_goal, place):
        """Another client sends the arm to a place, in 1.5 s."""
        if self.faults.active:
            points = Points(0.0, np.array([1.5]), np.array([[place], [0 * place]]))
            self.arm.follow(points, "rival" if by_goal else None)
            self._owner = None
            self.upsets.append(self.now)
        if not by_goal:
            self._say(lambda: self._note(rivals=self._news.rivals + 1))
        elif self.faults.active:
            self._say(lambda: self._note(failure=Outcome(Ending.PREEMPTED, "another goal")))

    # The link.

    def offsets(self):
        offset = _QUICKEST - _EPOCH
        return offset, inf if self._player else offset

    def encode(self, points):
        return points

    def send(self, encoded, cue):
        self.sent.append(Sent(self.now, self._heard, is_halt=len(encoded.times) == 1))
        if self.setup.output != "topic":
            self._note(accepted=False, finished=False)
        self._transmit(self._arrive, len(self.sent) - 1, encoded, cue)

    def news(self):
        if self._news.failure and self._news.failure.code == Ending.CONTROLLER_REJECTED:
            self._note(failure=None, accepted=True)
        for name, queue in self._queues.items():
            # After a hold-up the oldest messages come first, and the rest a look or two later.
            most = 1 if self._backlog else len(queue)
            while most and queue and queue[0][0] <= self.now:
                (arrival, content), most = queue.popleft(), most - 1
                if name == "word":
                    content()
                    continue
                made, reading = content
                arrival = self.now if self._backlog else max(arrival, self.now - _LOOK * CYCLE)
                self._note(**{name: reading._replace(time=arrival)})
                if name == ("arm" if self.setup.reports == "nowhere" else "report"):
                    self._heard = made
        self._backlog = max(self._backlog - 1, 0)
        return self._news

    def release(self, *, cancel):
        if cancel and self.cancels:
            self._transmit(self._cancel)

    # The robot's side.

    def _transmit(self, action, *arguments):
        delay = self._random.uniform(0.2, 1.0) * (CYCLE if self._player else self.setup.delay)
        self._last_arrival = max(self._last_arrival, self.now + delay)
        self.at(self._last_arrival, action, *arguments)

    def _arrive(self, index, points, cue):
        self.sent[index].arrived = self.now
        past = cue.stamp and cue.stamp + points.times[-1] < self.arm.now
        taken = (
            self._player.take(points, cue.origin)
            if self._player
            else self.faults.active and not past
        )
        if taken and not self._player:
            states = np.array([points.positions, points.velocities, points.accelerations])
            goal = index if self.setup.output == "action" else None
            self.arm.follow(Points(cue.stamp, points.times, states), goal)
        if taken:
            self._owner = index
        if self.setup.output != "topic":
            refusal = None if taken else Outcome(Ending.CONTROLLER_REJECTED, "rejected")
            self._say(lambda: self._answer(index, accepted=taken, failure=refusal))

    def _cancel(self):
        if self._player:
            self._player.trajectory = self._owner = None
        elif isinstance(self.controller.goal, int):
            self.controller.cancel(self.controller.goal, self.arm.positions)
            self._owner = None

    def _advance(self, cycle):
        cycles, self._cycle, self.now = cycle - self._cycle, cycle, cycle * CYCLE
        if self._player:
            commanded = self._stream(cycles)
        else:
            commanded = self.arm.advance(self.arm.now + cycles * CYCLE, self.faults, cycles)
        self.commanded.append(commanded)
        self.owners.append(self._owner)
        if self.controller.holding and not self._player and self._owner is not None:
            self._owner = None
            self.upsets.append(self.now)
        while self.controller.results:
            goal, result = self.controller.results.pop(0)
            if result is Result.SUCCEEDED:
                self._say(partial(self._answer, goal, finished=True))
            elif result in _RESULTS:
                failure = Outcome(_RESULTS[result], result.name)
                self._say(partial(self._answer, goal, failure=failure))

    def _stream(self, cycles):
        """The player is asked once for each block, and its trajectory gives the cycles between."""
        player, commanded = self._player, np.tile(self.controller.reference[0], (cycles, 1))
        player.setpoint(self.now - cycles * CYCLE)
        if (setpoint := player.setpoint(self.now)) is not None:
            way = player.trajectory
            near = slice(
                *np.clip(way.times.searchsorted(player.time) + np.array([-25, 1]), 0, None)
            )
            states = np.array([way.positions[near], way.velocities[near], way.accelerations[near]])
            times = player.time - CYCLE * np.arange(cycles)[::-1]
            commanded = Points(0.0, way.times[near], states).at(times)[0]
            self.controller.hold(setpoint)
        self.arm.advance(self.arm.now + cycles * CYCLE, self.faults)
        return commanded

    def _publish(self):
        arm, controller, setup = self.arm, self.controller, self.setup
        positions = arm.positions
        if setup.noise:
            positions = positions + self._random.gauss(0.0, setup.noise)
        self._post("arm", Reading(0.0, arm.now, positions, arm.velocities))
        reference = controller.reference[0], controller.reference[1]
        if self._player:
            if self._player.trajectory:
                report = Reading(0.0, _EPOCH + self.now, *reference, self._player.time)
                self._queues["report"].append((self.now, (self.now, report)))
        elif self.faults.active and setup.reports != "nowhere":
            feeds = isinstance(controller.goal, int) and self.now - self._fed >= _FEEDBACK - CYCLE
            if feeds or setup.reports == "state":
                self._fed = self.now
                self._post("report", Reading(0.0, arm.now, *reference, controller.elapsed))

    def _post(self, name, reading):
        network = self.network
        if name not in network.mute and self._random.random() >= network.lost:
            arrival = self._delivery() + network.slow.get(name, 0.0)
            self._queues[name].append((arrival, (self.now, reading)))

    def _say(self, word):
        """Reliably, unlike a state."""
        self._queues["word"].append((self._delivery() + self._random.uniform(0, _FEEDBACK), word))

    def _delivery(self):
        network = self.network
        time = self.now + self._random.uniform(2e-4, 2e-3) + network.late
        return -(-time // network.bunch) * network.bunch if network.bunch else time

    def _answer(self, goal, **news):
        if goal == len(self.sent) - 1 and not self._news.failure:
            self._note(**news)

    def _note(self, **news):
        self._news = self._news._replace(**news)
