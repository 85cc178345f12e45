import re
import subprocess
import sys

import pytest
from matplotlib.image import imread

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
