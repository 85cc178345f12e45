"""Deforming a planned path: via-points and random draws."""
