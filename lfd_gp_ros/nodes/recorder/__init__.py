"""Records demonstrations from joint states or poses, and hands them to the learner."""
