"""Demonstrations in files and messages: tables, bags, manifests and raw streams."""
