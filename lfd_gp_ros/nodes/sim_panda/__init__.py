"""A Franka Panda in MuJoCo, with a cube and a tray, behind the simulated controller."""
