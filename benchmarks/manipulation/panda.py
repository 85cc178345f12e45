"""A Panda under MuJoCo's physics puts a cube in a tray, judged by where the cube ends up.

A synthetic teacher, who strays by 2 cm in free space, moves the arm, and its measured joints are
learnt at the tool. The cube lies anywhere on 30 × 40 cm, turned by up to 90°, and the tray moves
too. Each of five skills, taught at placements of its own, is tried at ten new ones.

It runs the server's kinematics, timing, checks, supervisor and gripper sequence against the
simulated controller, in simulated time and so without ROS. `lfd-gp demo --pick` runs the nodes.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.report import Row
from lfd_gp_ros.errors import LfdError
from lfd_gp_ros.motion import Demonstration, Pose, Trajectory
from lfd_gp_ros.motion.gripping.gripper import Gripper, GripperLink, Reply
from lfd_gp_ros.motion.gripping.grips import Stroke
from lfd_gp_ros.motion.gripping.sequence import GripSequence
from lfd_gp_ros.motion.kinematics import at_the_tool
from lfd_gp_ros.motion.limits import Limits
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.supervision.endings import Ending
from lfd_gp_ros.motion.supervision.link import Clock, Cue, Link, News, Reading, Rules, Style
from lfd_gp_ros.motion.supervision.supervisor import Supervisor
from lfd_gp_ros.motion.timing import time_path
from lfd_gp_ros.motion.transitions import with_lead_in
from lfd_gp_ros.nodes.sim_arm.interpolation import Points
from lfd_gp_ros.nodes.sim_panda import cell
from lfd_gp_ros.nodes.sim_panda.physics import Panda, is_in_tray
from lfd_gp_ros.nodes.sim_panda.teacher import EFFORT, Teacher, placement
from lfd_gp_ros.skill import Skill

SKILLS, TRIES = 5, 10
TARGETS = {1: 0.8, 3: 0.95}

_LOOK = 0.02  # s between the server's looks, and between recorded samples
_RULES = Rules(0.5, 0.2, 0.01, 0.05, 2.0, 0.1, 0.0)  # the server's defaults, as are the next two
_MAX_NOVELTY, _GRIPPER_TIMEOUT = 3.0, 5.0


class _Arm(Link):
    name, style, cancels, delay = "the controller", Style.PAST_STAMP, False, 0.0

    def __init__(self, panda: Panda, limits: Limits) -> None:
        self._panda, self.limits, self.units = panda, limits, np.ones(len(cell.JOINTS))

    def read(self) -> Reading:
        panda = self._panda
        return Reading(panda.now, panda.now, panda.positions, panda.velocities)

    def encode(self, points: Trajectory) -> Trajectory:
        return points

    def send(self, encoded: Trajectory, cue: Cue) -> None:
        states = np.array([encoded.positions, encoded.velocities, encoded.accelerations])
        self._panda.follow(Points(cue.stamp, encoded.times, states))

    def news(self) -> News:
        now, controller = self._panda.now, self._panda.controller
        report = Reading(now, now, *controller.reference[:2], controller.elapsed)
        return News(self.read(), report=report)

    def release(self, *, cancel: bool) -> None:
        pass


class _Hand(GripperLink):
    name, follows_arm = "the hand", False

    def __init__(self, panda: Panda) -> None:
        self._panda = panda

    def read(self) -> tuple[float, float]:
        return self._panda.now, self._panda.opening

    def send(self, position: float) -> None:
        self._panda.grip(position, EFFORT)

    def reply(self) -> Reply:
        return Reply.PENDING if self._panda.stalled is None else Reply.ENDED


def _set_up(objects: dict[str, Pose]) -> Panda:
    panda = Panda(1.0)
    panda.place(objects)
    return panda


def demonstrate(teacher: Teacher, objects: dict[str, Pose]) -> Demonstration:
    """What the joints measure while the teacher works. A teacher who fails does it again."""
    panda, samples = _set_up(objects), []

    def record() -> None:
        panda.advance(panda.now + _LOOK)
        samples.append((panda.now, *panda.positions, panda.opening))

    for trajectory, fingers in teacher.moves(objects, panda.positions):
        _Arm(panda, teacher.limits).send(trajectory, Cue())
        while panda.controller.elapsed < trajectory.duration + 0.1:
            record()
        if fingers is not None:
            panda.grip(fingers, EFFORT)
        while panda.stalled is None:
            record()
    if not is_in_tray(panda.objects()):
        return demonstrate(teacher, objects)
    times, values = np.array(samples)[:, 0], np.array(samples)[:, 1:]
    return Demonstration(times, values, (*cell.JOINTS, cell.FINGER), objects)


def attempt(skill: Skill, teacher: Teacher, objects: dict[str, Pose]) -> str:
    """Execute the skill. Returns why the cube is not in the tray; empty if it is."""
    panda, limits = _set_up(objects), teacher.limits
    arm, clock = _Arm(panda, limits), Clock(lambda: panda.now, lambda: panda.now)
    gripper = Gripper(_Hand(panda), Stroke(0.0, cell.OPEN, cell.OPEN))
    grips = GripSequence(gripper, cell.FINGER, arm, arm.read, clock, _GRIPPER_TIMEOUT)
    try:
        planned = skill.plan(objects, max_novelty=_MAX_NOVELTY).path
        route = grips.route(planned, _of_arm(teacher.chain.joint_path(planned, cell.HOME, limits)))
        timed = time_path(route.path, limits=limits)
        legs = grips.legs(with_lead_in(timed, panda.positions, limits, 100.0), route)
    except LfdError as error:
        return f"refused: {error}"
    supervisor = Supervisor(arm, legs[0].command, _RULES, clock)
    grips.follow(legs)
    while not supervisor.outcome:
        panda.advance(panda.now + _LOOK)
        supervisor.look()
        grips.look(supervisor)
    if is_in_tray(panda.objects()):
        return ""
    code = Ending(supervisor.outcome.code)
    return "the cube is elsewhere" if code is Ending.OK else code.name


def _of_arm(path: Path) -> Path:
    spline = path.spline
    own = type(spline)(spline.t, spline.c[:, : len(cell.JOINTS)], spline.k)
    return replace(path, names=cell.JOINTS, spline=own)


def failures(demonstrations: int, seed: int, tries: int = TRIES) -> list[str]:
    """Teach one skill, and try it. The placements depend only on the seed."""
    taught, tried, unevenness = (np.random.default_rng([seed, each]) for each in range(3))
    teacher = Teacher(unevenness)
    takes = [demonstrate(teacher, placement(taught)) for _ in range(demonstrations)]
    skill = Skill.fit(at_the_tool(takes, cell.urdf_file().read_text(), cell.TIP))
    return [cause for _ in range(tries) if (cause := attempt(skill, teacher, placement(tried)))]


def rows() -> Iterator[Row]:
    for count, target in TARGETS.items():
        causes = Counter(cause for seed in range(SKILLS) for cause in failures(count, seed))
        total = SKILLS * TRIES
        placed = total - causes.total()
        yield Row(
            f"Panda, cube in the tray, from {count} demonstration{'s' * (count > 1)}",
            "; ".join([f"{placed} of {total}", *(f"{n} × {cause}" for cause, n in causes.items())]),
            f"≥ {target:.0%}",
            placed >= target * total,
        )
