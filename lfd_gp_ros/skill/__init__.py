"""Skills: what is learnt from demonstrations, and the trajectories made from it."""
