"""The demo: a simulated arm is taught four letters, and writes them at a size it never saw."""
