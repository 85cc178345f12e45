"""Four ways to the same likelihood and posterior, for one output at fixed hyperparameters."""
