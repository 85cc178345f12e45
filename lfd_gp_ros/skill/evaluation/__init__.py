"""How good a skill is, which demonstrations look wrong, and what to show next."""
