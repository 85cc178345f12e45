"""The `lfd-gp` command."""
