import subprocess
import sys

from test.conftest import ROOT

WITHOUT_ROS = "import runpy, sys; sys.modules['rclpy'] = None; runpy.run_path(sys.argv[1])"


def test_the_library_example_runs_without_ros():
    command = [sys.executable, "-c", WITHOUT_ROS, ROOT / "examples" / "library.py"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "ends at x = 0.40 m, and rises to 0.20 m" in printed
    assert "slowed by the limits: True" in printed
