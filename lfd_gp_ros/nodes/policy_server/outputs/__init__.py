"""The ways to command a controller."""
