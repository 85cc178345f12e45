"""From demonstrations to a distribution over motions under any condition."""
