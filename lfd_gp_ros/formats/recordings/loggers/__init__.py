"""Text that a tool writes in a form of its own, and not as one row a sample."""
