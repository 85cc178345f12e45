"""The learner: stores demonstrations as they arrive, and fits skills in another process."""
