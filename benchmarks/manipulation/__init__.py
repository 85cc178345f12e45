"""Jobs judged under physics. They need the extra `simulation`, and take many minutes."""
