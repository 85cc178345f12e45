"""What the pick-and-place demo does: teach through the recorder, execute elsewhere, and draw."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np

from lfd_gp_ros.errors import LfdError, MissingDependencyError
from lfd_gp_ros.motion import Pose
from lfd_gp_ros.nodes.sim_panda.animation import save_animation
from lfd_gp_ros.nodes.sim_panda.physics import is_in_tray
from lfd_gp_ros.nodes.sim_panda.teacher import placement

SKILL = "pick"

_PERIOD, _SPEED = 0.2, 2.5  # s between the animation's pictures, and how much faster it plays


def run_pick_demo(output: Path, demonstrations: int, placements: int) -> None:
    """Write the animation and the logs to `output`. Raises if the cube ever misses the tray."""
    if not (find_spec("control_msgs") and find_spec("tf2_msgs")):
        raise MissingDependencyError(
            "this demo needs control_msgs and tf2_msgs, which come with ROS from apt; in a checkout"
            " without that, run: make demo-pick"
        )
    from lfd_gp_ros.nodes.demo.workcell import workcell

    rng, moments, misses = np.random.default_rng(0), [], 0
    with workcell(output, rng) as cell:
        for number in range(1, demonstrations + 1):
            cell.reset(objects := placement(rng))
            cell.demonstrate(SKILL)
            print(f"Recorded synthetic demonstration {number}, {_where(objects)}.", flush=True)
        moments += cell.film(_PERIOD, f"Synthetic demonstration {demonstrations}")
        status = cell.learn(SKILL, demonstrations)
        print(f"The learner fitted the skill in {status.fit_seconds:.1f} s.", flush=True)
        for number in range(1, placements + 1):
            cell.reset(objects := placement(rng))
            result = cell.execute(SKILL)
            misses += not (is_in := is_in_tray(cell.objects()))
            verdict = "it is in the tray" if is_in else "it is NOT in the tray"
            print(f"Executed {_where(objects)}: {result.message}, and {verdict}.", flush=True)
            moments += cell.film(_PERIOD, f"The skill, at new placement {number}")
    save_animation(moments, _PERIOD / _SPEED, output / "pick.gif")
    print(f"The animation is {output / 'pick.gif'}")
    if misses:
        raise LfdError(f"the cube missed the tray {misses} times in {placements}")


def _where(objects: dict[str, Pose]) -> str:
    (x, y, _), turn = objects["cube"].position, objects["cube"].rotation.as_rotvec()[2]
    return f"with the cube at {x:.2f}, {y:.2f} m and {np.degrees(turn):.0f}°"
