"""Keeping clear, judged by MuJoCo and by exact distances, and never by the package itself."""
