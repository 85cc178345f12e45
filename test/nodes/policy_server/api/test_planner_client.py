import subprocess
import sys

import pytest

from test.conftest import ROOT


def test_the_example_asks_executes_and_adds_a_via_point(rig, ros):
    rig = rig({"limits.velocity": [0.2]})
    example = ROOT / "examples" / "planner_client.py"
    command = [sys.executable, example, "reach", "side=right", "distance=0.9"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as planner:
        try:
            ros.wait_for("the planner to end", lambda: planner.poll() is not None, 120)
        finally:
            planner.kill()
        printed = planner.stdout.read()
    assert planner.returncode == 0 and "via-point added" in printed, printed
    assert rig.positions()[0] == pytest.approx(1.0, abs=0.02)
