"""Demonstrations in CSV, however it was saved."""
