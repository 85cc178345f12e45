"""Motion within limits: whether it is safe, how long it takes, and how fast it is worked out."""
