import re
import subprocess
import sys

import pytest
from matplotlib.image import imread
from PIL import Image

from lfd_gp_ros.formats import read_demonstrations, write_demonstrations
from test.strokes import strokes


@pytest.mark.live
def test_the_demo_writes_every_letter_as_planned_and_draws_it(tmp_path):
    write_demonstrations(tmp_path / "synthetic_letters", strokes(1))  # as if it had run before
    command = [sys.executable, "-m", "lfd_gp_ros.cli", "demo", "--output", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    misses = [float(miss) for miss in re.findall(r"([\d.]+) mm from the plan", done.stdout)]
    assert len(misses) == 5 and max(misses) < 2.0
    assert imread(tmp_path / "demo.png").std() > 0.05
    assert len(read_demonstrations(tmp_path / "synthetic_letters")) == 80
    for node in ("learner", "policy_server", "sim_arm"):
        assert "Traceback" not in (tmp_path / f"{node}.log").read_text()


def test_the_panda_puts_the_cube_in_the_tray_after_one_demonstration(
    control_msgs, tf2_msgs, ros, tmp_path
):
    pytest.importorskip("mujoco")
    command = [sys.executable, "-m", "lfd_gp_ros.cli", "demo", "--pick", "--short", "-o", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "the arm has arrived, and it is in the tray" in done.stdout
    with Image.open(tmp_path / "pick.gif") as animation:
        assert animation.n_frames > 30
    assert not [log for log in tmp_path.glob("*.log") if "Traceback" in log.read_text()]
