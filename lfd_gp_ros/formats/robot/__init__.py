"""What files say about a robot: its URDF and its limits."""
