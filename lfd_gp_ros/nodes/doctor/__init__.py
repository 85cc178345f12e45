"""`lfd-gp doctor`: what a running system lacks. It only listens and asks, so nothing moves."""
